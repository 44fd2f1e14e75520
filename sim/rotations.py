"""Batched rotations. Quaternions are (w, x, y, z); leading axes are free."""

import numpy as np


def unit(vectors: np.ndarray) -> np.ndarray:
    """Return the vectors at length 1; a zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)


def cross_matrix(vectors: np.ndarray) -> np.ndarray:
    """Return the matrices (..., 3, 3) that take the cross product with the vectors (..., 3)."""
    return np.cross(np.eye(3), vectors[..., None, :])


def from_rotation_vector(vectors: np.ndarray) -> np.ndarray:
    """Return matrices (..., 3, 3) from axes scaled by their angle [rad]."""
    angle = np.linalg.norm(vectors, axis=-1)[..., None, None]
    cross = cross_matrix(unit(vectors))
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * (cross @ cross)


def to_rotation_vector(matrices: np.ndarray) -> np.ndarray:
    """Return axes scaled by their angle [rad], shape (..., 3)."""
    quaternions = to_quaternion(matrices)
    angle = 2 * np.arctan2(np.linalg.norm(quaternions[..., 1:], axis=-1), quaternions[..., 0])
    return unit(quaternions[..., 1:]) * angle[..., None]


def from_quaternion(quaternions: np.ndarray) -> np.ndarray:
    """Return matrices (..., 3, 3) from quaternions of any length."""
    quaternions = unit(quaternions)
    cross = cross_matrix(quaternions[..., 1:])
    return np.eye(3) + 2 * quaternions[..., :1, None] * cross + 2 * (cross @ cross)


def to_quaternion(matrices: np.ndarray) -> np.ndarray:
    """Return unit quaternions (..., 4) with w >= 0."""
    transposed = np.swapaxes(matrices, -1, -2)
    trace = np.trace(matrices, axis1=-2, axis2=-1)
    outer = np.empty((*trace.shape, 4, 4))  # Four times the quaternion's outer product with itself.
    outer[..., 0, 0] = 1 + trace
    outer[..., 0, 1:] = outer[..., 1:, 0] = (matrices - transposed)[..., [2, 0, 1], [1, 2, 0]]
    outer[..., 1:, 1:] = matrices + transposed + (1 - trace)[..., None, None] * np.eye(3)
    largest = np.diagonal(outer, axis1=-2, axis2=-1).argmax(-1)
    quaternions = unit(np.take_along_axis(outer, largest[..., None, None], -2)[..., 0, :])
    return np.where(quaternions[..., :1] < 0, -quaternions, quaternions)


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
