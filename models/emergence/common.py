"""What the paper's method and Discover share."""

from dataclasses import dataclass

from ...sim.references.held_pose import UnplannedReference
from ..coactivations.decomposition import Coactivations
from ..learning.settings import TrainingSettings
from ..learning.trained import TrainedResult, TrainRequest


@dataclass(frozen=True, kw_only=True)
class UnplannedGait(TrainedResult):
    REMEDY = REMEDY_FOR_A_FALL = "try another speed, other picks or another seed"

    @property
    def reference(self) -> UnplannedReference:
        return self.policy.feed_forward.reference

    def is_whole(self) -> bool:
        return isinstance(self.reference, UnplannedReference) and super().is_whole()

    @property
    def name(self) -> str:
        return f"{self.KIND} {self.measures.name or 'gait'}"


@dataclass(frozen=True, kw_only=True)
class UnplannedRequest(TrainRequest):
    coactivations: Coactivations
    picks: list[int]  # Empty if it is to choose.
    speed: float
    training: TrainingSettings
