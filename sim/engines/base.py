"""What every engine offers, and the physical constants that they share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..creature import CONTROL_RATE, Creature
from ..kinematics import Pose
from ..world import World

SUBSTEPS = 3  # With two, a landing foot goes 4% of the height into the ground.
TIME_STEP = 1 / CONTROL_RATE / SUBSTEPS
FRICTION, CLAWED_FRICTION = 1.0, 2.0
BELLY_FRICTION = (0.125, 2.0)  # Along and across a body without feet, as a snake's scales have it.
LIMP = 0.01
EXPLOSION = 100.0  # rad/s


@dataclass(frozen=True)
class Bodies:
    """The state of n copies. The arrays are the caller's own: a later step does not change them."""

    angles: np.ndarray  # (n, dof) rad
    rates: np.ndarray  # (n, dof) rad/s
    velocity: np.ndarray  # (n, 3) m/s, of the root's pivot, in world axes
    spin: np.ndarray  # (n, 3) rad/s, of the root, in its own axes
    pose: Pose

    @property
    def exploded(self) -> np.ndarray:
        """True for the copies whose numbers have run away or are no numbers at all."""
        return ~(
            np.abs(self.rates).max(1) + np.abs(self.velocity).max(1) + 0 * self.pose.positions[:, 0].sum(1) < EXPLOSION
        )


class Engine(ABC):
    def __init__(self, creature: Creature, count: int, world: World) -> None:
        self.creature, self.count, self.world = creature, count, world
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
        """Leave every motor only the share LIMP of its torque, for good."""

    def close(self) -> None:  # noqa: B027 - not every engine holds anything
        """Free what the engine holds."""


def friction(creature: Creature) -> float:
    """Sprawled legs push sideways on the ground, and have claws for it. That much grip would trip upright ones."""
    return CLAWED_FRICTION if creature.feet and creature.sprawled.all() else FRICTION


def numbers(values: Iterable[float]) -> str:
    """Return the values as an XML attribute."""
    return " ".join(f"{value:.9g}" for value in values)
