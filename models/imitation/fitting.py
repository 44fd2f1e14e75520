"""Fits a creature's joints, within their ranges, to where a clip wants its links."""

import numpy as np

from ...sim.creature import Creature
from ...sim.kinematics import Kinematics
from ...sim.rotations import from_rotation_vector, nearest_rotation, rotate, to_rotation_vector
from ...sim.routine import Routine, smoothed
from ...sim.shapes import Shapes
from . import cycles, footing
from .targets import Targets, Z

TURN_WEIGHTS = {"TRUNK": 2.0, "FOOT": 2.0, "LEG": 0.7}  # Per rad; 1 for other links.
ROOT_WEIGHT, ANKLE_WEIGHT = 8.0, 40.0  # Per m
AT_REST = 0.1  # Per rad; it decides the joints that the clip leaves open.
ITERATIONS, CHUNK = 16, 256


def _fit(creature: Creature, targets: Targets, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    kinematics, links, count = Kinematics(creature), np.arange(len(creature.links)), len(rows)
    places, turns, pinned = targets.places[rows], targets.turns[rows], [0, *creature.feet]
    position, rotation = places[:, 0].copy(), turns[:, 0]
    # Each joint starts at the turn that the clip gives it about its own axis, so that knees fold the right way.
    parents = np.array([link.parent for link in creature.links])[creature.hinge_links]
    local = to_rotation_vector(turns[:, parents].swapaxes(2, 3) @ turns[:, creature.hinge_links])
    known = targets.mapped[parents] & targets.mapped[creature.hinge_links]
    angles = ((local * creature.axes).sum(2) * known).clip(*creature.limits)
    turn_weights = targets.mapped * [TURN_WEIGHTS.get(link.role, 1.0) for link in creature.links]
    weights = np.repeat([*turn_weights, ROOT_WEIGHT, *[ANKLE_WEIGHT] * len(creature.feet)], 3)
    for iteration in range(ITERATIONS):
        pose, axes = kinematics.pose_and_axes(angles, position, rotation)
        moving, turning = kinematics.jacobians(pose, axes, links, pose.positions)
        misses = [to_rotation_vector(turns @ pose.rotations.swapaxes(2, 3)), places - pose.positions[:, pinned]]
        jacobian = np.hstack([turning, moving[:, pinned]]).reshape(count, len(weights), -1) * weights[:, None]
        pull = rotate(jacobian.swapaxes(1, 2), np.hstack(misses).reshape(count, -1) * weights)
        pull[:, 6:] -= AT_REST**2 * angles
        stopped = np.where(pull[:, 6:] > 0, angles >= creature.limits[1], angles <= creature.limits[0])
        damping = np.pad(1e6 * stopped, ((0, 0), (6, 0))) + 0.3 + 10 * 0.6**iteration
        normal = jacobian.swapaxes(1, 2) @ jacobian + damping[..., None] * np.eye(6 + creature.dof)
        step = np.linalg.solve(normal, pull[..., None])[..., 0]
        position, rotation = position + step[:, :3], from_rotation_vector(step[:, 3:6]) @ rotation
        angles = (angles + step[:, 6:]).clip(*creature.limits)
    return position, rotation, angles


def fit_routine(
    creature: Creature, targets: Targets, frame_time: float, repeat: str, even: bool, name: str
) -> tuple[Routine, float]:
    """Return the routine, and the mean angle [rad] by which its links miss the clip's, weighted by their masses.

    Args:
        frame_time: The standard time [s] between the frames of the targets.
        repeat: As `cycles.resampled` takes it.
        even: Make the left and the right of a cycle alike.
    """
    targets = footing.levelled(creature, cycles.resampled(targets, frame_time, repeat))
    targets = footing.facing_forward(cycles.cut_to_cycle(targets, repeat))
    targets, down = footing.grounded(creature, cycles.evened(creature, targets) if even else targets)
    chunks = np.array_split(np.arange(len(down)), 1 + len(down) // CHUNK)
    fits = [np.concatenate(own) for own in zip(*(_fit(creature, targets, rows) for rows in chunks), strict=True)]
    if targets.cyclic:
        fits[0][-1], fits[1][-1], fits[2][-1] = (
            fits[0][0] + (fits[0][-1] - fits[0][0]) * (1, 1, 0),
            fits[1][0],
            fits[2][0],
        )
    positions, rotations, angles = (smoothed(own, cycles.BLUR, targets.cyclic) for own in fits)
    shapes, rotations = Shapes(creature), nearest_rotation(rotations)
    pose = shapes.kinematics.pose(angles, positions, rotations)
    if not creature.feet:
        positions -= np.median(shapes.clearances(pose).min(1)) * Z
    misses = np.linalg.norm(to_rotation_vector(pose.rotations @ targets.turns.swapaxes(2, 3)), axis=2).mean(0)
    routine = Routine(name, positions, rotations, angles.clip(*creature.limits), down, targets.cyclic)
    return routine, float(np.average(misses, weights=creature.masses * targets.mapped))
