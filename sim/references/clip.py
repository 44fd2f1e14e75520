"""A clip that has been fitted to a creature, as a source of a reference."""

from dataclasses import dataclass

import numpy as np

from ..body.creature import Creature
from ..body.pose_solver import Configuration
from ..body.shapes import Shapes
from ..motion.sampling import RATE, cubic, rates_of, spins_of
from ..rotations import nearest_rotation, rotate
from .reference import AS_IT_IS, Command, Frames, Reference

LOW = 0.06  # m; a link that comes this near the ground in the clip may touch it.
# DeepMimic's weights: for the first link of a chain, and for those below it. The root's is 1.
LINK_WEIGHTS = {"TRUNK": (0.5, 0.5), "LEG": (0.5, 0.3), "ARM": (0.3, 0.2), "NECK": (0.3, 0.3), "HEAD": (0.3, 0.3)}
OTHER_LINK_WEIGHTS = (0.2, 0.2)
# What makes a clip a gait.
LEAST_SPEED = 0.1  # m/s, forward
STRAIGHTNESS = 2  # The least forward speed, over the sideways speed.
UPRIGHT = 0.7  # The cosine of the root's greatest tilt.


def _link_weights(creature: Creature) -> np.ndarray:
    weights = [1.0]
    for link in creature.links[1:]:
        first, below = LINK_WEIGHTS.get(link.role, OTHER_LINK_WEIGHTS)
        weights.append(below if creature.links[link.parent].role == link.role else first)
    return np.array(weights)


@dataclass(frozen=True)
class FittedClip(Reference):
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
        return shapes == wanted and count > RATE // creature.control_rate and self.down.dtype == bool

    @property
    def duration(self) -> float:
        return (len(self.angles) - 1) / RATE

    @property
    def repeats(self) -> bool:
        return self.cyclic

    def frames(self, creature: Creature) -> Frames:
        """Return it at each of its own samples."""
        shapes = Shapes(creature)
        spins = rotate(self.rotations.swapaxes(1, 2), spins_of(self.rotations, self.cyclic))
        rates = np.hstack([rates_of(self.positions, self.cyclic), spins, rates_of(self.angles, self.cyclic)])
        contacts = shapes.clearances(shapes.kinematics.pose(self.angles, self.positions, self.rotations)) <= LOW
        contacts[:, creature.feet] = self.down
        placed = Configuration(self.positions, self.rotations, self.angles)
        return Frames.of(creature, placed, rates, contacts, _link_weights(creature))

    def sample(self, creature: Creature, times: np.ndarray, command: Command = AS_IT_IS) -> Frames:
        own = self.frames(creature)
        last = len(own) - 1
        rounds, rows = np.divmod(times * RATE, last) if self.cyclic else (0 * times, np.clip(times * RATE, 0, last))
        position = cubic(self.positions, rows) + np.outer(rounds, self.positions[-1] - self.positions[0])
        placed = Configuration(position, nearest_rotation(cubic(self.rotations, rows)), cubic(self.angles, rows))
        rates = cubic(own.all_rates, rows) * (self.cyclic | (times <= self.duration))[:, None]
        return Frames.of(creature, placed, rates, own.contacts[rows.round().astype(int)], own.weights[0])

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
