"""Plays a shot with steerable gaits. Nothing is learned here, and no force acts but the shot's own pushes."""

from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ...sim.body.creature import CONTROL_RATE, Creature
from ...sim.body.kinematics import Pose
from ...sim.body.shapes import TOUCHING
from ...sim.engines import Engine, open_engine
from ...sim.engines.base import EXPLOSION
from ...sim.motion.motion import Motion
from ...sim.tasks.pilot import Pilot
from ...sim.tasks.reference import Reference
from ...sim.tasks.shots import Shot, Take, push_forces
from ...sim.tasks.steering import Steering
from ..learning.onnx_controller import Controller

FADE_STEPS = 12  # From one gait's joint targets to the next one's.
REHEARSALS = 12  # Phases at which the next gait is tried.
REHEARSAL_STEPS = 50
BRISKEST_ENTRY = 1.1  # Times its own speed, at which a slower gait can take over.
STANDING_STEPS = 2 * CONTROL_RATE  # After arriving.


class Performer(NamedTuple):
    """What a shot needs of a steerable gait."""

    reference: Reference
    controller: bytes  # ONNX


class _Driver:
    """One gait's controller and senses, on every copy of an engine."""

    def __init__(self, engine: Engine, performer: Performer) -> None:
        self.performer = performer
        self.task = Steering(engine, performer.reference)
        self.controller = Controller(performer.controller, engine.count)

    def targets(self) -> np.ndarray:
        return self.controller(self.task.state())


def _faded(leaving: _Driver, entering: _Driver, step: int) -> np.ndarray:
    share = min((step + 1) / FADE_STEPS, 1)
    share = share**2 * (3 - 2 * share)
    if share < 1:
        return (1 - share) * leaving.targets() + share * entering.targets()
    return entering.targets()


def _repeated_state(task: Steering) -> list[np.ndarray]:
    bodies = task.bodies
    state = bodies.angles, bodies.pose.positions[:, 0], bodies.pose.rotations[:, 0]
    rates = np.hstack([bodies.velocity, bodies.spin, bodies.rates])
    return [np.repeat(values, REHEARSALS, axis=0) for values in (*state, rates)]


def _best_phase(engine_name: str, driver: _Driver, performer: Performer) -> float:
    """Rehearse the change in a world apart, entering the new gait at each phase, and return the one that goes best."""
    real = driver.task.engine
    phases = np.arange(REHEARSALS) / REHEARSALS
    with closing(open_engine(engine_name, real.creature, REHEARSALS, real.world)) as engine:
        leaving = _Driver(engine, driver.performer)
        entering = _Driver(engine, performer)
        bodies = engine.reset(np.arange(REHEARSALS), *_repeated_state(driver.task))
        leaving.task.adopt(driver.task, bodies, driver.task.phases)
        entering.task.adopt(driver.task, bodies, phases)
        leaving.controller.correction[:] = driver.controller.correction
        scores = np.zeros(REHEARSALS)
        upright = np.ones(REHEARSALS, bool)
        for step in range(REHEARSAL_STEPS):
            rewards, fell = entering.task.step(_faded(leaving, entering, step))
            leaving.task.observe(entering.task.bodies)
            upright &= ~fell
            scores += np.where(upright, rewards, 0)
    return float(phases[scores.argmax()])


class _Performance:
    def __init__(self, engine_name: str, engine: Engine, performers: list[Performer], shot: Shot) -> None:
        self.engine_name = engine_name
        self.engine = engine
        self.shot = shot
        self.pilot = Pilot(engine.creature, shot)
        self.gait = shot.gaits[0]
        self.drivers = [_Driver(engine, performer) for performer in performers]
        self.leaving = self.driver
        self.fading = FADE_STEPS
        self.driver.task.start[:] = shot.start
        self.driver.task.reset(np.arange(1), np.zeros(1))

    @property
    def driver(self) -> _Driver:
        return self.drivers[self.gait]

    def _change_to(self, gait: int) -> None:
        leaving = self.driver
        entering = self.drivers[gait]
        leaving.task.command[:, 0] = leaving.task.share  # The speed is held through the change.
        speed = leaving.task.share[0] * leaving.performer.reference.stride.speed
        if speed <= BRISKEST_ENTRY * entering.performer.reference.stride.speed:
            phase = _best_phase(self.engine_name, leaving, entering.performer)
            entering.task.adopt(leaving.task, leaving.task.bodies, np.array([phase]))
            entering.controller.correction[:] = 0
            self.leaving = leaving
            self.gait = gait
            self.fading = 0

    def advance(self, step: int) -> bool:
        """Take one step under control, and return whether the creature has fallen."""
        if self.fading >= FADE_STEPS and self.shot.gaits[step] != self.gait:
            self._change_to(self.shot.gaits[step])
        task = self.driver.task
        if self.fading >= FADE_STEPS:
            task.command[:] = self.pilot.command(step, task)
        fell = task.advance(_faded(self.leaving, self.driver, self.fading))
        if self.fading < FADE_STEPS:
            self.leaving.task.observe(task.bodies)
            self.fading += 1
        return bool(fell[0])


def perform_steered(
    engine_name: str, creature: Creature, performers: list[Performer], shot: Shot, on_step: Callable[[int], None]
) -> Take:
    forces = push_forces(creature, shot.pushes, len(shot.speeds))
    with closing(open_engine(engine_name, creature, 1, shot.world)) as engine:
        performance = _Performance(engine_name, engine, performers, shot)
        fell_at = None
        arrived_at = None
        task = performance.driver.task
        frames = [(*task.bodies.pose, task.clearances < TOUCHING)]
        for step, force in enumerate(forces):
            engine.pushes[:] = force
            if fell_at is not None:
                task.advance(task.bodies.angles)
            elif performance.advance(step):
                fell_at = step
                engine.go_limp()
            task = performance.driver.task
            if not np.abs(task.bodies.velocity).max() < EXPLOSION:  # A limp tail may whip; the whole body may not.
                break
            frames.append((*task.bodies.pose, task.clearances < TOUCHING))
            if performance.pilot.arrived and arrived_at is None:
                arrived_at = step
            over = fell_at if arrived_at is None else arrived_at
            if over is not None and 0 < shot.least_steps <= step + 1 and step >= over + STANDING_STEPS:
                break
            on_step(step)
    positions, rotations, contacts = map(np.concatenate, zip(*frames, strict=True))
    motion = Motion.of(Pose(positions, rotations), contacts, fell_at is not None)
    return Take(motion, fell_at, arrived_at, performance.pilot.strayed)
