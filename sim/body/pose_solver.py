"""Moves poses until they miss some targets least, by damped Gauss-Newton.

The unknowns are either each pose by itself, or the terms of one wave that passes through them all.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..rotations import from_rotation_vector, rotate
from .creature import Creature
from .kinematics import Kinematics, Pose

CHUNK = 256  # Poses at once, which bounds the memory that their Jacobians take.
EASING = 0.6  # The share of the damping at first that is left after each iteration.

# Each term is what is lacking (n, ...), its Jacobian (n, ..., 6 + dof), and weights that broadcast to the first.
Terms = list[tuple[np.ndarray, np.ndarray, np.ndarray | float]]
TermsOf = Callable[[Pose, np.ndarray, np.ndarray], Terms]  # From the poses, their hinges' axes and their angles.


class Configuration(NamedTuple):
    position: np.ndarray  # (n, 3) of the root
    rotation: np.ndarray  # (n, 3, 3)
    angles: np.ndarray  # (n, dof)

    @classmethod
    def of(cls, creature: Creature, poses: np.ndarray) -> "Configuration":
        """`poses` (n, 6 + dof) are the root's shift and turn from rest, and the joint angles."""
        return cls(creature.pivots[0] + poses[:, :3], from_rotation_vector(poses[:, 3:6]), poses[:, 6:])


def chunks(count: int) -> Iterator[np.ndarray]:
    yield from np.array_split(np.arange(count), 1 + count // CHUNK)


def joint_term(lacking: np.ndarray, weight: np.ndarray | float) -> tuple[np.ndarray, np.ndarray, np.ndarray | float]:
    """Return the term for joint angles that lack this much (n, dof)."""
    return lacking, np.broadcast_to(np.eye(6 + lacking.shape[1])[6:], (*lacking.shape, 6 + lacking.shape[1])), weight


class _EachPose:
    """A joint stops at its limits."""

    LEAST_DAMPING = 0.3
    FIRST_DAMPING = 10
    STOPPED = 1e6

    def __init__(self, creature: Creature, start: Configuration) -> None:
        self._limits = creature.limits
        self.configuration = start

    def improve(self, lacking: np.ndarray, slopes: np.ndarray, youth: float) -> None:
        position, rotation, angles = self.configuration
        pull = rotate(slopes.swapaxes(1, 2), lacking)
        stopped = np.where(pull[:, 6:] > 0, angles >= self._limits[1], angles <= self._limits[0])
        damping = np.pad(self.STOPPED * stopped, ((0, 0), (6, 0))) + self.LEAST_DAMPING + self.FIRST_DAMPING * youth
        normal = slopes.swapaxes(1, 2) @ slopes + damping[..., None] * np.eye(pull.shape[1])
        step = np.linalg.solve(normal, pull[..., None])[..., 0]
        rotation = from_rotation_vector(step[:, 3:6]) @ rotation
        self.configuration = Configuration(position + step[:, :3], rotation, (angles + step[:, 6:]).clip(*self._limits))


class _Wave:
    LEAST_DAMPING = 2
    FIRST_DAMPING = 60
    STEP = 0.8

    def __init__(
        self, creature: Creature, clock: np.ndarray, basis: np.ndarray, costs: np.ndarray, free: np.ndarray
    ) -> None:
        self._creature = creature
        self._clock = clock
        self._basis = basis
        self._costs = costs
        self._free = np.flatnonzero(free)
        self.excitations = np.zeros(costs.shape)

    @property
    def configuration(self) -> Configuration:
        return Configuration.of(self._creature, self._clock @ self.excitations @ self._basis)

    def improve(self, lacking: np.ndarray, slopes: np.ndarray, youth: float) -> None:
        clock = self._clock
        costs = self._costs
        free = self._free
        slopes = slopes @ self._basis.T
        products = clock[:, :, None] * clock[:, None]
        squares = slopes.swapaxes(1, 2) @ slopes
        normal = np.tensordot(products, squares, (0, 0)).swapaxes(1, 2).reshape(costs.size, -1) / len(clock)
        normal += np.diag(costs.ravel() + self.LEAST_DAMPING + self.FIRST_DAMPING * youth)
        pull = clock.T @ (lacking[:, None] @ slopes)[:, 0] / len(clock) - costs * self.excitations
        self.excitations.flat[free] += self.STEP * np.linalg.solve(normal[np.ix_(free, free)], pull.flat[free])


def _solve(creature: Creature, unknowns: _EachPose | _Wave, terms_of: TermsOf, iterations: range) -> None:
    kinematics = Kinematics(creature)
    for iteration in iterations:
        position, rotation, angles = unknowns.configuration
        terms = terms_of(*kinematics.pose_and_axes(angles, position, rotation), angles)
        lacking = [(miss * weight).reshape(len(angles), -1) for miss, _, weight in terms]
        shape = len(angles), -1, 6 + creature.dof
        slopes = [(jacobian * np.asarray(weight)[..., None]).reshape(shape) for _, jacobian, weight in terms]
        unknowns.improve(np.hstack(lacking), np.hstack(slopes), EASING**iteration)


def solve_poses(
    creature: Creature,
    start: Configuration,
    terms_of: Callable[[np.ndarray, Pose, np.ndarray, np.ndarray], Terms],
    iterations: int,
) -> Configuration:
    """Return poses within the joints' ranges. `terms_of` is first given which of the rows it is asked about."""
    parts = []
    for rows in chunks(len(start.angles)):
        poses = _EachPose(creature, Configuration(*(values[rows] for values in start)))
        _solve(creature, poses, partial(terms_of, rows), range(iterations))
        parts.append(poses.configuration)
    return Configuration(*map(np.concatenate, zip(*parts, strict=True)))


def solve_wave(
    creature: Creature,
    start: np.ndarray,
    terms_of: TermsOf,
    iterations: range,
    clock: np.ndarray,
    basis: np.ndarray,
    costs: np.ndarray,
    free: np.ndarray,
) -> np.ndarray:
    """Return a wave (terms, 6 + dof) of poses.

    Args:
        start: The pose (6 + dof,) that it first holds still in, or a wave of them.
        iterations: Their numbers; a higher one is less damped.
        clock: The value of each term at each sample (samples, terms).
        basis: The movements (6 + dof, 6 + dof) that the terms excite.
        costs: Of the square of each excitation (terms, 6 + dof).
        free: False for the excitations that stay 0.
    """
    wave = _Wave(creature, clock, basis, costs, free)
    terms = np.atleast_2d(start)
    wave.excitations[: len(terms)] = np.linalg.solve(basis.T, terms.T).T * free[: len(terms)]
    _solve(creature, wave, terms_of, iterations)
    return wave.excitations @ basis
