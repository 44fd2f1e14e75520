"""Rehearses a jump in a world apart, from the very state that it will begin in, until its controls are right."""

from collections.abc import Callable
from contextlib import closing
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...sim.body.creature import CONTROL_RATE, Creature
from ...sim.engines import Bodies, Engine, open_engine
from ...sim.tasks.locomotion import pseudo_huber
from ...sim.tasks.senses import Senses, repeated_state, wrapped
from ...sim.tasks.shots import Behaviour, Leap
from ...sim.world import World
from ..gait.directing import Driver
from ..learning.cma import generations
from .idle import Idle
from .jump import CONTROLS, Jump, Reach

POPULATION = 16
MOST_MISS = 0.2  # Of the height or the distance that was asked for.
AIMED_MISS = 0.08  # The search ends within this.
CALM = 1.0  # A cost below which the landing needs no more work.
PATIENCE = 6  # Generations in which the cost must fall
STALLED = 0.95  # below this share of itself, for a landing to be worked on further.
LEAST_DISTANCE = 0.5  # Leg lengths. The miss of a shorter jump is taken as a share of this.
# The costs.
HEIGHT_COST = 30.0  # For a miss by the whole height,
DISTANCE_COST = 20.0  # or distance.
RISE_COST = 10.0  # Likewise for the centre of mass, so that it does not clear the ground by drawing its legs up,
FREE_RISE = 0.1  # past this share.
FALL_COST = 4.0  # For a fall, and as much again for one at the very start.
TILT_COST = 6.0  # Per rad^2 of mean square roll and pitch, from the push on.
SLIDE_COST = 2.0  # Per m that the feet slide or hop after they have landed.
RESTLESS_COST = 6.0  # Per m/s at the end, from a stand. Under way, for the speed that has been lost.
VEER_COST = 3.0  # Per rad^2.
CONTROL_COST = 0.02  # For a mean square of one step.
GRIPPED = 0.15  # s after landing, from which the feet should hold


class Outcome(NamedTuple):
    cost: float
    leap: Leap
    stood: bool


def leap_misses(
    creature: Creature, behaviour: Behaviour, heights: np.ndarray, distances: np.ndarray, running: bool
) -> np.ndarray:
    """Return the shares (2, n) by which heights and distances are off."""
    yardstick = max(abs(behaviour.distance), LEAST_DISTANCE * creature.leg_length)
    is_asked = bool(behaviour.distance) or not running
    return np.array([heights / behaviour.height - 1, is_asked * (distances - behaviour.distance) / yardstick])


def jump_targets(jump: Jump, base: Idle | Driver, senses: Senses, added: np.ndarray | float = 0.0) -> np.ndarray:
    if isinstance(base, Driver):
        base.hurry(jump.tempo - 1)
        return base.targets(jump.angles() + added, leaping=not jump.is_over)
    return base.held + jump.angles() + jump.steadying[:, None] * base.steadying(senses) + added


def stride_time(base: Idle | Driver) -> float:
    return 1 / base.task.reference.stride.frequency if isinstance(base, Driver) else 0.0


