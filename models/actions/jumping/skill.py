"""What a body has learned of jumping."""

from collections.abc import Callable
from dataclasses import dataclass, replace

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
FIRST_SEARCH = SearchBudget(1.0, 15, 45)
NEXT_SEARCH = SearchBudget(0.6, 3, 20)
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


@dataclass(frozen=True, kw_only=True)
class JumpRequest(LongRequest):
    RUN = "actions.learn_to_jump"
    RESULT = JumpSkill
    creature: Creature
    engine: str
    seed: int
    coactivations: Coactivations


def learn_jumps(
    request: JumpRequest, simulation: Simulation, on_jump: Callable[[float], None], should_stop: Callable[[], bool]
) -> JumpSkill:
    """Learn the usual jump, two forward, and higher ones until one fails. `on_jump` is told the share that is done."""
    creature = request.creature
    bodies = stand_up(simulation, (0.0, 0.0, 0.0))
    stand = Stand(Stance.of(bodies, bodies.angles[0]), request.coactivations)
    list(rollout(simulation, stand, range(creature.steps_in(SETTLING))))
    reach = Reach.of(stand.stance, request.coactivations)
    tries = 0

    def made(height: float, distance: float, guess: tuple[float, ...]) -> Leap | None:
        nonlocal tries
        tries += 1
        on_jump(min(tries / (MOST_RUNGS + len(ONWARD)), 1))
        behaviour = Behaviour(0, "jump", height, distance, guess=guess)
        search = (
            FIRST_SEARCH._replace(fewest=NEXT_SEARCH.fewest) if distance else NEXT_SEARCH if guess else FIRST_SEARCH
        )
        best = search_jump(simulation, stand, reach, behaviour, search, request.seed + tries, should_stop)
        misses = leap_misses(creature, behaviour, np.array(best.leap.height), np.array(best.leap.distance), False)
        return best.leap if best.stood and np.abs(misses).max() < 2 * AIMED_MISS else None

    skill = JumpSkill(creature.fingerprint, request.engine, (), ())
    for height in (USUAL_HEIGHT, *LOWER):
        if not (skill.heights or should_stop()) and (leap := made(height, 0.0, ())):
            skill = replace(skill, heights=(height,), controls=(leap.controls,))
    for distance in creature.leg_length * np.array(ONWARD) if skill.heights else ():
        if leap := made(skill.usual, float(distance), skill.behaviour(0, skill.usual, distance, False).guess):
            skill = replace(skill, onward=tuple((np.subtract(leap.controls, skill.controls[0]) / distance).tolist()))
    while skill.highest >= USUAL_HEIGHT and len(skill.heights) < MOST_RUNGS and not should_stop():
        if not (leap := made(HIGHER * skill.highest, 0.0, skill.controls[-1])):
            break
        skill = replace(
            skill, heights=(*skill.heights, HIGHER * skill.highest), controls=(*skill.controls, leap.controls)
        )
    return skill
