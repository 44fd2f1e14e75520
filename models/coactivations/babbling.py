"""What a babble leaves, and the request for one."""

from dataclasses import dataclass

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.physics import FORMAT_1, Physics
from ..requests import LongRequest
from .decomposition import Coactivations


@dataclass(frozen=True)
class Babbling:
    fingerprint: str  # Of the creature that babbled.
    frames: int  # After mirroring.
    coactivations: Coactivations
    stance: np.ndarray  # (6 + dof,) the pose that previews move about
    proposals: dict[str, list[int]]  # For each gait that the body can do, the coactivations that make its steps.
    sample: np.ndarray  # (poses, dof) drawn from the babble, for its map
    physics: Physics = FORMAT_1  # That it babbled in.

    def fits(self, creature: Creature) -> bool:
        picks = [pick for proposal in self.proposals.values() for pick in proposal]
        shapes = self.stance.shape, self.sample.shape[1:]
        return self.coactivations.fit(creature, picks) and shapes == ((6 + creature.dof,), (creature.dof,))


@dataclass(frozen=True, kw_only=True)
class BabbleRequest(LongRequest):
    RUN = "babble.run_babble"
    RESULT = Babbling

    creature: Creature
    engine: str
    seed: int
    frames: int
    inertia_weighted: bool
    axis: str = "all"  # Or "vertical" or "lateral": only joints that turn about it move.
    strength: float = 1.0  # The share of its torque that each motor has.
    like_modes: bool = False  # The root is pinned, and each episode starts at rest.
    ends_once_settled: bool = False  # It may end before it has its frames.
