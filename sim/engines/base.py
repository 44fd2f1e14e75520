"""What every engine offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from ..body.kinematics import Pose
from ..world import World

EXPLOSION = 100.0  # rad/s
PINNED_FLOOR = -100.0  # m; the ground's height under a pinned body, out of its reach


@dataclass(frozen=True)
class Bodies:
    """The state of n copies. The arrays are the caller's own: a later step does not change them."""

    angles: np.ndarray  # (n, dof) rad
    rates: np.ndarray  # (n, dof) rad/s
    velocity: np.ndarray  # (n, 3) m/s, of the root's pivot, in world axes
    spin: np.ndarray  # (n, 3) rad/s, of the root, in its own axes
    pose: Pose

    @cached_property
    def exploded(self) -> np.ndarray:
        """True for the copies whose numbers have run away or are no numbers at all."""
        speeds = np.abs(self.rates).max(1) + np.abs(self.velocity).max(1)
        return ~((speeds < EXPLOSION) & np.isfinite(self.pose.positions[:, 0].sum(1)))


class Engine(ABC):
    def __init__(self, creature: Creature, count: int, world: World) -> None:
        self.creature = creature
        self.count = count
        self.world = world
        self.pushes = np.zeros((count, 3))  # N, on each root's centre of mass in every step until changed

    @abstractmethod
    def reset(
        self, copies: np.ndarray, angles: np.ndarray, positions: np.ndarray, rotations: np.ndarray, rates: np.ndarray
    ) -> Bodies:
        """Give the copies (k ascending indices) these joint angles and root placements.

        The rates (k, 6 + dof) are the root's velocity and spin, as in `Bodies`, then those of the joints.
        """

    @abstractmethod
    def step(self, targets: np.ndarray) -> Bodies:
        """Drive the joints towards the angles (n, dof) for one control step."""

    @abstractmethod
    def go_limp(self) -> None:
        """Leave every motor only a ragdoll's share of its torque, for good."""

    def expect_standing(self, standing: bool) -> None:  # noqa: B027 - not every engine lets feet creep
        """Work out friction more exactly while the feet should hold still. It limits their grip as before."""

    def close(self) -> None:  # noqa: B027 - not every engine holds anything
        """Free what the engine holds."""


def friction(creature: Creature) -> float:
    is_clawed = creature.feet and creature.sprawled.all()
    return creature.physics.clawed_friction if is_clawed else creature.physics.friction


def time_step(creature: Creature) -> float:
    """Return the length [s] of a substep."""
    return 1 / CONTROL_RATE / creature.physics.substeps


def numbers(values: Iterable[float]) -> str:
    """Return the values as an XML attribute."""
    return " ".join(f"{value:.9g}" for value in values)
