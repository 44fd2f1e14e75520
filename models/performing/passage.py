"""A clip within a shot: where it is put, and the poses that lead into it and out of it."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.body.pose_solver import Configuration
from ...sim.body.shapes import Shapes
from ...sim.ground import Ground
from ...sim.motion.clips import moved_pose, placement
from ...sim.motion.motion import joined
from ...sim.motion.sampling import smoothstep
from ...sim.rotations import from_rotation_vector, rotate, to_rotation_vector, turn_between, unit, wrapped

# The time that it takes from one pose to another, by how far apart they are.
POSE_GAPS = (0.03, 0.25)  # m, root mean square over the mass
CHANGING_TIMES = (0.7, 1.4)  # s
TURNED_ROUND = np.radians(45)  # A clip that ends facing less far from where it began has only twisted.
FLOOR_REACH = 0.4  # m to each side, over which the ground's slope is found
UP = np.array([0.0, 0.0, 1.0])


def pose_rows(pose: Pose, rows: np.ndarray | list[int]) -> Pose:
    return Pose(pose.positions[rows], pose.rotations[rows])


def standing_pose(creature: Creature, stance: np.ndarray) -> Pose:
    """Return a stance (6 + dof,) as one pose, on level ground at the origin."""
    shapes = Shapes(creature)
    position, rotation, angles = Configuration.of(creature, stance[None])
    pose = shapes.kinematics.pose(angles, position, rotation)
    return Pose(pose.positions - shapes.clearances(pose).min() * UP, pose.rotations)


def _footprint(creature: Creature, pose: Pose) -> np.ndarray:
    """Return the middle (3,) of the feet, or else of the body, in one pose."""
    return Kinematics(creature).centres(pose)[0, creature.feet or slice(None)].mean(0) * (1, 1, 0)


def _heading(creature: Creature, pose: Pose) -> float:
    """Return the turn [rad] about the vertical that is most like the trunk's, which may be seated or on its side."""
    trunk = np.tensordot(creature.heading_shares, pose.rotations[0], 1)
    return float(np.arctan2(trunk[1, 0] - trunk[0, 1], trunk[0, 0] + trunk[1, 1]))


def _placement_on(creature: Creature, pose: Pose, target: Pose, heading: float) -> np.ndarray:
    """Return the matrix (4, 4) that turns one pose by the heading, and puts its footprint on another's."""
    x, y, _ = _footprint(creature, target) - placement(0, 0, heading)[:3, :3] @ _footprint(creature, pose)
    return placement(x, y, heading)


def pose_gap(creature: Creature, first: Pose, second: Pose) -> float:
    """Return how far [m] two poses are apart wherever they stand, as a root mean square over the mass."""
    centres = [Kinematics(creature).centres(pose)[0] - _footprint(creature, pose) for pose in (first, second)]
    return float(np.sqrt(creature.mass_shares @ ((centres[0] - centres[1]) ** 2).sum(1)))


def changing_steps(creature: Creature, first: Pose, second: Pose) -> int:
    """Return how many control steps to allow from one pose to another."""
    return creature.steps_in(float(np.interp(pose_gap(creature, first, second), POSE_GAPS, CHANGING_TIMES)))


def floor_under(creature: Creature, pose: Pose, ground: Ground | None) -> np.ndarray:
    """Return the matrix (4, 4) that takes level ground to the plane that fits the ground under a pose."""
    floor = np.eye(4)
    if ground:
        middle = _footprint(creature, pose)
        heights = ground.height_at(middle[:2] + FLOOR_REACH * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)]))
        floor[:3, :3] = turn_between(UP, unit(np.append(heights[2:] - heights[:2], 2 * FLOOR_REACH)))
        floor[:3, 3] = middle + heights.mean() * UP - floor[:3, :3] @ middle
    return floor


def placement_for(creature: Creature, clip: Pose, now: Pose) -> np.ndarray:
    """Return the matrix (4, 4) that puts a clip, on level ground, where the body is and the way that it faces."""
    return _placement_on(creature, pose_rows(clip, [0]), now, _heading(creature, now))


def _local(creature: Creature, rotations: np.ndarray) -> np.ndarray:
    local = rotations[:, [link.parent for link in creature.links]].swapaxes(2, 3) @ rotations
    local[:, 0] = rotations[:, 0]
    return local


def eased_from(creature: Creature, start: Pose, poses: Pose, steps: int) -> Pose:
    """Return the poses with the first one's difference from `start` added, and faded out over the steps.

    The feet go straight over the ground, and may come away from the legs. The repair makes steps of that.
    """
    shapes = Shapes(creature)
    feet = creature.feet
    shares = 1 - smoothstep(np.arange(len(poses.positions)) / max(steps, 1))[:, None, None]

    def turned(rotations: np.ndarray, first: np.ndarray) -> np.ndarray:
        return from_rotation_vector(shares * to_rotation_vector(first @ rotations[:1].swapaxes(2, 3))) @ rotations

    def shifted(values: np.ndarray, first: np.ndarray) -> np.ndarray:
        return values + shares * (first - values[:1])

    rotations = turned(_local(creature, poses.rotations), _local(creature, start.rotations))
    for index, link in enumerate(creature.links[1:], 1):
        rotations[:, index] = rotations[:, link.parent] @ rotations[:, index]
    eased = joined(creature, shifted(poses.positions, start.positions)[:, 0], rotations)
    if feet:
        rotations[:, feet] = turned(poses.rotations[:, feet], start.rotations[:, feet])
        centres = shifted(*(shapes.kinematics.centres(pose)[:, feet] for pose in (poses, start)))
        eased.positions[:, feet] = centres - rotate(rotations[:, feet], (creature.centres - creature.pivots)[feet])
        heights = shifted(*(shapes.clearances(pose)[:, feet, None] for pose in (poses, start)))[..., 0]
        eased.positions[:, feet, 2] += heights - shapes.clearances(eased)[:, feet]
    return eased


def ending_in(creature: Creature, poses: Pose, standing: Pose, steps: int) -> Pose:
    """Return the poses eased into a stand over their last steps. `standing` is at the origin."""
    first, last = (pose_rows(poses, [row]) for row in (0, -1))
    turn = float(wrapped(_heading(creature, last) - _heading(creature, first)))
    heading = _heading(creature, first) + turn * (abs(turn) > TURNED_ROUND)
    standing = moved_pose(standing, _placement_on(creature, standing, last, heading))
    backwards = np.arange(len(poses.positions))[::-1]
    return pose_rows(eased_from(creature, standing, pose_rows(poses, backwards), steps), backwards)
