"""Batched rotations. Quaternions are (w, x, y, z); leading axes are free.

The conversions to matrices are in the stepping loop and in the panels' thumbnails. They are plain numpy, since they
must pass on the NaN of a copy that has blown up, and must not load SciPy into Blender. The others are SciPy's.
"""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

_CROSS = np.cross(np.eye(3), np.eye(3)[:, None]).reshape(3, 9)  # The cross matrix of each axis.


def unit(vectors: np.ndarray) -> np.ndarray:
    """Return the vectors at length 1; a zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)


def cross_matrix(vectors: np.ndarray) -> np.ndarray:
    """Return the matrices (..., 3, 3) that take the cross product with the vectors (..., 3)."""
    return (vectors @ _CROSS).reshape(*vectors.shape, 3)


def from_rotation_vector(vectors: np.ndarray) -> np.ndarray:
    """Return matrices (..., 3, 3) from axes scaled by their angle [rad]."""
    angle = np.linalg.norm(vectors, axis=-1)[..., None, None]
    cross = cross_matrix(unit(vectors))
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * (cross @ cross)


def _rotations(matrices: np.ndarray) -> "Rotation":
    from scipy.spatial.transform import Rotation

    return Rotation.from_matrix(np.nan_to_num(matrices.astype(float)).reshape(-1, 3, 3), assume_valid=True)


def to_rotation_vector(matrices: np.ndarray) -> np.ndarray:
    """Return axes scaled by their angle [rad], shape (..., 3)."""
    return _rotations(matrices).as_rotvec().reshape(*matrices.shape[:-2], 3)


def from_quaternion(quaternions: np.ndarray) -> np.ndarray:
    """Return matrices (..., 3, 3) from quaternions of any length."""
    quaternions = unit(quaternions)
    cross = cross_matrix(quaternions[..., 1:])
    return np.eye(3) + 2 * quaternions[..., :1, None] * cross + 2 * (cross @ cross)


def to_quaternion(matrices: np.ndarray) -> np.ndarray:
    """Return unit quaternions (..., 4) with w >= 0."""
    return _rotations(matrices).as_quat(canonical=True, scalar_first=True).reshape(*matrices.shape[:-2], 4)


def without_flips(quaternions: np.ndarray) -> np.ndarray:
    """Return the same rotations (frames, ..., 4), signed so that each frame is near the one before."""
    flips = np.where((quaternions[1:] * quaternions[:-1]).sum(-1, keepdims=True) < 0, -1.0, 1.0)
    return np.concatenate([quaternions[:1], quaternions[1:] * np.cumprod(flips, axis=0)])


def rotate(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Return the vectors (..., 3) turned by the matrices (..., 3, 3)."""
    return (matrices @ vectors[..., None])[..., 0]


def nearest_rotation(matrices: np.ndarray) -> np.ndarray:
    """Return the rotations (..., 3, 3) that differ least from any matrices."""
    left, _, right = np.linalg.svd(matrices)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def turn_between(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Return the least rotations (..., 3, 3) that take unit vectors to others."""
    normals = np.cross(before, after)
    angles = np.arctan2(np.linalg.norm(normals, axis=-1), (before * after).sum(-1))
    return from_rotation_vector(unit(normals) * angles[..., None])


def yawed(angles: np.ndarray | float) -> np.ndarray:
    """Return the rotations (..., 3, 3) about the vertical."""
    turns = np.zeros((*np.shape(angles), 3, 3))
    turns[..., 0, 0] = turns[..., 1, 1] = np.cos(angles)
    turns[..., 1, 0] = np.sin(angles)
    turns[..., 0, 1] = -turns[..., 1, 0]
    turns[..., 2, 2] = 1
    return turns


def wrapped(angles: np.ndarray | float) -> np.ndarray:
    """Return the same directions, from -pi to pi."""
    return (np.asarray(angles) + np.pi) % (2 * np.pi) - np.pi


def small_turn(matrices: np.ndarray) -> np.ndarray:
    """Return the axes (..., 3) scaled by the sine of their angle. For a small turn that is its rotation vector."""
    return (matrices - matrices.swapaxes(-1, -2))[..., [2, 0, 1], [1, 2, 0]] / 2
