"""A clean-up that takes the last slide out of planted feet, by bending the legs a little."""

import numpy as np

from ..body.creature import Creature
from ..body.kinematics import Pose
from ..body.shapes import Shapes
from ..ground import Ground
from ..rotations import cross_matrix, from_rotation_vector, rotate
from .measures import feet_down
from .motion import Motion, joined

FURTHEST = 0.1  # Leg lengths that a foot is moved; a longer slide is part of the action.
ITERATIONS = 4
DAMPING = 1e-3  # m^2


def _corrections(soles: np.ndarray, down: np.ndarray) -> np.ndarray:
    """Return the shifts (frames, 2) that hold one foot's stillest point in each stance, eased through its swings."""
    moves = np.diff(soles[..., :2], axis=0)
    held = down[1:] & down[:-1]
    slides = moves[np.arange(len(moves)), np.linalg.norm(moves, axis=2).argmin(1)] * held[:, None]
    drift = np.vstack([(0, 0), np.cumsum(slides, axis=0)])
    stances = np.cumsum(np.append(True, ~held))
    lengths = np.bincount(stances)[stances]
    shifts = [np.bincount(stances, coordinate)[stances] / lengths - coordinate for coordinate in drift.T]
    frames = np.arange(len(down))
    pinned = down | ~down.any()
    return np.column_stack([np.interp(frames, frames[pinned], shift[pinned]) for shift in shifts])


def with_feet_at(creature: Creature, pose: Pose, goals: np.ndarray, iterations: int = ITERATIONS) -> Pose:
    """Return the poses with the legs bent to bring the ankles to the goals (n, feet, 3). A foot keeps its own tilt."""
    rotations = pose.rotations.copy()
    for _ in range(iterations):  # Damped least squares.
        for foot, goal in zip(creature.feet, goals.swapaxes(0, 1), strict=True):
            leg = creature.leg(foot)[:-1]
            levers = -cross_matrix(pose.positions[:, [foot]] - pose.positions[:, leg])
            stiffness = (levers @ levers.swapaxes(2, 3)).sum(1) + DAMPING * np.eye(3)
            pull = np.linalg.solve(stiffness, (goal - pose.positions[:, foot])[..., None])[:, None, :, 0]
            turns = np.cumsum(rotate(levers.swapaxes(2, 3), pull), axis=1)
            rotations[:, leg] = from_rotation_vector(turns) @ rotations[:, leg]
        pose = joined(creature, pose.positions[:, 0], rotations)
    return pose


def lock_feet(creature: Creature, motion: Motion, ground: Ground | None = None) -> Motion:
    if not creature.feet:
        return motion
    pose = motion.pose
    reach = FURTHEST * creature.leg_length
    soles = Shapes(creature).sole_balls(pose)
    down = feet_down(creature, pose, ground)
    goals = pose.positions[:, creature.feet].astype(float)
    for number in range(len(creature.feet)):
        goals[:, number, :2] += _corrections(soles[:, number], down[:, number]).clip(-reach, reach)
    return Motion.of(with_feet_at(creature, pose, goals), motion.contacts, motion.rate, motion.fell)
