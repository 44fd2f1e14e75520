"""Who plays a shot."""

from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from ...sim.body.creature import Creature
from ..coactivations.decomposition import Coactivations
from ..gait.control.habits import Habits, habits_of
from ..gait.control.steered_gait import GaitPolicy
from .locked import Locked


@dataclass(frozen=True)
class Cast:
    engine: str
    creature: Creature
    coactivations: Coactivations
    gaits: list[GaitPolicy]  # Without any, it can only stand.
    locked: Locked | None = None  # What an earlier take has played of it.
    known_habits: tuple[Habits | None, ...] = ()  # Of each gait, if they were measured as it was trained.

    @cached_property
    def habits(self) -> list[Habits]:
        known = zip_longest(self.gaits, self.known_habits)
        return [habits or habits_of(self.engine, self.creature, gait) for gait, habits in known]
