"""The state of the copies in a simulation, and what follows from it. Each figure is worked out when first asked for."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..rotations import rotate
from .creature import Creature
from .kinematics import Pose
from .shapes import TOUCHING, Shapes

EXPLOSION = 100.0  # rad/s or m/s


def headings_of(creature: Creature, rotations: np.ndarray) -> np.ndarray:
    """Return the way that the body faces [rad], from its links' rotations (n, links, 3, 3)."""
    x, y = (creature.heading_shares @ rotations[:, :, :2, 0]).T
    return np.arctan2(y, x)


@dataclass(eq=False)
class Bodies:
    """The arrays are the caller's own: a later step does not change them."""

    shapes: Shapes
    angles: np.ndarray  # (n, dof) rad
    rates: np.ndarray  # (n, dof) rad/s
    velocity: np.ndarray  # (n, 3) m/s, of the root's pivot, in world axes
    spin: np.ndarray  # (n, 3) rad/s, of the root, in its own axes
    pose: Pose
    centre_velocity: np.ndarray = field(init=False)  # (n, 3) m/s over the last step; after a reset, the root's

    @property
    def creature(self) -> Creature:
        return self.shapes.creature

    @property
    def all_rates(self) -> np.ndarray:
        """The root's velocity and spin, and then the joints' rates; shape (n, 6 + dof)."""
        return np.hstack([self.velocity, self.spin, self.rates])

    @cached_property
    def exploded(self) -> np.ndarray:
        """True for the copies whose numbers have run away or are no numbers at all."""
        speeds = np.abs(self.rates).max(1) + np.abs(self.velocity).max(1)
        return ~((speeds < EXPLOSION) & np.isfinite(self.pose.positions[:, 0].sum(1)))

    @property
    def blown_away(self) -> np.ndarray:
        """True where the root itself has run away. A limp tail may whip as fast as `exploded` allows."""
        return ~(np.abs(self.velocity).max(1) < EXPLOSION)

    @cached_property
    def centres(self) -> np.ndarray:
        """Of the links' masses, shape (n, links, 3)."""
        return self.shapes.kinematics.centres(self.pose)

    @cached_property
    def centre(self) -> np.ndarray:
        """Of the whole mass, shape (n, 3)."""
        return self.creature.mass_shares @ self.centres

    @property
    def feet_middle(self) -> np.ndarray:
        return self.centres[:, self.creature.feet].mean(1)

    @cached_property
    def clearances(self) -> np.ndarray:
        """Each link's height [m] above the ground, shape (n, links)."""
        return self.shapes.clearances(self.pose)

    @cached_property
    def touching(self) -> np.ndarray:
        """True for each link that is on the ground, shape (n, links)."""
        return self.clearances < TOUCHING

    @cached_property
    def soles(self) -> np.ndarray:
        """As `Shapes.sole_balls` gives them."""
        return self.shapes.sole_balls(self.pose)

    @cached_property
    def trunk(self) -> np.ndarray:
        """The mean of the trunk's rotations, shape (n, 3, 3)."""
        return np.tensordot(self.creature.heading_shares, self.pose.rotations, (0, 1))

    @property
    def heading(self) -> np.ndarray:
        return np.arctan2(self.trunk[:, 1, 0], self.trunk[:, 0, 0])

    @property
    def roll(self) -> np.ndarray:
        return np.arctan2(self.trunk[:, 2, 1], self.trunk[:, 2, 2])

    @property
    def pitch(self) -> np.ndarray:
        return -np.arctan2(self.trunk[:, 2, 0], np.hypot(self.trunk[:, 0, 0], self.trunk[:, 1, 0]))

    @cached_property
    def link_velocities(self) -> np.ndarray:
        """Each centre's velocity [m/s] and each link's spin [rad/s], in world axes; shape (n, links, 6)."""
        kinematics = self.shapes.kinematics
        root = self.pose.rotations[:, 0]
        pose, axes = kinematics.pose_and_axes(self.angles, self.pose.positions[:, 0], root)
        jacobians = kinematics.jacobians(pose, axes, np.arange(len(self.creature.links)), self.centres)
        rates = np.hstack([self.velocity, rotate(root, self.spin), self.rates])
        return rotate(np.concatenate(jacobians, axis=2), rates[:, None])

    def torques(self, targets: np.ndarray) -> np.ndarray:
        """Return what each motor gives [N m] towards its target, shape (n, dof)."""
        creature = self.creature
        springs = creature.stiffnesses * (targets - self.angles - creature.lags * self.rates)
        return springs.clip(-creature.torques, creature.torques)

    def powers(self, targets: np.ndarray) -> np.ndarray:
        """Return what each motor spends [W] on that, shape (n, dof)."""
        return np.abs(self.rates * self.torques(targets))
