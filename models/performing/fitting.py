"""Turns an artist's poses, whose bones may bend and stretch in any way, into a clip of the creature's rigid links."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.body.pose_solver import Configuration, Terms, joint_term, solve_poses
from ...sim.rotations import to_rotation_vector
from .hinging import configuration_of, hinged_for

ITERATIONS = 10
# The weights of the fit. Each is per m or per rad of its miss.
PLACE_WEIGHT = 8.0
ANKLE_WEIGHT = 40.0
TURN_WEIGHT = 1.5
SOLE_WEIGHT = 4.0
AS_KEYED = 0.2


def nearest_configuration(body: Creature, keyed: Pose, mapped: np.ndarray) -> Configuration:
    """Return what its hinges can make of the keyed poses. Only `mapped` links (links,) have keys."""
    kinematics = Kinematics(body)
    links = np.arange(len(body.links))
    is_foot = np.isin(links, body.feet)
    place_weights = np.where(is_foot, ANKLE_WEIGHT, PLACE_WEIGHT * mapped)[:, None]
    turn_weights = (mapped * np.where(is_foot, SOLE_WEIGHT, TURN_WEIGHT))[:, None]
    start = configuration_of(body, keyed)

    def terms_of(rows: np.ndarray, pose: Pose, axes: np.ndarray, angles: np.ndarray) -> Terms:
        moving, turning = kinematics.jacobians(pose, axes, links, pose.positions)
        return [
            (keyed.positions[rows] - pose.positions, moving, place_weights),
            (to_rotation_vector(keyed.rotations[rows] @ pose.rotations.swapaxes(2, 3)), turning, turn_weights),
            joint_term(start.angles[rows] - angles, AS_KEYED),
        ]

    return solve_poses(body, start, terms_of, ITERATIONS)


def rigid_pose(creature: Creature, keyed: Pose, mapped: np.ndarray) -> Pose:
    """Return the poses of joined links that are nearest to the keyed ones, on whatever hinges that takes."""
    body = hinged_for(creature, keyed.rotations)
    position, rotation, angles = nearest_configuration(body, keyed, mapped)
    return Kinematics(body).pose(angles, position, rotation)
