"""Motor babble: short episodes from a random pose towards another, in whatever contact with the ground results."""

from collections.abc import Iterator

import numpy as np

from .creature import CONTROL_RATE
from .engines import Engine
from .errors import InputError
from .rotations import from_rotation_vector
from .shapes import TOUCHING, Shapes

EPISODE_STEPS = CONTROL_RATE // 2
LEAST_KEPT = 0.4  # While a smaller share of the episodes is kept, the poses are drawn nearer to rest,
LEAST_REACH = 0.1  # down to this share of the way to the limits.


def _valid_poses(shapes: Shapes, count: int, furthest: float, rng: np.random.Generator) -> np.ndarray:
    """Return joint angles within the limits at which no link is inside another."""
    low, high = shapes.creature.limits
    angles, rest = np.zeros((count, len(low))), np.clip(0, low, high)
    invalid = np.ones(count, bool)
    for reach in np.linspace(furthest, 0, 15):  # A crowded body settles for poses nearer to rest.
        angles[invalid] = rest + reach * (rng.uniform(low, high, (invalid.sum(), len(low))) - rest)
        gaps = shapes.gaps(shapes.kinematics.pose(angles[invalid]))
        invalid[invalid] = ((gaps < 0) & shapes.collides).any((1, 2))
        if not invalid.any():
            break
    return angles


def babble(engine: Engine, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield the joint angles (frames, dof) of the episodes that are kept, one batch after another."""
    creature, count = engine.creature, engine.count
    shapes, reach, (low, high) = Shapes(creature), 1.0, creature.limits
    rest, at_rest = np.clip(0, *creature.limits), np.zeros((count, 6 + creature.dof))
    while reach > LEAST_REACH:
        angles = _valid_poses(shapes, count, 0.7 * reach, rng)
        targets = rest + reach * (rng.uniform(low, high, (count, creature.dof)) - rest)
        tilts = from_rotation_vector(rng.normal(0, 0.05, (count, 3)))
        lowest = shapes.clearances(shapes.kinematics.pose(angles, np.zeros((count, 3)), tilts)).min(1)
        drops = np.maximum(rng.uniform(-0.1, 0.4, count), 0)
        engine.reset(np.arange(count), angles, np.outer(drops - lowest, (0, 0, 1)), tilts, at_rest)
        frames, valid = [], np.ones(count, bool)
        for _ in range(EPISODE_STEPS):
            bodies = engine.step(targets)
            valid &= ~bodies.exploded & (shapes.clearances(bodies.pose)[:, shapes.forbidden] > TOUCHING).all(1)
            frames.append(bodies.angles)
        reach = min(reach * (0.8 if valid.mean() < LEAST_KEPT else 1.05), 1.0)
        yield np.stack(frames, axis=1)[valid].reshape(-1, creature.dof)
    raise InputError(
        "Nearly every babble ends with the body on the ground. "
        "Check the feet, raise the strength, or allow ground contact for the parts that lie on it."
    )
