"""Random orders on rough ground: where a controller learns to be steered, and is then examined."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from ..engines import Engine
from ..world import FLAT, World, training_ground
from .reference import Reference
from .steering import BACKWARDS, FASTEST, Steering, tightest_turn

SECONDS = 9  # Of an examination.
LEAPING_RELIEF = 0.3  # The ground of a gait that leaps, against that of a walk.
START_AREA = 0.5  # Of the way from the ground's middle to its edge.
EDGE = 2  # m from the edge of the world, where an episode has run out of time
OUT_OF_TIME = 10**6  # The steps of a copy there.
COMMAND_INTERVAL = 3  # s, on average
SHOVE_INTERVAL = 5  # s, on average

# The kinds of command: stand, turn on the spot, back up, go straight at its own speed, or go anyhow.
STAND = 0
ANYHOW = 4
KIND_CHANCES = (0.12, 0.08, 0.1, 0.2, 0.5)
KIND_SPEEDS = (0, 0, BACKWARDS, 1, 0)  # Of the gait's own.
KIND_TURNS = (0, 1, 0.3, 0, 0)  # Of the tightest turn, at the most.
ANYHOW_SLOWEST = 0.4  # Of the gait's own speed.
ANYHOW_TURN_CHANCE = 0.7

# The limits of the faults.
MOST_FALLS = 0.3  # Of the tries.
MOST_SPEED_MISS = 0.17  # Of the gait's own speed.
LEAPING_ALLOWANCE = 1.7  # Times either.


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
        if len(self._feet):
            kinds = rng.choice(len(KIND_CHANCES), count, p=KIND_CHANCES)
        else:
            kinds = rng.choice((STAND, ANYHOW), count)
        anyhow = kinds == ANYHOW
        speeds = np.where(anyhow, rng.uniform(ANYHOW_SLOWEST, FASTEST, count), np.take(KIND_SPEEDS, kinds))
        turns = rng.uniform(-1, 1, count)
        turns *= np.where(anyhow, rng.random(count) < ANYHOW_TURN_CHANCE, np.take(KIND_TURNS, kinds))
        turns *= tightest_turn(self.reference, speeds * self._speeds[0])
        self.command[copies] = np.column_stack([speeds, turns])

    def reset(self, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray | bool = False) -> None:
        room = START_AREA * self.shapes.ground.half_extent[0] if self.shapes.ground else 0
        self.start[copies] = self._rng.uniform(-1, 1, (len(copies), 3)) * (room, room, np.pi)
        self._command_anew(copies)
        super().reset(copies, phases, under_way)

    def advance(self, targets: np.ndarray) -> np.ndarray:
        rng = self._rng
        count = self.engine.count
        self._command_anew(np.flatnonzero(rng.random(count) < 1 / (COMMAND_INTERVAL * CONTROL_RATE)))
        shoved = rng.random((count, 1)) < 1 / (SHOVE_INTERVAL * CONTROL_RATE)
        impulses = self.engine.creature.masses.sum() * self._shove * rng.normal(size=(count, 3)) * (1, 1, 0)
        self.engine.pushes = shoved * impulses * CONTROL_RATE
        if ground := self.shapes.ground:
            far = (np.abs(self.centre[:, :2]) > ground.half_extent - EDGE).any(1)
            self.steps[far] = OUT_OF_TIME
        return super().advance(targets)


@dataclass(frozen=True)
class SteeringScore:
    falls: float  # The share of the tries.
    speed_miss: float  # The mean error of speed, as a share of the gait's own.
    reward: float

    def limit_ratios(self, is_walk: bool) -> dict[str, float]:
        """The orders here are sudden and at their extremes, which is harder on a leaping gait."""
        allowance = 1 if is_walk else LEAPING_ALLOWANCE
        return {
            "stumble": self.falls / MOST_FALLS / allowance,
            "disobey": self.speed_miss / MOST_SPEED_MISS / allowance,
        }


def training_world(creature: Creature, reference: Reference) -> World:
    if not (reference.handling and creature.feet):
        return FLAT
    ground = training_ground(creature.hip_height)
    return World(ground if reference.stride.is_walk else replace(ground, heights=LEAPING_RELIEF * ground.heights))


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
