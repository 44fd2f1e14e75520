"""Drives a creature with steerable gaits, and changes from one to the next. Nothing is learned here."""

from contextlib import closing
from typing import NamedTuple

import numpy as np

from ...sim.body.creature import CONTROL_RATE
from ...sim.engines import Bodies, Engine, open_engine
from ...sim.motion.sampling import smoothstep
from ...sim.rotations import from_rotation_vector, rotate
from ...sim.tasks.pacing import braking_time
from ...sim.tasks.pilot import LEASH, TURN_IN, Notes, Pilot
from ...sim.tasks.reference import Reference
from ...sim.tasks.senses import repeated_state, yawed
from ...sim.tasks.shots import Acting, Shot
from ...sim.tasks.steering import BACKWARDS, FASTEST, Steering
from ..learning.onnx_controller import OnnxPolicy

FADE_STEPS = 12  # From one gait's joint targets to the next one's.
REHEARSALS = 12  # Phases at which the next gait is tried.
REHEARSAL_STEPS = 50
BRISKEST_ENTRY = 1.1  # Times its own speed, at which a slower gait can take over.
PRE_ROLL = 3 * CONTROL_RATE  # Steps off stage, before a moving start.
CATCHING = 0.5  # m/s at which it steps back, for each m that it topples forward
AIRY = ("height", "velocity", "feet")  # The senses that a leap takes far from all that a gait has met.


class Performer(NamedTuple):
    """What a shot needs of a steerable gait."""

    reference: Reference
    controller: bytes  # ONNX


class Driver:
    """One gait's controller and senses, on every copy of an engine."""

    def __init__(self, engine: Engine, performer: Performer) -> None:
        self.performer = performer
        self.task = Steering(engine, performer.reference)
        self.task.braking_time = braking_time(performer.reference)
        self.task.leash = LEASH
        if performer.reference.stride.is_walk or performer.reference.stride.leaps:
            self.task.turn_in = TURN_IN
        self.controller = OnnxPolicy(performer.controller, engine.count)
        groups = self.task.layout.groups
        names = np.repeat([group.name for group in groups], [len(group.mirror) for group in groups])
        self._angles = names == "angles"
        self._airy = np.isin(names, AIRY)
        self._usual = self.task.layout.centres[self._airy]

    def targets(self, added: np.ndarray | float = 0.0, leaping: bool = False) -> np.ndarray:
        """Return the joint targets. Angles that are `added` on purpose are not taken for errors."""
        state = self.task.state()
        state[:, self._angles] -= added
        if leaping:
            state[:, self._airy] = self._usual
        return self.controller(state) + added

    def hurry(self, shares: np.ndarray | float) -> None:
        """Put the stride's clock forward by that share of a control step, or back."""
        task = self.task
        task.phases = (task.phases + shares * task.stages[:, 0] * task.reference.stride.frequency / CONTROL_RATE) % 1

    def take_over(self, other: "Driver", bodies: Bodies) -> None:
        """Go on as another driver of the same gait would."""
        self.task.adopt(other.task, bodies, other.task.phases)
        self.controller.correction = np.repeat(other.controller.correction, self.task.engine.count, axis=0)


def _faded(leaving: Driver, entering: Driver, step: int, added: np.ndarray | float = 0.0) -> np.ndarray:
    share = smoothstep((step + 1) / FADE_STEPS)
    if share < 1:
        return (1 - share) * leaving.targets(added) + share * entering.targets(added)
    return entering.targets(added)


def _best_phase(engine_name: str, driver: Driver, performer: Performer) -> float:
    """Rehearse the change in a world apart, entering the new gait at each phase, and return the one that goes best."""
    real = driver.task.engine
    phases = np.arange(REHEARSALS) / REHEARSALS
    with closing(open_engine(engine_name, real.creature, REHEARSALS, real.world)) as engine:
        leaving = Driver(engine, driver.performer)
        entering = Driver(engine, performer)
        bodies = engine.reset(np.arange(REHEARSALS), *repeated_state(driver.task.bodies, REHEARSALS))
        leaving.take_over(driver, bodies)
        entering.task.adopt(driver.task, bodies, phases)
        scores = np.zeros(REHEARSALS)
        upright = np.ones(REHEARSALS, bool)
        for step in range(REHEARSAL_STEPS):
            rewards, fell = entering.task.step(_faded(leaving, entering, step))
            leaving.task.observe(entering.task.bodies)
            upright &= ~fell
            scores += np.where(upright, rewards, 0)
    return float(phases[scores.argmax()])


def unlikeness(rotations: np.ndarray, opening: np.ndarray) -> np.ndarray:
    """Return how far poses (n, links, 3, 3) are from another's (links, 3, 3), wherever they face."""
    own = rotations[:, :1].swapaxes(2, 3) @ rotations
    return ((own - opening[0].T @ opening) ** 2).sum((1, 2, 3))


