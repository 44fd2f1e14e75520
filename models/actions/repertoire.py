"""Which actions a body can do, and what it has learned of jumping."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ...sim.body.creature import CONTROL_RATE, Creature
from ...sim.engines import open_engine
from ...sim.tasks.senses import Senses
from ...sim.tasks.shots import Behaviour, Leap, Shot
from ...sim.world import FLAT
from ..coactivations.decomposition import Coactivations
from ..requests import LongRequest, Request
from .gaze import can_look
from .idle import Idle
from .jump import CONTROLS, ONE_SIDED, Reach
from .jump_search import AIMED_MISS, Search, leap_misses, rehearse_jump
from .stance import Stance, stand_up

ACTIONS = ("idle", "jump", "flinch", "collapse", "look")
SIDES = {"front": 0.0, "left": np.pi / 2, "back": np.pi, "right": -np.pi / 2}  # The bearing of a hit from each.
USUAL_HEIGHT = 0.21  # m that a jump clears, unless another height is asked for
LOWER = (0.15, 0.1, 0.06)  # m, tried in turn by a body that cannot make the usual one
HIGHER = 1.35  # From each height that it has made to the next that it tries,
MOST_RUNGS = 6  # and how many it tries at the most.
ONWARD = (0.45, 0.9)  # Leg lengths, of the jumps forward that it learns.
FIRST_SEARCH = Search(1.0, 15, 45)
NEXT_SEARCH = Search(0.6, 3, 20)
SETTLING_STEPS = CONTROL_RATE // 2


@dataclass(frozen=True)
class JumpSkill:
    """The controls of a few jumps from a stand. Each jump in a shot is rehearsed from the nearest."""

    fingerprint: str  # Of the creature that learned it.
    engine: str
    heights: tuple[float, ...]  # m, rising, of those that it has made straight up; none if it cannot jump
    controls: tuple[tuple[float, ...], ...]  # For each.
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


@dataclass(frozen=True, kw_only=True)
class StandingRequest(Request):
    """Asks for shots in which the creature does not travel, and so needs no steerable gait."""

    RUN = "actions.perform_standing"
    creature: Creature
    engine: str
    coactivations: Coactivations
    shots: list[Shot]


def actions_of(creature: Creature, skill: JumpSkill | None = None) -> list[str]:
    """Return those that the body can do. A jump counts until it has been tried."""
    on_legs = len(creature.feet) >= 2
    able = {"jump": on_legs and not (skill and not skill.heights), "look": on_legs and can_look(creature)}
    return [name for name in ACTIONS if able.get(name, on_legs)]


def learn_jumps(request: JumpRequest, on_jump: Callable[[float], None], should_stop: Callable[[], bool]) -> JumpSkill:
    """Learn the usual jump, two forward, and higher ones until one fails. `on_jump` is told the share that is done."""
    creature = request.creature
    with closing(open_engine(request.engine, creature, 1)) as engine:
        senses = Senses(engine, stand_up(engine, (0.0, 0.0, 0.0)))
        idle = Idle(Stance.of(senses, senses.bodies.angles[0]), request.coactivations)
        for _ in range(SETTLING_STEPS):
            senses.observe(engine.step(idle.held + idle.steadying(senses)))
    reach = Reach.of(idle.stance, request.coactivations)
    tries = 0

    def made(height: float, distance: float, guess: tuple[float, ...]) -> Leap | None:
        nonlocal tries
        tries += 1
        on_jump(min(tries / (MOST_RUNGS + len(ONWARD)), 1))
        behaviour = Behaviour(0, "jump", height, distance, guess=guess)
        search = (
            FIRST_SEARCH._replace(fewest=NEXT_SEARCH.fewest) if distance else NEXT_SEARCH if guess else FIRST_SEARCH
        )
        best = rehearse_jump(
            request.engine, senses, FLAT, idle, reach, behaviour, search, request.seed + tries, should_stop
        )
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


def cue_names(actions: list[str]) -> list[str]:
    """Return all that a cue can say to call for these actions."""
    variants = {"flinch": [f"flinch {side}" for side in SIDES], "look": ["look", "look away"]}
    return [name for action in actions for name in variants.get(action, [action])]
