"""What a body has learned of jumping."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ....sim.body.creature import Creature
from ....sim.engines.base import Simulation
from ....sim.rollout import rollout
from ....sim.shot import Behaviour, Leap
from ...coactivations.decomposition import Coactivations
from ...requests import LongRequest
from ..stance import Stance, stand_up
from ..stand import Stand
from .pattern import CONTROLS, ONE_SIDED, Reach
from .search import AIMED_MISS, SearchBudget, leap_misses, search_jump

USUAL_HEIGHT = 0.21  # m that a jump clears, unless another height is asked for
LOWER = (0.15, 0.1, 0.06)  # m, tried in turn by a body that cannot make the usual one
HIGHER = 1.35  # From each height that it has made to the next that it tries.
MOST_RUNGS = 6  # The most heights that it tries.
ONWARD = (0.45, 0.9)  # Leg lengths, of the jumps forward that it learns.
SIDE_BY_SIDE = 2  # Attempts that need not wait for each other: a higher one, and one forward.
FIRST_SEARCH = SearchBudget(1.0, 10, 45)
NEXT_SEARCH = SearchBudget(0.6, 3, 20, fruitless=12)
ONWARD_SEARCH = SearchBudget(1.0, 3, 45, fruitless=12)
SETTLING = 0.5  # s


@dataclass(frozen=True)
class JumpSkill:
    """The controls of a few jumps from a stand. Each jump in a shot is searched for from the nearest."""

    fingerprint: str  # Of the creature that learned it.
    engine: str
    heights: tuple[float, ...]  # m, rising, of those that it has made straight up; none if it cannot jump
    controls: tuple[tuple[float, ...], ...]  # For each height.
    onward: tuple[float, ...] = ()  # How the controls change for each m forward.

    @property
    def highest(self) -> float:
        return max(self.heights, default=0.0)

    @property
    def usual(self) -> float:
        return min(USUAL_HEIGHT, self.highest)

    def is_whole(self) -> bool:
        sizes = {len(row) for row in (*self.controls, self.onward) if row}
        return len(self.heights) == len(self.controls) and sizes <= {len(CONTROLS)} and min(self.heights, default=1) > 0

    def behaviour(self, step: int, height: float, distance: float, running: bool) -> Behaviour:
        guess = np.array([np.interp(height, self.heights, column) for column in np.transpose(self.controls)])
        guess += distance * np.array(self.onward or 0.0) * (not running)
        guess[ONE_SIDED] = 0
        return Behaviour(step, "jump", height, distance, guess=tuple(guess.round(4).tolist()))

    def with_jump(self, jump: Behaviour, leap: Leap) -> "JumpSkill":
        """Return it with one more that it has made: forward, or else higher than any before."""
        if jump.distance:
            return replace(self, onward=tuple((np.subtract(leap.controls, self.controls[0]) / jump.distance).tolist()))
        return replace(self, heights=(*self.heights, jump.height), controls=(*self.controls, leap.controls))


@dataclass(frozen=True, kw_only=True)
class JumpRequest(LongRequest):
    RUN = "actions.learn_to_jump"
    RESULT = JumpSkill
    creature: Creature
    engine: str
    seed: int
    coactivations: Coactivations


@dataclass(frozen=True)
class Attempt:
    jump: Behaviour
    seed: int


def attempted(
    simulation: Simulation, coactivations: Coactivations, attempt: Attempt, should_stop: Callable[[], bool]
) -> Leap | None:
    """Return the jump from a stand, if the search finds it."""
    creature = simulation.creature
    bodies = stand_up(simulation, (0.0, 0.0, 0.0))
    stand = Stand(Stance.of(bodies, bodies.angles[0]), coactivations)
    list(rollout(simulation, stand, range(creature.steps_in(SETTLING))))
    jump = attempt.jump
    budget = ONWARD_SEARCH if jump.distance else NEXT_SEARCH if jump.guess else FIRST_SEARCH
    reach = Reach.of(stand.stance, coactivations)
    best = search_jump(simulation, stand, reach, jump, budget, attempt.seed, should_stop)
    misses = leap_misses(creature, jump, np.array(best.leap.height), np.array(best.leap.distance), False)
    return best.leap if best.stood and np.abs(misses).max() < 2 * AIMED_MISS else None


def learn_jumps(
    request: JumpRequest, attempt_all: Callable[[list[Attempt]], list[Leap | None]], should_stop: Callable[[], bool]
) -> JumpSkill:
    """Learn the usual jump, two forward, and higher ones until one fails.

    Args:
        attempt_all: Gives what `attempted` does for each. They may be made side by side.
    """
    seeds = count(request.seed + 1)
    skill = JumpSkill(request.creature.fingerprint, request.engine, (), ())
    for height in (USUAL_HEIGHT, *LOWER):
        if not (skill.heights or should_stop()):
            jump = Behaviour(0, "jump", height)
            (leap,) = attempt_all([Attempt(jump, next(seeds))])
            skill = skill.with_jump(jump, leap) if leap else skill
    distances = [request.creature.leg_length * share for share in ONWARD if skill.heights]
    may_go_higher = skill.highest >= USUAL_HEIGHT
    while (distances or may_go_higher) and not should_stop():
        jumps = [Behaviour(0, "jump", HIGHER * skill.highest, guess=skill.controls[-1])] * may_go_higher
        if distances:
            jumps.append(skill.behaviour(0, skill.usual, distances.pop(0), False))
        for jump, leap in zip(jumps, attempt_all([Attempt(jump, next(seeds)) for jump in jumps]), strict=True):
            if leap:
                skill = skill.with_jump(jump, leap)
            if not jump.distance:
                may_go_higher = bool(leap) and len(skill.heights) < MOST_RUNGS
    return skill
