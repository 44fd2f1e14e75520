"""A motion that repeats, as a source of a reference. Its stride is measured, and not planned."""

import numpy as np

from ..body.creature import Creature
from ..body.kinematics import Pose
from ..body.shapes import Shapes
from ..motion.goal import ASYMMETRIC, ContactSchedule
from ..motion.measures import feet_down
from ..motion.motion import Motion
from ..motion.stride import Stride
from ..motion.waves import wave_through
from ..rotations import to_rotation_vector
from .stride import StrideReference

DUTY_RANGE = (0.25, 0.75)  # Of a cycle.
LIFT_PERCENTILE = 90  # Of a foot's heights, which is taken as its lift.
LEAST_LIFT = 0.055  # m


def _measured_stride(creature: Creature, pose: Pose, times: np.ndarray, period: float) -> Stride:
    speed = float(np.linalg.norm((pose.positions[-1] - pose.positions[0])[0, :2]) / np.ptp(times))
    if not creature.feet:
        return Stride(speed, 1 / period, 1.0, (), 0.0, ASYMMETRIC)
    down = feet_down(creature, pose)
    contacts = ContactSchedule.measured(times / period, down, float(down.mean().clip(*DUTY_RANGE)))
    heights = Shapes(creature).clearances(pose)[:, creature.feet]
    lift = max(float(np.percentile(heights, LIFT_PERCENTILE, axis=0).mean()), LEAST_LIFT)
    return Stride(speed, 1 / period, contacts.duty, contacts.touchdowns, lift, ASYMMETRIC)


def recorded_stride(
    creature: Creature, motion: Motion, times: np.ndarray, period: float, stance: np.ndarray
) -> StrideReference:
    """Return the mean cycle of a motion over those times [s], with the stance (6 + dof,) that it sets off from."""
    pose = motion.at(creature, times)
    parents = np.array([link.parent for link in creature.links])[creature.hinge_links]
    turns = to_rotation_vector(pose.rotations[:, parents].swapaxes(2, 3) @ pose.rotations[:, creature.hinge_links])
    rises = (pose.positions[:, 0] - creature.pivots[0]) * (0, 0, 1)
    tilts = pose.rotations[:, 0, 2, [1, 0, 2]] * (1, -1, 0)
    poses = wave_through(times / period, np.hstack([rises, tilts, (turns * creature.axes).sum(2)]))
    return StrideReference(_measured_stride(creature, pose, times, period), poses, poses, stance)
