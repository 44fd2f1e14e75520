"""Searches for a jump's controls in forks of the very state that it will begin in."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from ....sim.body.bodies import Bodies
from ....sim.body.creature import Creature
from ....sim.engines.base import Simulation, Snapshot
from ....sim.references.reference import Command
from ....sim.rollout import Controller, Drive, rollout
from ....sim.rotations import wrapped
from ....sim.shot import Behaviour, Leap
from ....sim.tasks.costs import pseudo_huber
from ....sim.tasks.gait import has_fallen
from ...gait.control.steered_gait import SteeredGait
from ...learning.cma import generations
from ..stand import Stand, has_toppled
from .pattern import CONTROLS, JumpPattern, Reach

POPULATION = 16
MOST_LEAP_MISS = 0.2  # Of the height or the distance that was asked for.
AIMED_MISS = 0.08  # The search ends within this share of each.
CALM = 1.0  # A cost below which the landing needs no more work.
PATIENCE = 6  # Generations over which the search may have stalled.
STALLED = 0.95  # The share of an earlier cost that the best must fall below, for a landing to be worked on further.
LEAST_DISTANCE = 0.5  # Leg lengths. The miss of a shorter jump is taken as a share of this.
# The costs.
HEIGHT_COST = 30.0  # For a miss by the whole height.
DISTANCE_COST = 20.0  # For a miss by the whole distance.
RISE_COST = 10.0  # For such a miss of the centre of mass, so that it does not clear the ground by drawing its legs up.
FREE_RISE = 0.1  # The share by which the centre's rise may miss at no cost.
FALL_COST = 4.0  # For a fall, and as much again for one at the very start.
TILT_COST = 6.0  # Per rad^2 of mean square roll and pitch, from the push on.
SLIDE_COST = 2.0  # Per m that the feet slide or hop after they have landed.
RESTLESS_COST = 6.0  # Per m/s at the end, from a stand. Under way, for the speed that has been lost.
VEER_COST = 3.0  # Per rad^2.
CONTROL_COST = 0.02  # For a mean square of one step.
DEPTH_COST = 0.15  # For each step that it crouches deeper than usual. Legs that fold flat stretch the skin.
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


class SearchBudget(NamedTuple):
    spread: float  # In steps of each control.
    fewest: int  # Generations.
    most: int  # Generations, if it is still not good.
    fruitless: int = 1000  # Generations without a gain, after which it is given up.


def stride_time(support: Stand | SteeredGait) -> float:
    return 1 / support.stride.frequency if isinstance(support, SteeredGait) else 0.0


def jump_targets(
    jump: JumpPattern, support: Stand | SteeredGait, bodies: Bodies, posture: np.ndarray | float = 0.0
) -> np.ndarray:
    if isinstance(support, SteeredGait):
        support.observer.clock.hurry(jump.tempo - 1)
        return support.targets(jump.angles() + posture, aloft=not jump.is_over)
    return support.held + jump.angles() + jump.steadying[:, None] * support.steadying(bodies) + posture


class _Attempts(Controller):
    def __init__(self, jump: JumpPattern, support: Stand | SteeredGait) -> None:
        self._jump = jump
        self._support = support

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        return Drive(np.nan_to_num(jump_targets(self._jump, self._support, bodies)))

    def observe(self, bodies: Bodies) -> None:
        self._jump.observe(bodies)
        self._support.observe(bodies)


class _JumpSearch:
    def __init__(
        self, forks: Simulation, start: Snapshot, support: Stand | SteeredGait, reach: Reach, behaviour: Behaviour
    ) -> None:
        self._forks = forks
        self._start = start
        self._real = support
        self._support = SteeredGait(forks, support.gait) if isinstance(support, SteeredGait) else support
        self._reach = reach
        self._behaviour = behaviour
        self.best = Outcome(np.inf, Leap(behaviour.step, 0.0, 0.0), False)
        self._is_on_target = False
        self._history: list[float] = []  # The best cost after each generation.

    def has_stalled(self, generations: int) -> bool:
        return len(self._history) > generations and self.best.cost > STALLED * self._history[-1 - generations]

    @property
    def is_good(self) -> bool:
        """Whether the best jump is as asked, and its landing is calm or has stopped getting calmer."""
        return self._is_on_target and (self.best.cost < CALM or self.has_stalled(PATIENCE))

    def _ending_costs(self, first: Bodies, last: Bodies) -> np.ndarray:
        if isinstance(self._support, SteeredGait):
            seen = self._support.observer
            return RESTLESS_COST / 2 * np.abs(seen.filters.mean_error).sum(1) + VEER_COST * seen.heading**2
        restlessness = RESTLESS_COST * np.linalg.norm(last.centre_velocity, axis=1)
        return restlessness + VEER_COST * wrapped(last.heading - first.heading) ** 2

    def _played(self, controls: np.ndarray) -> tuple[JumpPattern, np.ndarray, np.ndarray]:
        """Return the jumps, which of them stayed up, and what their tilts, slides and endings cost."""
        forks = self._forks
        feet = forks.creature.feet
        support = self._support
        first = forks.restore(self._start)
        if isinstance(support, SteeredGait) and isinstance(self._real, SteeredGait):
            support.take_over(self._real, first)
        jump = JumpPattern(self._reach, self._behaviour, controls, first, stride_time(support))
        steps = int(jump.duration * forks.rate)
        tilts, slides, upright_steps = np.zeros((3, forks.count))
        upright = np.ones(forks.count, bool)
        for step in rollout(forks, _Attempts(jump, support), range(steps)):
            bodies = step.after
            upright &= ~has_toppled(bodies)
            if isinstance(support, SteeredGait):
                upright &= ~has_fallen(bodies)
            else:
                moved = np.linalg.norm((bodies.pose.positions - step.before.pose.positions)[:, feet], axis=2).mean(1)
                slides += np.where(upright & (jump.since_landing > GRIPPED), moved, 0)
            upright_steps += upright
            tilts += np.where(upright, (bodies.roll - first.roll) ** 2 + (bodies.pitch - first.pitch) ** 2, 0) / steps
            if not upright.any():
                break
        endings = np.where(upright, self._ending_costs(first, forks.bodies), FALL_COST * (2 - upright_steps / steps))
        return jump, upright, TILT_COST * tilts + SLIDE_COST * slides + endings

    def costs(self, controls: np.ndarray) -> np.ndarray:
        behaviour = self._behaviour
        jump, upright, costs = self._played(controls)
        is_running = bool(stride_time(self._support))
        misses = leap_misses(self._forks.creature, behaviour, jump.heights, jump.distances, is_running)
        misses = np.nan_to_num(misses, nan=1)
        rise_misses = np.maximum(np.abs(jump.rises / behaviour.height - 1) - FREE_RISE, 0)
        costs += HEIGHT_COST * pseudo_huber(misses[0], MOST_LEAP_MISS)
        costs += DISTANCE_COST * pseudo_huber(misses[1], MOST_LEAP_MISS) * (1 + upright) / 2
        costs += RISE_COST * pseudo_huber(rise_misses, MOST_LEAP_MISS) + CONTROL_COST * (controls**2).mean(1)
        costs += DEPTH_COST * np.maximum(controls[:, CONTROLS.index("depth")], 0)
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


def search_jump(
    simulation: Simulation,
    support: Stand | SteeredGait,
    reach: Reach,
    behaviour: Behaviour,
    budget: SearchBudget,
    seed: int,
    should_stop: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Return the best jump that the simulation's first copy can make, starting from the behaviour's own guess."""
    guess = np.array(behaviour.guess or np.zeros(len(CONTROLS)))
    with simulation.fork(POPULATION) as forks:
        search = _JumpSearch(forks, simulation.snapshot(), support, reach, behaviour)
        steps = generations(guess, budget.spread, POPULATION, search.costs, seed)
        for done, _ in enumerate(islice(steps, budget.most), 1):
            if should_stop() or search.has_stalled(budget.fruitless) or (done >= budget.fewest and search.is_good):
                break
    return search.best
