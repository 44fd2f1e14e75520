"""The joint targets that would play any reference with no feedback, where nothing plans the ground's push."""

import numpy as np

from ..body.creature import Creature
from ..body.inverse_dynamics import InverseDynamics
from ..body.kinematics import Pose
from ..body.pose_solver import chunks
from ..body.shapes import Shapes
from ..motion.sampling import RATE, cubic, padded, rates_of, smoothed, spins_of
from .reference import Frames

SMOOTHING = 0.02  # s
RESTING_HEIGHT = 0.02  # m; a point that is much higher bears no weight.
RESTING_SPEED = 0.6  # m/s; a point that is much faster bears no weight.
MOST_SAG = 0.35  # rad


def _torques(creature: Creature, frames: Frames, repeats: bool, foresight: np.ndarray) -> np.ndarray:
    shapes = Shapes(creature)
    pose, axes = frames.pose_and_axes(shapes.kinematics)
    accelerations = foresight[:, None] * smoothed(
        rates_of(rates_of(frames.centres, repeats), repeats), SMOOTHING, repeats
    )
    spin_rates = foresight[:, None] * smoothed(rates_of(spins_of(pose.rotations, repeats), repeats), SMOOTHING, repeats)
    points = shapes.balls(pose) - np.outer(shapes.radii, (0, 0, 1))
    speeds = np.linalg.norm(rates_of(points[..., :2], repeats), axis=2)
    resting = np.exp(-((points[..., 2].clip(0) / RESTING_HEIGHT) ** 2) - (speeds / RESTING_SPEED) ** 2)
    torques = []
    for rows in chunks(len(frames)):
        part = Pose(*(values[rows] for values in pose))
        dynamics = InverseDynamics(shapes.kinematics, part, axes[rows], accelerations[rows], spin_rates[rows])
        torques.append(dynamics.with_inferred_contacts(shapes.ball_links, points[rows], resting[rows]))
    return np.concatenate(torques)


def joint_targets(creature: Creature, frames: Frames, repeats: bool, foresight: np.ndarray | None = None) -> np.ndarray:
    """Return targets (n, dof) for frames at RATE. A cycle's last frame is its first, moved on.

    A motor lags behind its target and yields to its load, and a target is held for a whole step.

    Args:
        foresight: For each link, the share of its inertia that is allowed for; all by default. With less it swings.
    """
    foresight = np.ones(len(creature.links)) if foresight is None else foresight
    sag = (_torques(creature, frames, repeats, foresight) / creature.stiffnesses).clip(-MOST_SAG, MOST_SAG)
    wanted = frames.angles + creature.lags * frames.rates + smoothed(sag, SMOOTHING, repeats)
    half_a_step = 0.5 / creature.control_rate * RATE
    margin = int(half_a_step) + 2
    return cubic(padded(wanted, margin, repeats), margin + np.arange(len(frames)) + half_a_step)
