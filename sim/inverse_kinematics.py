"""Moves poses, each by itself and within the joints' ranges, until they miss some targets least."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .creature import Creature
from .kinematics import Kinematics, Pose
from .rotations import from_rotation_vector, rotate

CHUNK = 256  # Poses at once, which bounds the memory that their Jacobians take.


class Placed(NamedTuple):
    position: np.ndarray  # (n, 3) of the root
    rotation: np.ndarray  # (n, 3, 3)
    angles: np.ndarray  # (n, dof)


# Each term is what is lacking (n, ...), its Jacobian (n, ..., 6 + dof), and weights that broadcast to the first.
Terms = list[tuple[np.ndarray, np.ndarray, np.ndarray | float]]


def chunks(count: int) -> Iterator[np.ndarray]:
    yield from np.array_split(np.arange(count), 1 + count // CHUNK)


def _solved(
    creature: Creature, start: Placed, terms_of: Callable[[Pose, np.ndarray, np.ndarray], Terms], iterations: int
) -> Placed:
    kinematics, (position, rotation, angles), count = Kinematics(creature), start, len(start.angles)
    for iteration in range(iterations):
        terms = terms_of(*kinematics.pose_and_axes(angles, position, rotation), angles)
        lacking = np.hstack([(miss * weight).reshape(count, -1) for miss, _, weight in terms])
        slopes = np.hstack([(j * np.asarray(w)[..., None]).reshape(count, -1, 6 + creature.dof) for _, j, w in terms])
        pull = rotate(slopes.swapaxes(1, 2), lacking)
        stopped = np.where(pull[:, 6:] > 0, angles >= creature.limits[1], angles <= creature.limits[0])
        damping = np.pad(1e6 * stopped, ((0, 0), (6, 0))) + 0.3 + 10 * 0.6**iteration
        normal = slopes.swapaxes(1, 2) @ slopes + damping[..., None] * np.eye(6 + creature.dof)
        step = np.linalg.solve(normal, pull[..., None])[..., 0]
        position, rotation = position + step[:, :3], from_rotation_vector(step[:, 3:6]) @ rotation
        angles = (angles + step[:, 6:]).clip(*creature.limits)
    return Placed(position, rotation, angles)


def solve(
    creature: Creature,
    start: Placed,
    terms_of: Callable[[np.ndarray, Pose, np.ndarray, np.ndarray], Terms],
    iterations: int,
) -> Placed:
    """Return the poses, by damped Gauss-Newton. `terms_of` gets some rows, with their pose, hinge axes and angles."""
    parts = [
        _solved(creature, Placed(*(own[rows] for own in start)), partial(terms_of, rows), iterations)
        for rows in chunks(len(start.angles))
    ]
    return Placed(*map(np.concatenate, zip(*parts, strict=True)))


def joint_term(lacking: np.ndarray, weight: np.ndarray | float) -> tuple[np.ndarray, np.ndarray, np.ndarray | float]:
    """Return the term for joint angles that lack this much (n, dof)."""
    return lacking, np.broadcast_to(np.eye(6 + lacking.shape[1])[6:], (*lacking.shape, 6 + lacking.shape[1])), weight
