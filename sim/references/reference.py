"""The one interface of what is wanted. It says nothing of where that came from."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..body.creature import Creature
from ..body.kinematics import Kinematics, Pose
from ..body.pose_solver import Configuration


class Command(NamedTuple):
    """Each is one number for all the copies, or one for each."""

    speed: np.ndarray | float = 1.0  # Times the reference's own.
    turn: np.ndarray | float = 0.0  # rad/s to the left
    drift: np.ndarray | float = 0.0  # m/s to the left


AS_IT_IS = Command()


@dataclass(frozen=True)
class Frames:
    """What is wanted at each of n moments. The first six are as in `Bodies`."""

    position: np.ndarray  # (n, 3) of the root
    rotation: np.ndarray  # (n, 3, 3)
    angles: np.ndarray  # (n, dof)
    velocity: np.ndarray  # (n, 3)
    spin: np.ndarray  # (n, 3)
    rates: np.ndarray  # (n, dof)
    centres: np.ndarray  # (n, links, 3)
    contacts: np.ndarray  # (n, links) True where a link is on the ground, or may be
    weights: np.ndarray  # (n, links) how much each link matters; each row adds up to 1

    @classmethod
    def of(
        cls,
        creature: Creature,
        placed: Configuration,
        rates: np.ndarray,
        contacts: np.ndarray,
        weights: np.ndarray | float = 1.0,
    ) -> "Frames":
        """`rates` are as in `Bodies.all_rates`. The contacts and the weights may be the same at every moment."""
        kinematics = Kinematics(creature)
        centres = kinematics.centres(kinematics.pose(placed.angles, placed.position, placed.rotation))
        weights = np.broadcast_to(weights, centres.shape[:2])
        shares = weights / weights.sum(1, keepdims=True)
        velocity, spin, joint_rates = np.split(rates, (3, 6), axis=1)
        return cls(*placed, velocity, spin, joint_rates, centres, np.broadcast_to(contacts, shares.shape), shares)

    @classmethod
    def joined(cls, parts: list["Frames"]) -> "Frames":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.angles)

    def __getitem__(self, rows: np.ndarray | slice) -> "Frames":
        return Frames(*(values[rows] for values in vars(self).values()))

    @property
    def all_rates(self) -> np.ndarray:
        return np.hstack([self.velocity, self.spin, self.rates])

    def pose_and_axes(self, kinematics: Kinematics) -> tuple[Pose, np.ndarray]:
        return kinematics.pose_and_axes(self.angles, self.position, self.rotation)


class Reference(ABC):
    @property
    @abstractmethod
    def duration(self) -> float:
        """Of the whole [s], or of one cycle if it repeats."""

    @property
    @abstractmethod
    def repeats(self) -> bool:
        """If it does not, it holds its last frame."""

    @abstractmethod
    def sample(self, creature: Creature, times: np.ndarray, command: Command = AS_IT_IS) -> Frames:
        """Return what is wanted at the times [s]. A source that cannot be steered ignores the command."""
