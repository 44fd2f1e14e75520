"""Takes a creature along its way with steerable gaits, and changes from one to the next. Nothing is learned here."""

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.engines.base import Simulation, Snapshot
from ...sim.motion.sampling import smoothstep
from ...sim.motion.waves import harmonics
from ...sim.observers.steered_clock import BACKWARDS, FASTEST
from ...sim.references.reference import Command
from ...sim.rollout import Controller, Drive, rollout
from ...sim.rotations import from_rotation_vector, rotate, yawed
from ...sim.shot import Acting, Shot
from ...sim.tasks.gait import GaitObjective
from ...sim.world import FLAT
from ..gait.control.steered_gait import GaitPolicy, SteeredGait
from .carriage import Carriage
from .cast import Cast
from .locked import Going
from .pilot import Notes, Pilot

FADE_STEPS = 12  # From one gait's joint targets to the next one's.
ENTRIES = 12  # Phases at which the next gait is tried.
ENTRY_STEPS = 50  # For which each is tried.
BRISKEST_ENTRY = 1.1  # Times its own speed, at which a slower gait can take over.
PRE_ROLL = 3  # s off stage, before a moving start
KEEPING_STEP = (2.5, 0.13)  # The quickening for each stride that it is behind its cadence, and the most.
CATCHING = 0.5  # m/s at which it steps back, for each m that it topples forward


class _Crossfade(Controller):
    """A gait, and for its first few steps the one before it too."""

    def __init__(self, gait: SteeredGait, leaving: SteeredGait | None = None) -> None:
        self.gait = gait
        self.leaving = leaving
        self._steps = 0

    def targets(self, posture: np.ndarray | float = 0.0) -> np.ndarray:
        share = smoothstep((self._steps + 1) / FADE_STEPS)
        if self.leaving and share < 1:
            return (1 - share) * self.leaving.targets(posture) + share * self.gait.targets(posture)
        return self.gait.targets(posture)

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        return Drive(self.targets())

    def observe(self, bodies: Bodies) -> None:
        self.gait.observe(bodies)
        if self.leaving:
            self.leaving.observe(bodies)
            self._steps += 1
            self.leaving = self.leaving if self._steps < FADE_STEPS else None


def _best_entry(simulation: Simulation, present: SteeredGait, gait: GaitPolicy) -> float:
    """Try the change in forks, entering the new gait at each phase, and return the phase that goes best."""
    phases = np.arange(ENTRIES) / ENTRIES
    scores = np.zeros(ENTRIES)
    upright = np.ones(ENTRIES, bool)
    with simulation.fork(ENTRIES) as forks:
        leaving = SteeredGait(forks, present.gait)
        leaving.take_over(present, forks.bodies)
        entering = SteeredGait(forks, gait)
        entering.enter(present, forks.bodies, phases)
        objective = GaitObjective(entering.observer, [gait.reference])
        for step in rollout(forks, _Crossfade(entering, leaving), range(ENTRY_STEPS), objective):
            upright &= ~step.ended
            scores += np.where(upright, step.rewards, 0)
    return float(phases[scores.argmax()])


def unlikeness(rotations: np.ndarray, opening: np.ndarray) -> np.ndarray:
    """Return how far poses (n, links, 3, 3) are from another's (links, 3, 3), wherever they face."""
    own = rotations[:, :1].swapaxes(2, 3) @ rotations
    return ((own - opening[0].T @ opening) ** 2).sum((1, 2, 3))


