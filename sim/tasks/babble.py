"""Motor babble: short episodes from a random pose towards another, in whatever contact with the ground results."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..body.creature import Creature
from ..body.shapes import Shapes
from ..engines import Simulation
from ..errors import InputError
from ..rollout import Hold, rollout
from ..rotations import from_rotation_vector

EPISODE = 0.5  # s
AXES = {"vertical": (0, 0, 1), "lateral": (0, 1, 0)}
LEAST_KEPT = 0.4  # While a smaller share of the episodes is kept, the poses are drawn nearer to rest.
LEAST_REACH = 0.1  # Of the way to the limits. With less, babble is given up.
REACH_SHRINK = 0.8  # Times the reach, after a batch of which too few are kept.
REACH_GROWTH = 1.05  # Times the reach, after a batch of which enough are kept.
START_REACH = 0.7  # Of the reach, for the pose that an episode starts in.
START_TILT = 0.05  # rad, the standard deviation about each axis
DROP_RANGE = (-0.1, 0.4)  # m above the ground; a draw below 0 starts on it.
POSE_TRIES = 15  # Each nearer to rest than the last.
ALONG_AXIS = 0.7  # The cosine above which a hinge counts as turning about an axis.


def babbling_limits(creature: Creature, axis: str) -> np.ndarray:
    """Return the limits (2, dof) with every hinge held at rest that does not turn about the axis."""
    moving = np.abs(creature.axes @ AXES[axis]) > ALONG_AXIS if axis in AXES else np.ones(creature.dof, bool)
    if not moving.any():
        raise InputError(f"No joint turns about the {axis} axis. Babble about all axes.")
    return np.where(moving, creature.limits, np.clip(0, *creature.limits))


def weakened(creature: Creature, strength: float) -> Creature:
    """Return the creature with that share of each motor's torque. At full strength, they reach almost any target."""
    links = []
    for link in creature.links:
        hinges = tuple(replace(hinge, torque=strength * hinge.torque) for hinge in link.hinges)
        links.append(replace(link, hinges=hinges))
    return replace(creature, links=tuple(links))


def _valid_poses(
    shapes: Shapes, limits: np.ndarray, count: int, furthest: float, rng: np.random.Generator
) -> np.ndarray:
    """Return joint angles within the limits at which no link is inside another."""
    low, high = limits
    angles = np.zeros((count, len(low)))
    rest = np.clip(0, low, high)
    invalid = np.ones(count, bool)
    for reach in np.linspace(furthest, 0, POSE_TRIES):  # A crowded body settles for poses nearer to rest.
        angles[invalid] = rest + reach * (rng.uniform(low, high, (invalid.sum(), len(low))) - rest)
        invalid[invalid] = shapes.collided(shapes.kinematics.pose(angles[invalid]))
        if not invalid.any():
            break
    return angles


def babble(simulation: Simulation, rng: np.random.Generator, axis: str = "all") -> Iterator[np.ndarray]:
    """Yield the joint angles (frames, dof) of the episodes that are kept, one batch after another.

    In a world that pins the root, this is the paper's modes-like babble: every episode starts at rest.
    """
    creature = simulation.creature
    count = simulation.count
    free = not simulation.world.pinned
    shapes = simulation.shapes
    reach = 1.0
    limits = babbling_limits(creature, axis)
    rest = np.clip(0, *creature.limits)
    at_rest = np.zeros((count, 6 + creature.dof))
    while reach > LEAST_REACH:
        angles = _valid_poses(shapes, limits, count, START_REACH * reach * free, rng)
        targets = rest + reach * (rng.uniform(limits[0], limits[1], (count, creature.dof)) - rest)
        tilts = from_rotation_vector(rng.normal(0, START_TILT * free, (count, 3)))
        lowest = shapes.clearances(shapes.kinematics.pose(angles, np.zeros((count, 3)), tilts)).min(1)
        drops = np.maximum(rng.uniform(*DROP_RANGE, count), 0)
        places = np.outer(drops - lowest, (0, 0, 1)) if free else np.tile(creature.pivots[0], (count, 1))
        simulation.reset(simulation.copies, angles, places, tilts, at_rest)
        frames = []
        valid = np.ones(count, bool)
        for step in rollout(simulation, Hold(targets), range(creature.steps_in(EPISODE))):
            grounded = step.after.touching[:, shapes.forbidden].any(1)
            valid &= ~step.ended & ~(grounded & free & (not simulation.world.medium))
            frames.append(step.after.angles)
        reach = min(reach * (REACH_SHRINK if valid.mean() < LEAST_KEPT else REACH_GROWTH), 1.0)
        yield np.stack(frames, axis=1)[valid].reshape(-1, creature.dof)
    raise InputError(
        "Nearly every babble ends with the body on the ground. "
        "Check the feet, raise the strength, or allow ground contact for the parts that lie on it."
    )
