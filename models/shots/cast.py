"""Who plays a shot."""

from dataclasses import dataclass

from ...sim.body.creature import Creature
from ..coactivations.decomposition import Coactivations
from ..gait.control.steered_gait import GaitPolicy


@dataclass(frozen=True)
class Cast:
    engine: str
    creature: Creature
    coactivations: Coactivations
    gaits: list[GaitPolicy]  # Without any, it can only stand.
