"""A clip as a creature should perform it."""

from dataclasses import dataclass

import numpy as np

from ..body.creature import Creature
from .sampling import RATE, SAMPLES_PER_STEP

# What makes a clip a gait.
LEAST_SPEED = 0.1  # m/s, forward
STRAIGHTNESS = 2  # The least forward speed, over the sideways speed.
UPRIGHT = 0.7  # The cosine of the root's greatest tilt.


@dataclass(frozen=True)
class FittedClip:
    """Poses at RATE, in the standard space. A cycle's last pose is its first, moved on by its travel."""

    name: str
    positions: np.ndarray  # (n, 3) of the root
    rotations: np.ndarray  # (n, 3, 3) of the root
    angles: np.ndarray  # (n, dof)
    down: np.ndarray  # (n, feet) True where a foot is planted
    cyclic: bool

    def fits(self, creature: Creature) -> bool:
        count = self.positions.size // 3
        shapes = [values.shape for values in (self.positions, self.rotations, self.angles, self.down)]
        wanted = [(count, 3), (count, 3, 3), (count, creature.dof), (count, len(creature.feet))]
        return shapes == wanted and count > SAMPLES_PER_STEP and self.down.dtype == bool

    @property
    def duration(self) -> float:
        return (len(self.angles) - 1) / RATE

    @property
    def velocity(self) -> np.ndarray:
        """The mean, along the ground (2,) [m/s]."""
        return (self.positions[-1] - self.positions[0])[:2] / self.duration

    @property
    def is_gait(self) -> bool:
        """Whether it goes forward, upright, on feet that all take steps."""
        ahead = self.velocity[0] > max(LEAST_SPEED, STRAIGHTNESS * abs(self.velocity[1]))
        stepping = self.down.any(0).all() and not self.down.all(0).any()
        return bool(self.cyclic and ahead and stepping and self.rotations[:, 2, 2].min() > UPRIGHT)
