"""A recorded movement. Every controller ends in one, so there is one preview and one bake."""

from dataclasses import dataclass

import numpy as np

from .creature import CONTROL_RATE, Creature
from .kinematics import Pose
from .rotations import from_quaternion, rotate, to_quaternion, without_flips


def cubic(samples: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Return the Catmull-Rom spline through samples (frames, ...) at fractional frame numbers."""
    before = np.clip(np.floor(at).astype(int), 0, len(samples) - 1)
    t = (at - before).reshape(-1, *[1] * (samples.ndim - 1))
    a, b, c, d = (samples[np.clip(before + step, 0, len(samples) - 1)] for step in (-1, 0, 1, 2))
    return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2


def joined(creature: Creature, root: np.ndarray, rotations: np.ndarray) -> Pose:
    """Return the poses that follow from the root's positions (n, 3) and every link's rotation."""
    positions = np.empty((len(root), len(creature.links), 3))
    positions[:, 0] = root
    for index, link in enumerate(creature.links[1:], 1):
        offset = creature.pivots[index] - creature.pivots[link.parent]
        positions[:, index] = positions[:, link.parent] + rotate(rotations[:, link.parent], offset)
    return Pose(positions, rotations)


@dataclass(frozen=True)
class Motion:
    """Link transforms and contacts at every control step, in the standard space and time."""

    positions: np.ndarray  # (frames, links, 3)
    quaternions: np.ndarray  # (frames, links, 4)
    contacts: np.ndarray  # (frames, links) True where a link touches the ground
    fell: bool = False

    @classmethod
    def of(cls, pose: Pose, contacts: np.ndarray, fell: bool = False) -> "Motion":
        return cls(pose.positions, without_flips(to_quaternion(pose.rotations)).astype(np.float32), contacts, fell)

    @property
    def duration(self) -> float:
        return (len(self.positions) - 1) / CONTROL_RATE

    @property
    def pose(self) -> Pose:
        return Pose(self.positions, from_quaternion(self.quaternions.astype(float)))

    def at(self, creature: Creature, times: np.ndarray) -> Pose:
        """Return the poses at any times [s]. Between control steps the links stay joined."""
        frames = np.clip(times * CONTROL_RATE, 0, len(self.positions) - 1)
        rotations = from_quaternion(cubic(self.quaternions.astype(float), frames))
        return joined(creature, cubic(self.positions[:, 0], frames), rotations)
