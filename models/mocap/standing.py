"""Finds how a performer stands from its frames. A file's zero pose may be anything, such as all bones in one line."""

from dataclasses import replace

import numpy as np

from ...sim.rotations import from_rotation_vector, nearest_rotation, rotate, unit
from .recording import Recording

Z = np.array([0.0, 0.0, 1.0])
STOOP = 0.04  # Of the size; a frame in which the trunk is this much lower over the feet counts 1/e as much.
TALL_PERCENTILE = 75  # Frames that are taller than this count alike, so that a stretch or a rear does not decide.


def at_ease(recording: Recording, hips: int, trunk: list[int], feet: list[int]) -> Recording:
    """Return it with the mean of its most upright poses as its rest pose, which has Z up and may face any way."""
    places = recording.places
    statures = places[:, trunk, 2].mean(1) - places[:, feet, 2].min(1)
    weights = np.exp((statures - np.percentile(statures, TALL_PERCENTILE)).clip(max=0) / (STOOP * recording.size))
    weights /= weights.sum()
    to_hips = recording.turns[np.argmax(weights), hips] @ recording.turns[:, hips].swapaxes(1, 2)
    up = unit(weights @ to_hips[:, :, 2])
    levelling = from_rotation_vector(unit(np.cross(up, Z)) * np.arccos(np.clip(up[2], -1, 1)))
    to_hips = (levelling @ to_hips)[:, None]
    rest = np.tensordot(weights, rotate(to_hips, places - places[:, [hips]]), 1)
    usual = nearest_rotation(np.tensordot(weights, to_hips @ recording.turns, 1))
    return replace(recording, rest=rest, turns=recording.turns @ usual.swapaxes(1, 2))