class Travel:
    """It drives the one copy of a simulation."""

    def __init__(self, simulation: Simulation, cast: Cast, shot: Shot, notes: Notes) -> None:
        self._simulation = simulation
        self._shot = shot
        self.pilot = Pilot(cast, shot, notes)
        self._gaits = [SteeredGait(simulation, gait) for gait in cast.gaits]
        self._fade = _Crossfade(self._gaits[shot.gaits[0]])
        self._acting = shot.acting or Acting()

    @property
    def gait(self) -> SteeredGait:
        return self._fade.gait

    @property
    def number(self) -> int:
        """Of the gait that has the body."""
        return self._gaits.index(self.gait)

    @property
    def resting(self) -> float:
        """From 0 while it steps, to 1 once its feet are still."""
        return float(1 - self.gait.observer.now.stages[0, 0])

    def adopt(self, carriage: Carriage) -> None:
        """Give a standing start that carriage, with the feet staying where they are."""
        if not (carriage.posture.any() and self.resting):
            return
        simulation = self._simulation
        before = simulation.bodies
        angles = before.angles + carriage.posture
        rotation = before.pose.rotations[:, 0] @ from_rotation_vector(np.array([0, carriage.pitch, 0]))
        kinematics = simulation.shapes.kinematics
        posed = kinematics.centres(kinematics.pose(angles, before.pose.positions[:, 0], rotation))
        position = before.pose.positions[:, 0] + before.feet_middle - posed[:, simulation.creature.feet].mean(1)
        self.gait.observer.sense(simulation.reset(simulation.copies, angles, position, rotation, 0 * before.all_rates))

    def _start_place(self, offset: np.ndarray) -> np.ndarray:
        """A path is for the centre of mass, which is that far (2,) from the creature's origin."""
        x, y, heading = self._shot.start
        return np.array([x, y]) - (self._shot.path is not None) * yawed(heading)[:2, :2] @ offset

    def _run_up(self, acting: Acting) -> Snapshot:
        """Get up to speed off stage. Leave the gait at the moment that is most like the opening pose, and return it."""
        stride = self.gait.stride
        creature = self._simulation.creature
        share = float(np.clip((acting.opening_speed or self._shot.speeds[0]) / stride.speed, BACKWARDS, FASTEST))
        pre_roll = creature.steps_in(PRE_ROLL)
        steps = range(pre_roll + 2 * round(creature.control_rate / stride.frequency))
        least = np.inf
        with type(self._simulation)(creature, 1, FLAT) as wings:
            runner = SteeredGait(wings, self.gait.gait)
            runner.observer.start(wings, wings.copies, np.zeros(1), np.ones(1, bool))

            def cruising(step: int) -> Command:
                return Command(self.pilot.cruise.trimmed(share, runner.observer))

            for step in rollout(wings, runner, steps, commands=cruising):
                unlike = 0.0 if acting.opening is None else unlikeness(step.after.pose.rotations, acting.opening)[0]
                if step.number >= pre_roll and unlike < least:
                    least = unlike
                    best = wings.snapshot()
                    self.gait.take_over(runner, step.after)
        return best

    def _come_on(self, running: Snapshot) -> None:
        """Put a body that is in full stride off stage at the shot's start."""
        seen = self.gait.observer
        creature = seen.creature
        heading = self._shot.start[2]
        rest = creature.masses @ creature.centres[:, :2] / creature.masses.sum()
        place = self._start_place(rest) + yawed(heading)[:2, :2] @ rest
        floor, slope, *_ = seen.lie_of_land(place[None], np.array([heading]))
        turn = (
            yawed(heading) @ from_rotation_vector(np.array([0, -np.arctan(slope[0]), 0])) @ yawed(-seen.now.course[0])
        )
        moved = running._replace(
            position=np.append(place, floor) + rotate(turn, running.position - seen.bodies.centre[0] * (1, 1, 0)),
            rotation=turn @ running.rotation,
            rates=np.append(rotate(turn, running.rates[:3]), running.rates[3:]),
            centre_velocity=rotate(turn, running.centre_velocity),
        )
        seen.now.course[:] = heading
        seen.sense(self._simulation.restore(moved))

    def start(self, acting: Acting, phase: float) -> None:
        if acting.moving_start and (acting.opening_speed or self._shot.speeds[0]):
            self._come_on(self._run_up(acting))
            return
        simulation = self._simulation
        seen = self.gait.observer
        seen.start(simulation, simulation.copies, np.zeros(1), np.zeros(1, bool))  # That shows where its centre is.
        seen.places[:] = (*self._start_place(seen.bodies.centre[0, :2]), self._shot.start[2])
        seen.start(simulation, simulation.copies, np.array([self.pilot.first_phase(0) + phase]), np.zeros(1, bool))

    def go_on(self, step: int, bodies: Bodies, going: Going) -> None:
        """Take over a body that something else has brought here, in the gait that is due."""
        simulation = self._simulation
        gait = SteeredGait(simulation, self._gaits[self._shot.gaits[step]].gait)
        self._gaits[self._shot.gaits[step]] = gait
        self._fade = _Crossfade(gait)
        now = gait.observer.now
        now.course[:] = going.course
        now.share[:] = going.share
        now.turn[:] = going.turn
        now.command[:] = going.share, going.turn
        now.phases[:] = going.phase or 0.0
        now.stages[:] = going.phase is not None, going.share / gait.observer.clock.tempo[0]
        gait.observer.sense(bodies)

    def _change_to(self, entering: SteeredGait) -> None:
        leaving = self.gait
        now = leaving.observer.now
        now.command[:, 0] = now.share  # The speed is held through the change.
        if now.share[0] * leaving.stride.speed <= BRISKEST_ENTRY * entering.stride.speed:
            phase = _best_entry(self._simulation, leaving, entering.gait)
            entering.enter(leaving, self._simulation.bodies, np.array([phase]))
            self._fade = _Crossfade(entering, leaving)

    @property
    def is_changing(self) -> bool:
        return self._fade.leaving is not None

    @property
    def is_idle(self) -> bool:
        """Whether it has been told to stand, and has stopped stepping."""
        now = self.gait.observer.now
        return not (now.command.any() or now.stages[0, 0])

    def take_orders(self, step: int, toppling: float) -> None:
        """`toppling` [m] is how far ahead of its feet it would come to rest, if that is too far to stand; else 0."""
        wanted = self._gaits[self._shot.gaits[step]]
        if not self.is_changing and wanted is not self.gait:
            self._change_to(wanted)
        if not self.is_changing:
            if step and self.is_idle and self._shot.path is not None:
                self.gait.observer.now.phases[:] = self.pilot.first_phase(step)
            share, turn, drift = self.pilot.command(step, self.gait.observer)
            if toppling and not (share or turn):  # Merely stepping on the spot, it could creep on for ever.
                share = float(np.clip(-CATCHING * toppling / self.gait.stride.speed, BACKWARDS, -BACKWARDS))
            self.gait.observer.take(Command(share, turn, drift))
        if self._acting.cadence is not None:
            gain, most = KEEPING_STEP
            behind = (self._acting.cadence[step] - self.gait.observer.now.phases[0] + 0.5) % 1 - 0.5
            self.gait.observer.clock.quickening = 1 + float(np.clip(gain * behind, -most, most))

    @property
    def quirk(self) -> np.ndarray | float:
        """The joint angles by which it now differs from others of its herd. At rest, only its carriage is left."""
        if self._acting.quirks is None:
            return 0.0
        swing = harmonics(self.gait.observer.now.phases)[0, 1:] @ self._acting.quirks[1:]
        return self._acting.quirks[0] + (1 - self.resting) * swing

    def targets(self, posture: np.ndarray | float) -> np.ndarray:
        return self._fade.targets(posture)

    def observe(self, bodies: Bodies, hurries: bool) -> None:
        self.gait.observer.clock.hurry(self.pilot.notes.haste * hurries)
        self._fade.observe(bodies)
