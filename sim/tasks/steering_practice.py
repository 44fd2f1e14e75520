"""Random orders on rough ground: where a controller learns to be steered, and is then examined."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from ..engines import Engine
from ..world import FLAT, World, practice_ground
from .reference import Reference
from .steering import BACKWARDS, FASTEST, Steering, tightest_turn

SECONDS = 9
GENTLER = 0.3  # The ground of a gait that leaps, against that of a walk.


class SteeringPractice(Steering):
    """Starts anywhere, gives itself a new command every few seconds, and now and then a shove."""

    def __init__(self, engine: Engine, reference: Reference, rng: np.random.Generator, shove: float) -> None:
        """`shove` is the usual change of speed [m/s] that one gives."""
        self._rng = rng
        self._shove = shove
        super().__init__(engine, reference)

    def _command_anew(self, copies: np.ndarray) -> None:
        rng = self._rng
        count = len(copies)
        # Stand, turn on the spot, back up, go straight at its own speed, or go anyhow.
        kinds = rng.choice(5, count, p=(0.12, 0.08, 0.06, 0.2, 0.54)) if len(self._feet) else rng.choice((0, 4), count)
        speeds = np.where(kinds == 4, rng.uniform(0.4, FASTEST, count), np.take((0, 0, BACKWARDS, 1, 0), kinds))
        turns = rng.uniform(-1, 1, count) * np.where(
            kinds == 4, rng.random(count) < 0.7, np.take((0, 1, 0.3, 0, 0), kinds)
        )
        self.command[copies] = np.column_stack(
            [speeds, turns * tightest_turn(self.reference, speeds * self._speeds[0])]
        )

    def reset(self, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray | bool = False) -> None:
        room = 0.5 * self.shapes.ground.half_extent[0] if self.shapes.ground else 0
        self.start[copies] = self._rng.uniform(-1, 1, (len(copies), 3)) * (room, room, np.pi)
        self._command_anew(copies)
        super().reset(copies, phases, under_way)

    def advance(self, targets: np.ndarray) -> np.ndarray:
        rng, count = self._rng, self.engine.count
        self._command_anew(np.flatnonzero(rng.random(count) < 1 / (3 * CONTROL_RATE)))
        shoved = rng.random((count, 1)) < 1 / (5 * CONTROL_RATE)
        impulses = self.engine.creature.masses.sum() * self._shove * rng.normal(size=(count, 3)) * (1, 1, 0)
        self.engine.pushes = shoved * impulses * CONTROL_RATE
        if ground := self.shapes.ground:  # At the edge of the world, the episode has run out of time.
            far = (np.abs(self.centre[:, :2]) > ground.half_extent - 2).any(1)
            self.steps[far] = 10**6
        return super().advance(targets)


@dataclass(frozen=True)
class SteeringScore:
    falls: float  # The share of the tries.
    speed_miss: float  # The mean error of speed, as a share of the gait's own.
    reward: float

    def strain(self, is_walk: bool) -> dict[str, float]:
        """The orders here are sudden and at their extremes, which is harder on a leaping gait."""
        allowance = 1 if is_walk else 1.7
        return {"stumble": self.falls / 0.3 / allowance, "disobey": self.speed_miss / 0.17 / allowance}


def practice_world(creature: Creature, reference: Reference) -> World:
    if not (reference.handling and creature.feet):
        return FLAT
    ground = practice_ground(creature.hip_height)
    return World(ground if reference.stride.is_walk else replace(ground, heights=GENTLER * ground.heights))


def examine(engine: Engine, reference: Reference, controller: Callable[[np.ndarray], np.ndarray]) -> SteeringScore:
    task = SteeringPractice(engine, reference, np.random.default_rng(0), shove=0.0)
    upright = np.ones(engine.count, bool)
    figures = []
    for _ in range(SECONDS * CONTROL_RATE):
        rewards, fell = task.step(controller(task.state()))
        upright &= ~fell
        if fell.any():
            task.reset(np.flatnonzero(fell), np.zeros(fell.sum()))
        figures.append((np.abs(task.pace[:, 0]).mean(), rewards.mean()))
    speed_miss, reward = np.mean(figures, axis=0)
    return SteeringScore(float(1 - upright.mean()), float(speed_miss), float(reward))