class Travel:
    """Takes the one copy of an engine through a shot."""

    def __init__(self, engine_name: str, engine: Engine, performers: list[Performer], shot: Shot, notes: Notes) -> None:
        self._engine_name = engine_name
        self._shot = shot
        self.pilot = Pilot(engine.creature, shot, [performer.reference for performer in performers], notes)
        self._haste = notes.haste
        self._gait = shot.gaits[0]
        self._drivers = [Driver(engine, performer) for performer in performers]
        self._leaving = self.driver
        self._fading = FADE_STEPS

    @property
    def driver(self) -> Driver:
        return self._drivers[self._gait]

    def _start_place(self, offset: np.ndarray) -> np.ndarray:
        """A path is for the centre of mass, which is that far (2,) from the creature's origin."""
        x, y, heading = self._shot.start
        return np.array([x, y]) - (self._shot.path is not None) * yawed(heading)[:2, :2] @ offset

    def _in_full_stride(self, acting: Acting) -> Bodies:
        """Get up to speed off stage, and come on at the moment that is most like the opening pose."""
        task = self.driver.task
        creature = task.engine.creature
        share = float(
            np.clip((acting.opening_speed or self._shot.speeds[0]) / task.reference.stride.speed, BACKWARDS, FASTEST)
        )
        stride = round(CONTROL_RATE / task.reference.stride.frequency)
        least = np.inf
        with closing(open_engine(self._engine_name, creature, 1)) as engine:
            runner = Driver(engine, self.driver.performer)
            runner.task.reset(np.arange(1), np.zeros(1), under_way=True)
            for step in range(PRE_ROLL + 2 * stride):
                runner.task.command[:, 0] = self.pilot.cruise.trimmed(share, runner.task)
                runner.task.advance(runner.targets())
                bodies = runner.task.bodies
                unlike = 0.0 if acting.opening is None else unlikeness(bodies.pose.rotations, acting.opening)[0]
                if step >= PRE_ROLL and unlike < least:
                    least = unlike
                    best = bodies
                    self.driver.take_over(runner, bodies)
        heading = self._shot.start[2]
        rest = creature.masses @ creature.centres[:, :2] / creature.masses.sum()
        place = self._start_place(rest) + yawed(heading)[:2, :2] @ rest
        floor, slope, _ = task.lie_of_land(place[None], np.array([heading]))
        turn = yawed(heading) @ from_rotation_vector(np.array([0, -np.arctan(slope[0]), 0])) @ yawed(-task.course[0])
        angles, positions, rotations, rates = repeated_state(best, 1)
        positions = np.append(place, floor) + rotate(turn, positions - task.centre * (1, 1, 0))
        rates[:, :3] = rotate(turn, rates[:, :3])
        task.course[:] = heading
        bodies = task.engine.reset(np.arange(1), angles, positions, turn @ rotations, rates)
        task.adopt(task, bodies, task.phases)
        return bodies

    def start(self, acting: Acting, phase: float) -> Bodies:
        if acting.moving_start and (acting.opening_speed or self._shot.speeds[0]):
            return self._in_full_stride(acting)
        task = self.driver.task
        task.start[:] = (*self._start_place(task.centre[0, :2]), self._shot.start[2])
        task.reset(np.arange(1), np.array([phase]))
        return task.bodies

    def _change_to(self, gait: int) -> None:
        leaving = self.driver
        entering = self._drivers[gait]
        leaving.task.command[:, 0] = leaving.task.share  # The speed is held through the change.
        speed = leaving.task.share[0] * leaving.performer.reference.stride.speed
        if speed <= BRISKEST_ENTRY * entering.performer.reference.stride.speed:
            phase = _best_phase(self._engine_name, leaving, entering.performer)
            entering.task.adopt(leaving.task, leaving.task.bodies, np.array([phase]))
            entering.controller.correction[:] = 0
            self._leaving = leaving
            self._gait = gait
            self._fading = 0

    @property
    def is_changing(self) -> bool:
        return self._fading < FADE_STEPS

    @property
    def is_idle(self) -> bool:
        """Whether it has been told to stand, and has stopped stepping."""
        return not (self.driver.task.command.any() or self.driver.task.stages[0, 0])

    def take_orders(self, step: int, toppling: float) -> None:
        """`toppling` [m] is how far ahead of its feet it would come to rest, if that is too far to stand; else 0."""
        if not self.is_changing and self._shot.gaits[step] != self._gait:
            self._change_to(self._shot.gaits[step])
        if not self.is_changing:
            command = self.pilot.command(step, self.driver.task)
            if toppling and not any(command):  # Merely stepping on the spot, it could creep on for ever.
                share = -CATCHING * toppling / self.driver.task.reference.stride.speed
                command = float(np.clip(share, BACKWARDS, -BACKWARDS)), 0.0
            self.driver.task.command[:] = command

    def targets(self, added: np.ndarray | float) -> np.ndarray:
        return _faded(self._leaving, self.driver, self._fading, added)

    def observe(self, bodies: Bodies, hurries: bool) -> bool:
        """Take in a control step, and return whether the creature has fallen."""
        if self.is_changing:
            self._leaving.task.observe(bodies)
            self._fading += 1
        self.driver.hurry(self._haste * hurries)
        return bool(self.driver.task.observe(bodies)[0])
