"""One take of a shot: segments in a row, each begun from the state that the last one left.

No force acts but the shot's own pushes and hits.
"""

from collections import deque
from collections.abc import Callable
from contextlib import closing

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.engines import open_engine
from ...sim.engines.base import Simulation
from ...sim.recorder import Recorder
from ...sim.references.reference import Command
from ...sim.rollout import Controller, Drive, on_root, rollout
from ...sim.shot import Behaviour, Shot, Take, push_forces
from ..actions.action import Overlay, Segment, Situation
from ..actions.table import ACTIONS, action_of, final_step
from ..performing.handover import Moment, take_over
from .between_actions import STANDING_TIME, TravelOrStand
from .cast import Cast
from .pilot import Notes

AFTERMATH = 5  # s that a take lasts after an action's cue, though it has arrived


class _Fallen(Segment):
    may_fall = True

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        return Drive(bodies.angles, limp=True)


class ShotSequence(Controller):
    """Before each step, `prepare` it. That settles which simulation the step is taken in."""

    def __init__(self, cast: Cast, simulation: Simulation, shot: Shot, notes: Notes, seed: int) -> None:
        self._cast = cast
        self._simulation = simulation
        self._seed = seed
        self._pushes = push_forces(cast.creature, shot.pushes, len(shot.speeds))
        self.step = cast.locked.step if cast.locked else 0
        self._waiting = deque(each for each in shot.behaviours if each.step >= self.step or each.until > self.step)
        self.between = TravelOrStand(cast, simulation, shot, notes, seed)
        self.segment: Segment = self.between
        self.played: list[Segment] = []  # The actions' segments so far.
        self._overlays = [overlay for action in ACTIONS.values() if (overlay := action.overlay(cast.creature, shot))]
        self.fell_at: int | None = None
        self._locked_moment = cast.locked.moment(shot.body(cast.creature), cast.creature) if cast.locked else None
        if self._locked_moment and self.step < len(shot.speeds):
            self.between.take_back(self.step, take_over(simulation, self._locked_moment), cast.locked)
        self._targets = simulation.bodies.angles
        self._posture = np.zeros(1)

    def close(self) -> None:
        for segment in self.played:
            segment.close()

    @property
    def simulation(self) -> Simulation:
        return self.segment.simulation or self._simulation

    @property
    def _is_busy(self) -> bool:
        return self.segment is not self.between

    def _is_due(self, behaviour: Behaviour) -> bool:
        if behaviour.step > self.step or self.fell_at is not None:
            return False
        is_ready = not self._is_busy and self.between.is_steady(self.step, behaviour.step)
        return is_ready or not action_of(behaviour).needs_steadiness

    def _situation(self) -> Situation:
        locked = self._cast.locked
        at_the_lock = self._locked_moment if locked and locked.step == self.step else None
        return Situation(
            self._simulation,
            self._cast.coactivations,
            self._seed,
            self.step,
            self.between.support,
            self._targets,
            at_the_lock or Moment.of(self.simulation.bodies),
            locked.performances if locked else (),
        )

    def _begin(self, begun: Segment | Overlay) -> None:
        if isinstance(begun, Overlay):
            self._overlays.append(begun)
        else:
            self.segment = begun
            self.played.append(begun)

    def prepare(self) -> None:
        bodies = self._simulation.bodies
        if not self._is_busy:
            self.between.take_orders(self.step, bodies)
        postures = (overlay.angles(bodies, self.step, self._is_busy) for overlay in self._overlays)
        self._posture = sum(postures, np.zeros(1))
        while self._waiting and self._is_due(self._waiting[0]):
            behaviour = self._waiting.popleft()
            self._begin(action_of(behaviour).begin(behaviour, self._situation()))
        for overlay in self._overlays:
            is_free = not self._is_busy and self.between.is_standing
            if is_free and overlay.needs_the_body(bodies, self.step):
                self._begin(overlay.interlude(self._situation()))

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        drive = self.segment.drive(bodies, self._posture)
        self._targets = drive.targets
        return drive

    def forces(self, step: int) -> np.ndarray | None:
        return on_root(self.simulation, self._pushes[step] + sum(overlay.force(step) for overlay in self._overlays))

    def _resume(self, bodies: Bodies) -> None:
        if self.segment.simulation:
            self.between.take_back(self.step, self._simulation.bodies)
            self._targets = self._simulation.bodies.angles
            for overlay in self._overlays:
                overlay.let_go()
        else:
            self.between.resume(bodies)
        self.segment = self.between

    def observe(self, bodies: Bodies) -> None:
        segment = self.segment
        if self._is_busy and not segment.may_fall:
            self.between.keep_up(bodies)
        segment.observe(bodies)
        if not segment.may_fall and self.between.has_fallen(bodies)[0]:
            self.fell_at = self.step
            self.segment = _Fallen()
        elif segment.is_over:
            self._resume(bodies)
        self.step += 1


def play_take(cast: Cast, shot: Shot, notes: Notes, seed: int, on_step: Callable[[int], None]) -> Take:
    creature = cast.creature
    body = shot.body(creature)
    aftermath = creature.steps_in(AFTERMATH)
    busy_until = max(
        (max(each.step + aftermath, each.last_key + creature.control_rate) for each in shot.behaviours), default=0
    )
    down_at = final_step(shot)
    arrived_at = cast.locked.arrived_at if cast.locked else None
    with (
        open_engine(cast.engine, creature, 1, shot.world) as simulation,
        closing(ShotSequence(cast, simulation, shot, notes, seed)) as sequence,
    ):
        recorder = None
        for number in range(sequence.step, len(shot.speeds)):
            sequence.prepare()
            recorder = recorder or Recorder(sequence.simulation, body)
            (step,) = rollout(sequence.simulation, sequence, [number], disturbance=sequence.forces)
            if step.after.blown_away[0]:
                break
            recorder.add(step.after)
            if sequence.between.has_arrived and arrived_at is None:
                arrived_at = number
            ends = [end for end in (down_at, arrived_at, sequence.fell_at) if end is not None]
            is_over = ends and number >= max(max(ends) + creature.steps_in(STANDING_TIME), busy_until)
            if is_over and 0 < shot.least_steps <= number + 1:
                break
            on_step(number)
        recorder = recorder or Recorder(simulation, body)
    recorder.fell_at = sequence.fell_at
    locked = cast.locked
    acted = locked.followed_by(recorder.motion(), body, creature) if locked else recorder.motion()
    take = Take(
        acted.on(creature, body),
        sequence.fell_at,
        arrived_at,
        leaps=locked.leaps if locked else (),
        performances=locked.performances if locked else (),
        played=tuple(each.identity for each in shot.behaviours),
        acted=None if body is creature else acted,
    )
    for segment in sequence.played:
        take = segment.noted(take)
    return take
