"""Repairs poses that need not obey physics into a reference that a body can follow."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.body.pose_solver import Configuration, Terms, joint_term, solve_poses
from ...sim.body.shapes import Shapes
from ...sim.engines.base import friction
from ...sim.motion.sampling import RATE, cubic, padded, smoothed, smoothstep
from ...sim.references.clip import FittedClip
from ...sim.rotations import nearest_rotation, to_rotation_vector
from .balance import balanced
from .footsteps import Footsteps, plan_footsteps
from .hinging import configuration_of

ITERATIONS = 10
LONGEST_MOVE = 0.08  # m in one iteration
FLOOR_MARGIN = 0.005  # m above the ground, within which a part that has been lifted is not let down again
BLUR = 0.015  # s
RESTING = 0.02  # m. A part that is lower rests on the ground.
BEARING = 0.03  # m. A ball that is lower is part of the support, if its link is on the ground.
NEARLY_SEATED = 0.06  # m under the trunk
HIGH_TRUNK = 0.15  # m under it at rest
SWEEPING = 0.6  # m/s. An arm that is quicker only brushes the ground.
LIGHT_ROLES = ("TAIL", "PASSIVE")  # They may lie on the ground, but bear no weight.
# The weights of the fit. Each is per m or per rad of its miss.
FOOT_WEIGHT = 60.0
FLAT_SOLE_WEIGHT = 10.0
PAW_WEIGHT = 2.0
FLOOR_WEIGHT = 50.0
CENTRE_WEIGHT = (30.0, 30.0, 20.0)
KEYED_CENTRE_WEIGHT = (8.0, 8.0, 20.0)
TRUNK_WEIGHT = 6.0
STEADINESS = 1.5  # Against any change in one iteration. A straight leg would else be flung about.
LEG_EASE = 0.3
POSTURE_WEIGHT = 3.0


def _bounded(moves: np.ndarray) -> np.ndarray:
    return moves.clip(-LONGEST_MOVE, LONGEST_MOVE)


def resting_links(shapes: Shapes, pose: Pose, down: np.ndarray, rate: int) -> np.ndarray:
    """Return which links (n, links) bear the body, in poses at a rate [Hz]. `down` (n, feet) says it of the feet."""
    body = shapes.creature
    resting = shapes.clearances(pose) < RESTING
    if body.feet:
        speeds = np.linalg.norm(np.gradient(shapes.kinematics.centres(pose), axis=0), axis=2) * rate
        arms = body.with_role("ARM")
        resting[:, arms] &= speeds[:, arms] < SWEEPING
        resting[:, body.with_role(*LIGHT_ROLES)] = False
        resting[:, body.feet] = down
    return resting


class _Repair:
    def __init__(self, body: Creature, pose: Pose, is_own: np.ndarray) -> None:
        self.shapes = Shapes(body)
        self.keyed = configuration_of(body, pose)
        self._pose = self.pose_of(self.keyed)
        self.footsteps: Footsteps = plan_footsteps(self.shapes, pose)
        self._body = body
        self._ease = np.where(
            np.isin(body.hinge_links, body.with_role("LEG", "FOOT")) & is_own, LEG_EASE, POSTURE_WEIGHT
        )
        self._own_balls = self.shapes.ball_links == np.arange(len(body.links))[:, None]

    def pose_of(self, placed: Configuration) -> Pose:
        return self.shapes.kinematics.pose(placed.angles, placed.position, placed.rotation)

    def centres_of(self, placed: Configuration) -> np.ndarray:
        return self._body.mass_shares @ self.shapes.kinematics.centres(self.pose_of(placed))

    def _floor_term(self, pose: Pose, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Lift the lowest point of each link out of the ground."""
        shapes = self.shapes
        balls = shapes.balls(pose)
        heights = np.where(self._own_balls, (balls[..., 2] - shapes.radii)[:, None], np.inf)
        lowest = np.take_along_axis(balls, heights.argmin(2)[..., None], axis=1)
        rising = shapes.kinematics.jacobians(pose, axes, np.arange(len(self._own_balls)), lowest)[0][:, :, 2]
        depths = -heights.min(2)
        return depths.clip(0, LONGEST_MOVE), rising, FLOOR_WEIGHT * (depths > -FLOOR_MARGIN)

    def solved(self, start: Configuration, centres: np.ndarray, weight: np.ndarray) -> Configuration:
        body = self._body
        kinematics = self.shapes.kinematics
        feet = body.feet
        trunk = body.with_role("TRUNK")
        sole_weight = FLAT_SOLE_WEIGHT if len(feet) <= 2 else PAW_WEIGHT

        def terms_of(rows: np.ndarray, pose: Pose, axes: np.ndarray, angles: np.ndarray) -> Terms:
            places = kinematics.centres(pose)
            moving, turning = kinematics.jacobians(pose, axes, np.arange(len(body.links)), places)
            shift = centres[rows] - body.mass_shares @ places
            trunk_turns = self._pose.rotations[rows][:, trunk] @ pose.rotations[:, trunk].swapaxes(2, 3)
            terms: Terms = [
                (_bounded(shift), np.tensordot(body.mass_shares, moving, (0, 1)), weight),
                (to_rotation_vector(trunk_turns).mean(1), turning[:, trunk].mean(1), TRUNK_WEIGHT),
                joint_term(self.keyed.angles[rows] - angles, self._ease),
                joint_term(0 * angles, STEADINESS),
                self._floor_term(pose, axes),
            ]
            if feet:
                sole_turns = self.footsteps.rotations[rows] @ pose.rotations[:, feet].swapaxes(2, 3)
                terms.append((_bounded(self.footsteps.places[rows] - places[:, feet]), moving[:, feet], FOOT_WEIGHT))
                terms.append((to_rotation_vector(sole_turns), turning[:, feet], sole_weight))
            return terms

        return solve_poses(body, start, terms_of, ITERATIONS)

    def support(self, placed: Configuration) -> tuple[np.ndarray, np.ndarray]:
        """Return the balls' places on the ground (n, balls, 2), and which of them bear the body."""
        shapes = self.shapes
        pose = self.pose_of(placed)
        balls = shapes.balls(pose)
        resting = resting_links(shapes, pose, self.footsteps.down, self._body.control_rate)
        return balls[..., :2], resting[:, shapes.ball_links] & (balls[..., 2] - shapes.radii < BEARING)