class _Rehearsal:
    def __init__(self, engine: Engine, bodies: Bodies, base: Idle | Driver, reach: Reach, behaviour: Behaviour) -> None:
        self._engine = engine
        self._state = repeated_state(bodies, engine.count)
        self._real = base
        self._base = Driver(engine, base.performer) if isinstance(base, Driver) else base
        self._reach = reach
        self._behaviour = behaviour
        self.best = Outcome(np.inf, Leap(behaviour.step, 0.0, 0.0), False)
        self._is_on_target = False
        self._history: list[float] = []  # The best cost after each generation.

    @property
    def is_good(self) -> bool:
        """Whether the best jump is as asked, and its landing is calm or has stopped getting calmer."""
        has_stalled = len(self._history) > PATIENCE and self.best.cost > STALLED * self._history[-1 - PATIENCE]
        return self._is_on_target and (self.best.cost < CALM or has_stalled)

    def costs(self, controls: np.ndarray) -> np.ndarray:
        engine = self._engine
        creature = engine.creature
        base = self._base
        behaviour = self._behaviour
        senses = Senses(engine, engine.reset(np.arange(engine.count), *self._state))
        if isinstance(base, Driver) and isinstance(self._real, Driver):
            base.take_over(self._real, senses.bodies)
        jump = Jump(self._reach, behaviour, controls, senses, stride_time(base))
        steps = int(jump.duration * CONTROL_RATE)
        level = senses.roll, senses.pitch, senses.heading
        tilts, slides, upright_steps = np.zeros((3, engine.count))
        upright = np.ones(engine.count, bool)
        for _ in range(steps):
            feet = senses.bodies.pose.positions[:, creature.feet]
            senses.observe(engine.step(np.nan_to_num(jump_targets(jump, base, senses))))
            jump.observe(senses)
            upright &= ~senses.fallen
            if isinstance(base, Driver):
                upright &= ~base.task.observe(senses.bodies)
            else:
                moved = np.linalg.norm(senses.bodies.pose.positions[:, creature.feet] - feet, axis=2).mean(1)
                slides += np.where(upright & (jump.since_landing > GRIPPED), moved, 0)
            upright_steps += upright
            tilts += np.where(upright, (senses.roll - level[0]) ** 2 + (senses.pitch - level[1]) ** 2, 0) / steps
            if not upright.any():
                break
        if isinstance(base, Driver):
            ending = RESTLESS_COST / 2 * np.abs(base.task.pace).sum(1) + VEER_COST * base.task.heading**2
        else:
            ending = RESTLESS_COST * np.linalg.norm(senses.velocity, axis=1)
            ending += VEER_COST * wrapped(senses.heading - level[2]) ** 2
        misses = np.nan_to_num(
            leap_misses(creature, behaviour, jump.heights, jump.distances, bool(stride_time(base))), nan=1
        )
        rise_misses = np.maximum(np.abs(jump.rises / behaviour.height - 1) - FREE_RISE, 0)
        costs = (
            HEIGHT_COST * pseudo_huber(misses[0], MOST_MISS)
            + DISTANCE_COST * pseudo_huber(misses[1], MOST_MISS) * (1 + upright) / 2
        )
        costs += RISE_COST * pseudo_huber(rise_misses, MOST_MISS) + TILT_COST * tilts + SLIDE_COST * slides
        costs += np.where(upright, ending, FALL_COST * (2 - upright_steps / steps)) + CONTROL_COST * (controls**2).mean(
            1
        )
        costs = np.nan_to_num(costs, nan=100 * FALL_COST)
        best = int((costs + 100 * FALL_COST * ~upright).argmin())
        if (not upright[best], costs[best]) < (not self.best.stood, self.best.cost):
            leap = Leap(
                behaviour.step, float(jump.heights[best]), float(jump.distances[best]), tuple(controls[best].tolist())
            )
            self.best = Outcome(float(costs[best]), leap, bool(upright[best]))
            self._is_on_target = upright[best] and np.abs(misses[:, best]).max() < AIMED_MISS
        self._history.append(self.best.cost)
        return costs


class Search(NamedTuple):
    spread: float  # In steps of each control.
    fewest: int  # Generations,
    most: int  # and the most if it is still not good.


def rehearse_jump(
    engine_name: str,
    senses: Senses,
    world: World,
    base: Idle | Driver,
    reach: Reach,
    behaviour: Behaviour,
    search: Search,
    seed: int,
    should_stop: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Return the best jump that the first copy of the senses can make, starting from the deed's own guess."""
    guess = np.array(behaviour.guess or np.zeros(len(CONTROLS)))
    with closing(open_engine(engine_name, senses.creature, POPULATION, world)) as engine:
        iterative_learning = _Rehearsal(engine, senses.bodies, base, reach, behaviour)
        for done, _ in enumerate(
            islice(generations(guess, search.spread, POPULATION, iterative_learning.costs, seed), search.most), 1
        ):
            if should_stop() or (done >= search.fewest and iterative_learning.is_good):
                break
    return iterative_learning.best
