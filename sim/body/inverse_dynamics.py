"""The joint torques that poses take. A gait, a stance and a clip differ only in how the ground pushes."""

import numpy as np

from ..rotations import rotate
from .creature import GRAVITY
from .kinematics import Kinematics, Pose

SOLE_LEVER = 0.04  # m at which a planted foot can bear a moment as readily as a force
PUSH_COST = 2e-3  # On the ground's pushes, against the force and moment that they leave unbalanced.
PUSH_PASSES = 4


def _generalised(wrenches: np.ndarray, jacobians: np.ndarray) -> np.ndarray:
    """Return what forces or moments (n, k, 3) come to in each of the Jacobians' columns."""
    return np.einsum("nki,nkij->nj", wrenches, jacobians)


class InverseDynamics:
    """Each method returns torques (n, dof) [N m]."""

    def __init__(
        self,
        kinematics: Kinematics,
        pose: Pose,
        axes: np.ndarray,
        accelerations: np.ndarray | None = None,
        spin_rates: np.ndarray | None = None,
    ) -> None:
        """The links' linear and angular accelerations are (n, links, 3), in world axes. Without them it holds still."""
        creature = kinematics.creature
        self._kinematics = kinematics
        self._pose = pose
        self._axes = axes
        centres = kinematics.centres(pose)
        self._moving, self._turning = kinematics.jacobians(pose, axes, np.arange(len(creature.links)), centres)
        lifts = np.broadcast_to((0, 0, GRAVITY), centres.shape) + (0.0 if accelerations is None else accelerations)
        self._needed = _generalised(creature.masses[:, None] * lifts, self._moving)
        if spin_rates is not None:
            inertias = (
                pose.rotations @ np.array([link.inertia for link in creature.links]) @ pose.rotations.swapaxes(2, 3)
            )
            self._needed += _generalised(rotate(inertias, spin_rates), self._turning)

    def with_planned_contacts(self, links: list[int], forces: np.ndarray, moments: np.ndarray) -> np.ndarray:
        """The ground gives these forces and moments (n, k, 3), at the links' centres."""
        borne = _generalised(forces, self._moving[:, links]) + _generalised(moments, self._turning[:, links])
        return (self._needed - borne)[:, 6:]

    def with_planted_feet(self) -> np.ndarray:
        """The feet share the least forces and moments that balance the body."""
        feet = self._kinematics.creature.feet
        bearing = np.concatenate([self._moving[:, feet], SOLE_LEVER * self._turning[:, feet]], axis=2)
        bearing = bearing.reshape(len(self._axes), -1, self._needed.shape[1]).swapaxes(1, 2)
        wrenches = rotate(np.linalg.pinv(bearing[:, :6]), self._needed[:, :6])
        return (self._needed - rotate(bearing, wrenches))[:, 6:]

    def with_inferred_contacts(self, links: np.ndarray, points: np.ndarray, readiness: np.ndarray) -> np.ndarray:
        """The ground pushes on points (n, k, 3) of the links, each as readily (n, k) as it rests there, 0 to 1."""
        levers = self._kinematics.jacobians(self._pose, self._axes, links, points)[0]
        root_levers = levers[..., :6]
        for _ in range(PUSH_PASSES):  # The ground cannot pull.
            normal = np.einsum("nb,nbij,nbik->njk", readiness, root_levers, root_levers) + PUSH_COST * np.eye(6)
            multipliers = np.linalg.solve(normal, self._needed[:, :6, None])[:, None, :, 0]
            pushes = readiness[..., None] * rotate(root_levers, multipliers)
            readiness = readiness * (pushes[..., 2] > 0)
        return (self._needed - _generalised(pushes * (readiness > 0)[..., None], levers))[:, 6:]
