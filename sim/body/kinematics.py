"""Where the links are for given joint angles, and how they move with them."""

from typing import NamedTuple

import numpy as np

from ..rotations import cross_matrix, rotate
from .creature import Creature


class Pose(NamedTuple):
    """Each link's pivot (..., links, 3) and its rotation from rest (..., links, 3, 3)."""

    positions: np.ndarray
    rotations: np.ndarray


class Kinematics:
    """Batched over a leading axis of n poses. Jacobian columns: root travel (3), root turn (3), then the hinges."""

    def __init__(self, creature: Creature) -> None:
        self.creature = creature
        self._axes = creature.axes
        self._cross = cross_matrix(self._axes)
        self._cross_squared = self._cross @ self._cross
        self._parents = [link.parent for link in creature.links[1:]]
        self._offsets = creature.pivots[1:] - creature.pivots[self._parents]
        self._column_links = np.concatenate([[0, 0, 0], creature.hinge_links])
        self._moves = creature.carries[self._column_links].T

    def pose(self, angles: np.ndarray, position: np.ndarray | None = None, rotation: np.ndarray | None = None) -> Pose:
        """Return the pose for angles (n, dof) [rad]; the root stays at rest unless placed."""
        return self.pose_and_axes(angles, position, rotation)[0]

    def pose_and_axes(
        self, angles: np.ndarray, position: np.ndarray | None = None, rotation: np.ndarray | None = None
    ) -> tuple[Pose, np.ndarray]:
        """Return the pose and the world axes of the hinges, shape (n, dof, 3)."""
        creature = self.creature
        stacked = angles.T[..., None, None]
        turns = np.eye(3) + np.sin(stacked) * self._cross[:, None]
        turns += (1 - np.cos(stacked)) * self._cross_squared[:, None]
        rotations = np.empty((len(creature.links), len(angles), 3, 3))
        rotations[0] = np.eye(3) if rotation is None else rotation
        hinge = 0
        for index, link in enumerate(creature.links[1:], 1):
            current = rotations[link.parent]
            for _ in link.hinges:
                current = turns[hinge] = current @ turns[hinge]
                hinge += 1
            rotations[index] = current
        steps = rotate(rotations[self._parents], self._offsets[:, None]).swapaxes(0, 1)
        positions = creature.carries[1:].T @ steps + (creature.pivots[0] if position is None else position[:, None])
        return Pose(positions, rotations.swapaxes(0, 1)), rotate(turns, self._axes[:, None]).swapaxes(0, 1)

    def points(self, pose: Pose, links: np.ndarray | list[int], rest_points: np.ndarray) -> np.ndarray:
        """Return where points (k, 3) of the rest pose are now, each carried by its link; shape (n, k, 3)."""
        offsets = rest_points - self.creature.pivots[links]
        return pose.positions.take(links, 1) + rotate(pose.rotations.take(links, 1), offsets)

    def centres(self, pose: Pose) -> np.ndarray:
        """Return the links' centres of mass, shape (n, links, 3)."""
        return pose.positions + rotate(pose.rotations, self.creature.centres - self.creature.pivots)

    def jacobians(
        self, pose: Pose, axes: np.ndarray, links: np.ndarray | list[int], points: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the linear and angular Jacobians (n, k, 3, 6 + dof) of world points (n, k, 3) on the links."""
        count = len(axes)
        axes = np.concatenate([np.broadcast_to(np.eye(3), (count, 3, 3)), axes], axis=1)
        turning = axes[:, None] * self._moves[links][..., None]
        linear, angular = np.zeros((2, count, len(links), 3, 6 + self.creature.dof))
        linear[..., :3] = np.eye(3)
        levers = points[:, :, None] - pose.positions[:, None, self._column_links]
        linear[..., 3:] = np.cross(turning, levers).swapaxes(2, 3)
        angular[..., 3:] = turning.swapaxes(2, 3)
        return linear, angular

    def joint_inertia(self) -> np.ndarray:
        """Return the rest pose's mass matrix of the hinges (dof, dof), with the root free to react."""
        creature = self.creature
        pose, axes = self.pose_and_axes(np.zeros((1, creature.dof)))
        linear, angular = self.jacobians(pose, axes, np.arange(len(creature.links)), self.centres(pose))
        inertias = np.array([link.inertia for link in creature.links])
        full = np.einsum("l,lia,lib->ab", creature.masses, linear[0], linear[0])
        full += np.einsum("lia,lij,ljb->ab", angular[0], inertias, angular[0])
        reduced = full[6:, 6:] - full[6:, :6] @ np.linalg.solve(full[:6, :6], full[:6, 6:])
        return reduced + 1e-6 * np.eye(creature.dof)  # Two hinges may share an axis.
