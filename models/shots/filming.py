"""A take as it is being played. It can branch, so that a stretch of it is tried again."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from copy import deepcopy

from ...sim.engines import open_engine
from ...sim.engines.base import Simulation
from ...sim.recorder import Recorder
from ...sim.rollout import rollout
from ...sim.shot import Shot, Take
from ..actions.table import final_step
from .between_actions import STANDING_TIME
from .cast import Cast
from .pilot import Notes
from .sequence import ShotSequence

AFTERMATH = 5  # s that a take lasts after an action's cue, though it has arrived
OnStep = Callable[[int], None]


class Filming:
    """All its branches share one simulation, and each puts that in its own state before it plays on."""

    def __init__(
        self, cast: Cast, simulation: Simulation, shot: Shot, notes: Notes, seed: int, held: ExitStack
    ) -> None:
        self.cast = cast
        self.shot = shot
        self.notes = notes
        self.arrived_at = cast.locked.arrived_at if cast.locked else None
        self._simulation = simulation
        self._held = held
        self._body = shot.body(cast.creature)
        self._sequence = ShotSequence(cast, simulation, shot, notes, seed, held)
        self._recorder: Recorder | None = None
        self._bodies = simulation.bodies
        self._snapshot = simulation.snapshot()
        self.is_over = self.step >= len(shot.speeds)
        aftermath = cast.creature.steps_in(AFTERMATH)
        ends = (max(each.step + aftermath, each.last_key + simulation.rate) for each in shot.behaviours)
        self._busy_until = max(ends, default=0)
        self._down_at = final_step(shot)

    @property
    def step(self) -> int:
        """The next to be played."""
        return self._sequence.step

    @property
    def is_busy(self) -> bool:
        """Whether an action has the body, or it has fallen."""
        return self._sequence.is_busy

    @property
    def has_fallen(self) -> bool:
        return self._sequence.fell_at is not None

    @property
    def actions_begun(self) -> int:
        return len(self._sequence.played)

    def branch(self, notes: Notes | None = None) -> "Filming":
        """Return one that goes on from here by itself, with other notes if they are given. It must not be busy."""
        cast = self.cast
        shapes = self._simulation.shapes
        fixed = [cast, cast.creature, cast.coactivations, self.shot, self._body, self._held, self._bodies]
        fixed += [self._simulation, shapes, shapes.kinematics, self.shot.world, self.shot.world.ground]
        fixed += [*cast.gaits, *(gait.reference for gait in cast.gaits), *self.shot.behaviours, *self._sequence.played]
        twin = deepcopy(self, {id(each): each for each in fixed})
        if notes:
            twin.notes = notes
            twin._sequence.between.take_notes(notes)
        return twin

    def _has_ended(self, number: int) -> bool:
        if number + 1 >= len(self.shot.speeds):
            return True
        ends = [end for end in (self._down_at, self.arrived_at, self._sequence.fell_at) if end is not None]
        standing = self.cast.creature.steps_in(STANDING_TIME)
        is_idle = bool(ends) and number >= max(max(ends) + standing, self._busy_until)
        return is_idle and 0 < self.shot.least_steps <= number + 1

    def advance(self) -> None:
        """Play one step."""
        simulation = self._simulation
        sequence = self._sequence
        number = self.step
        if simulation.bodies is not self._bodies:
            simulation.restore(self._snapshot)
        sequence.prepare()
        self._recorder = self._recorder or Recorder(sequence.simulation, self._body)
        (step,) = rollout(sequence.simulation, sequence, [number], disturbance=sequence.forces)
        self._bodies = simulation.bodies
        self._snapshot = simulation.snapshot()
        if step.after.blown_away[0]:
            self.is_over = True
            return
        self._recorder.add(step.after)
        if sequence.between.has_arrived and self.arrived_at is None:
            self.arrived_at = number
        self.is_over = self._has_ended(number)

    def take(self) -> Take:
        """Return what has been played so far."""
        creature = self.cast.creature
        locked = self.cast.locked
        body = self._body
        sequence = self._sequence
        recorder = self._recorder or Recorder(self._simulation, body)
        recorder.fell_at = sequence.fell_at
        acted = locked.followed_by(recorder.motion(), body, creature) if locked else recorder.motion()
        take = Take(
            acted.on(creature, body),
            sequence.fell_at,
            self.arrived_at,
            leaps=locked.leaps if locked else (),
            performances=locked.performances if locked else (),
            played=tuple(each.identity for each in self.shot.behaviours),
            acted=None if body is creature else acted,
        )
        for segment in sequence.played:
            take = segment.noted(take)
        return take


@contextmanager
def begin_filming(cast: Cast, shot: Shot, notes: Notes, seed: int) -> Iterator[Filming]:
    with ExitStack() as held:
        simulation = held.enter_context(open_engine(cast.engine, cast.creature, 1, shot.world))
        yield Filming(cast, simulation, shot, notes, seed, held)


def play_take(cast: Cast, shot: Shot, notes: Notes, seed: int, on_step: OnStep) -> Take:
    """Play it straight through, whatever it misses."""
    with begin_filming(cast, shot, notes, seed) as filming:
        while not filming.is_over:
            on_step(filming.step)
            filming.advance()
        return filming.take()