def _seated(body: Creature, pose: Pose) -> Pose:
    """Return the poses lowered onto the ground, wherever a trunk that is usually well above it stops just short."""
    shapes = Shapes(body)
    trunk = body.with_role("TRUNK")
    if not body.feet or shapes.clearances(shapes.kinematics.pose(np.zeros((1, body.dof))))[0, trunk].min() < HIGH_TRUNK:
        return pose
    heights = shapes.clearances(pose)[:, trunk].min(1)
    gap = max(heights.min(), 0) * (heights.min() < NEARLY_SEATED)
    drops = gap * (1 - smoothstep((heights - NEARLY_SEATED) / HIGH_TRUNK))
    return Pose(pose.positions - np.multiply.outer(drops, (0, 0, 1))[:, None], pose.rotations)


def _at_full_rate(values: np.ndarray, rate: int) -> np.ndarray:
    rows = np.arange((len(values) - 1) * RATE // rate + 1) * rate / RATE
    return smoothed(cubic(padded(values, 1, False), 1 + rows), BLUR, False)


def repaired(body: Creature, pose: Pose, is_own: np.ndarray) -> FittedClip:
    """Return the reference for poses, one a control step, on level ground.

    Args:
        is_own: False for the hinges (dof,) that the body has only for these poses, which keep to them.
    """
    repair = _Repair(body, _seated(body, pose), is_own)
    placed = repair.solved(repair.keyed, repair.centres_of(repair.keyed), np.array(KEYED_CENTRE_WEIGHT))
    centres = balanced(repair.centres_of(placed), *repair.support(placed), friction(body), body.control_rate)
    placed = repair.solved(placed, centres, np.array(CENTRE_WEIGHT))
    positions, rotations, angles = (_at_full_rate(values, body.control_rate) for values in placed)
    down = repair.footsteps.down[(np.arange(len(angles)) * body.control_rate / RATE).round().astype(int)]
    return FittedClip("", positions, nearest_rotation(rotations), angles.clip(*body.limits), down, cyclic=False)
