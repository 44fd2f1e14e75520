"""How well a controller takes orders, tried without noise on the ground that it practised on."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .creature import CONTROL_RATE, Creature
from .engines import Engine
from .locomotion import Reference
from .steering import SteeringPractice
from .world import FLAT, World, practice_ground

SECONDS = 9
GENTLER = 0.3  # The ground of a gait that leaps, against that of a walk.


@dataclass(frozen=True)
class Obedience:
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


def examine(engine: Engine, reference: Reference, controller: Callable[[np.ndarray], np.ndarray]) -> Obedience:
    task = SteeringPractice(engine, reference, np.random.default_rng(0), shove=0.0)
    upright, figures = np.ones(engine.count, bool), []
    for _ in range(SECONDS * CONTROL_RATE):
        rewards, fell = task.step(controller(task.state()))
        upright &= ~fell
        if fell.any():
            task.reset(np.flatnonzero(fell), np.zeros(fell.sum()))
        figures.append((np.abs(task.pace[:, 0]).mean(), rewards.mean()))
    speed_miss, reward = np.mean(figures, axis=0)
    return Obedience(float(1 - upright.mean()), float(speed_miss), float(reward))
