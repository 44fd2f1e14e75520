"""The values of bones' channels over the frames, before they become curves."""

from dataclasses import dataclass, replace

import bpy
import numpy as np
from mathutils import Quaternion

from ...sim.rotations import to_quaternion, unit, without_flips

Matrices = dict[str, np.ndarray]  # By bone, shape (frames, 4, 4).
STILL = 2e-6  # A rotation's number that changes by less does not move.
STILL_LENGTH = 1e-4  # A scale, or a location in lengths of its bone, that changes by less does not move.
SMALLEST_SCALE = 1e-6
WIDEST_GAP = 12  # Frames between two keys of a spline.
NEUTRAL: dict[str, tuple[float, ...]] = {
    "location": (0, 0, 0),
    "rotation_quaternion": (1, 0, 0, 0),
    "rotation_euler": (0, 0, 0),
    "rotation_axis_angle": (0, 0, 1, 0),
    "scale": (1, 1, 1),
}


@dataclass(frozen=True)
class Track:
    bone: str  # Empty for the object itself.
    channel: str
    index: int
    values: np.ndarray  # One for each key.
    rows: np.ndarray  # The keys' frames, counted from the first.
    slopes: np.ndarray | None = None  # Per frame, at each key of a Bezier curve.

    @property
    def moves(self) -> bool:
        return len(self.rows) > 1

    def only(self, kept: np.ndarray) -> "Track":
        return replace(self, values=self.values[kept], rows=self.rows[kept])


def rotation_channel(owner: bpy.types.PoseBone | bpy.types.Object) -> str:
    modes = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
    return modes.get(owner.rotation_mode, "rotation_euler")


def scales_of(matrices: np.ndarray) -> np.ndarray:
    """Return the scales (frames, 3) of matrices (frames, 4, 4). Those of a mirrored one are negative."""
    lengths = np.linalg.norm(matrices[:, :3, :3], axis=1).clip(SMALLEST_SCALE)
    return np.where(np.linalg.det(matrices[:, :3, :3])[:, None] < 0, -lengths, lengths)


def _rotation_values(mode: str, rotations: np.ndarray) -> np.ndarray:
    """Return the numbers of a rotation mode, without flips or jumps."""
    quaternions = without_flips(to_quaternion(rotations))
    if mode == "QUATERNION":
        return quaternions
    if mode == "AXIS_ANGLE":
        axes = without_flips(unit(quaternions[:, 1:] + (0, 1e-9, 0)))
        angles = 2 * np.arctan2((axes * quaternions[:, 1:]).sum(1), quaternions[:, 0])
        return np.column_stack([np.unwrap(angles), axes])
    eulers = [Quaternion(quaternions[0]).to_euler(mode)]
    for quaternion in quaternions[1:].tolist():
        eulers.append(Quaternion(quaternion).to_euler(mode, eulers[-1]))
    return np.array(eulers)


def bone_tracks(bone: bpy.types.PoseBone, basis: np.ndarray, slack: tuple[float, float] = (0, 0)) -> list[Track]:
    """Return the tracks of a `matrix_basis` (frames, 4, 4). A still channel gets one key, or none if it is neutral.

    Args:
        slack: By how much its location and its other numbers may vary, and still count as still.
    """
    scales = scales_of(basis)
    rotations = _rotation_values(bone.rotation_mode, basis[:, :3, :3] / scales[:, None])
    channels = (
        ("location", basis[:, :3, 3], max(STILL_LENGTH * bone.bone.length, slack[0])),
        (rotation_channel(bone), rotations, max(STILL, slack[1])),
        ("scale", scales, max(STILL_LENGTH, slack[1])),
    )
    tracks = []
    for channel, values, tolerance in channels:
        moving = np.ptp(values, axis=0) >= tolerance
        for index in np.flatnonzero(moving | (np.abs(values[0] - NEUTRAL[channel]) >= tolerance)).tolist():
            column = values[:, index] if moving[index] else values[:1, index]
            tracks.append(Track(bone.name, channel, index, column, np.arange(len(column))))
    return tracks


def travel_tracks(owner: bpy.types.Object, travel: np.ndarray) -> list[Track]:
    """Return the location and the rotation of an object's own `matrix_basis` (frames, 4, 4)."""
    rotations = _rotation_values(owner.rotation_mode, travel[:, :3, :3] / np.multiply(owner.scale, owner.delta_scale))
    channels = (("location", travel[:, :3, 3] - owner.delta_location), (rotation_channel(owner), rotations))
    tracks = []
    for channel, values in channels:
        for index, column in enumerate(values.T):
            kept = needed_keys(column, STILL * (1 + np.abs(column).max()))
            tracks.append(Track("", channel, index, column, np.arange(len(column))).only(kept))
    return tracks


def needed_keys(values: np.ndarray, tolerance: float) -> np.ndarray:
    """Return which keys to keep, so that lines between them stay within the tolerance of all the others."""
    frames = np.arange(len(values))
    kept = np.zeros(len(values), bool)
    kept[[0, -1]] = True
    while True:
        errors = np.abs(np.interp(frames, frames[kept], values[kept]) - values)
        stretches = np.cumsum(kept) - 1
        worst = (errors == np.maximum.reduceat(errors, frames[kept])[stretches]) & (errors > tolerance)
        if not worst.any():
            return kept
        kept |= worst


def as_a_spline(track: Track, tolerance: float) -> Track:
    """Return a track that has a key on every frame with only the Bezier keys that keep it within the tolerance."""
    values, frames = track.values, track.rows
    if len(frames) <= WIDEST_GAP:
        return track
    slopes = np.gradient(values)
    kept = frames % WIDEST_GAP == 0
    kept[-1] = True
    while True:
        keys = frames[kept]
        spans = np.minimum(np.cumsum(kept) - 1, len(keys) - 2)
        before, after = keys[spans], keys[spans + 1]
        width = after - before
        share = (frames - before) / width
        rise = values[after] - values[before]
        bulge = (width * slopes[before] - rise) * (1 - share) - (width * slopes[after] - rise) * share
        errors = np.abs(values[before] + share * rise + share * (1 - share) * bulge - values)
        if not (errors > tolerance).any():
            return replace(track.only(kept), slopes=slopes[kept])
        kept[((before + after) // 2)[errors > tolerance]] = True
