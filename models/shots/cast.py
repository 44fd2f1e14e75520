"""Who plays a shot."""

from dataclasses import dataclass
from functools import cached_property

from ...sim.body.creature import Creature
from ..coactivations.decomposition import Coactivations
from ..gait.control.steered_gait import GaitPolicy
from .habits import Habits, habits_of
from .locked import Locked


@dataclass(frozen=True)
class Cast:
    engine: str
    creature: Creature
    coactivations: Coactivations
    gaits: list[GaitPolicy]  # Without any, it can only stand.
    locked: Locked | None = None  # What an earlier take has played of it.

    @cached_property
    def habits(self) -> list[Habits]:
        return [habits_of(self.engine, self.creature, gait) for gait in self.gaits]
