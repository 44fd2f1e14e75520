"""What the paper's method and Discover share."""

from dataclasses import dataclass

import numpy as np

from ...sim.body.creature import Creature
from ...sim.motion.stride import ORDERS, Stride, run_up_to
from ...sim.tasks.reference import Reference
from ..coactivations.decomposition import Coactivations
from ..learning.settings import TrainingSettings
from ..learning.trained import TrainedResult, TrainRequest

LIFT = 0.05  # m; nothing keeps to it.


def unplanned_reference(
    creature: Creature, stance: np.ndarray, speed: float, frequency: float, symmetry: int
) -> Reference:
    """Return a reference that plans nothing: it stands still in its stance (6 + dof,), and has no footfalls."""
    stride = Stride(speed, frequency, 0.5, (0.0,) * len(creature.feet), LIFT, symmetry, run_up=run_up_to(speed))
    still = np.outer(ORDERS == 0, stance)
    return Reference(stride, still, still, stance)


@dataclass(frozen=True, kw_only=True)
class UnplannedGait(TrainedResult):
    REMEDY = REMEDY_FOR_A_FALL = "try another speed, other picks or another seed"

    @property
    def name(self) -> str:
        return f"{self.KIND} {self.measures.name or 'gait'}"


@dataclass(frozen=True, kw_only=True)
class UnplannedRequest(TrainRequest):
    coactivations: Coactivations
    picks: list[int]  # Empty if it is to choose.
    speed: float
    training: TrainingSettings
