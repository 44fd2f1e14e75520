"""A recorded movement. Every controller ends in one, so there is one preview and one bake."""

from dataclasses import dataclass, replace

import numpy as np

from ..body.creature import Creature
from ..body.kinematics import Pose
from ..body.physics import FORMAT_1
from ..body.splits import counterparts, pose_on
from ..rotations import from_quaternion, rotate, to_quaternion, without_flips
from .sampling import cubic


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
    rate: int = FORMAT_1.control_rate  # Hz

    @classmethod
    def of(cls, pose: Pose, contacts: np.ndarray, rate: int, fell: bool = False) -> "Motion":
        quaternions = without_flips(to_quaternion(pose.rotations)).astype(np.float32)
        return cls(pose.positions, quaternions, contacts, fell, rate)

    @classmethod
    def empty(cls) -> "Motion":
        return cls(np.zeros(0), np.zeros(0), np.zeros(0))

    def fits(self, creature: Creature) -> bool:
        size = (*self.positions.shape[:1], len(creature.links))
        shapes = self.positions.shape, self.quaternions.shape, self.contacts.shape
        return shapes == ((*size, 3), (*size, 4), size) and size[0] > 0 < self.rate

    @property
    def duration(self) -> float:
        return (len(self.positions) - 1) / self.rate

    @property
    def pose(self) -> Pose:
        return Pose(self.positions, from_quaternion(self.quaternions.astype(float)))

    def on(self, body: Creature, own: Creature) -> "Motion":
        """Return it for another body than its `own`, which is the same creature with other splits."""
        links = counterparts(body, own)
        positions = pose_on(body, own, self.pose).positions
        return replace(
            self, positions=positions, quaternions=self.quaternions[:, links], contacts=self.contacts[:, links]
        )

    def at(self, creature: Creature, times: np.ndarray) -> Pose:
        """Return the poses at any times [s]. Between control steps the links stay joined."""
        frames = np.clip(times * self.rate, 0, len(self.positions) - 1)
        rotations = from_quaternion(cubic(self.quaternions.astype(float), frames))
        return joined(creature, cubic(self.positions[:, 0], frames), rotations)
