"""Names a gait from what the body did, whatever it was asked to do."""

from collections.abc import Sequence

import numpy as np

from .waves import apart

NEAR = 0.12  # Strides; feet that land this close count as landing together.
PAIRED = 0.6 * NEAR  # Strides; twin feet must land this close, since a small lead already makes a gallop.
AIRBORNE = 0.02  # The share of the time in the air from which a gait is no walk.


def name_of(phases: Sequence[float], flight: float, odd_phases: Sequence[float] = ()) -> str:
    """Name the gait of pairs of feet with these phases, front to back and the left first, and of any odd feet."""
    stepping = "walk" if flight < AIRBORNE else "run"
    if not len(phases):
        return "hop" if len(odd_phases) == 1 else stepping
    left, right = np.reshape(phases, (-1, 2)).T
    splits = apart(left - right)
    lags = apart(np.diff(left))
    if splits.max() < PAIRED:
        return "hop" if (lags < NEAR).all() and (apart(np.subtract(odd_phases, left[0])) < NEAR).all() else "bound"
    if splits.min() < 0.5 - NEAR:
        if len(left) != 2:
            return "skip" if len(left) == 1 else stepping
        return "canter" if apart(left - right[::-1]).min() < NEAR else "gallop"
    if len(left) == 3 and (lags > 0.5 - NEAR).all():
        return "alternating tripods"
    if len(left) != 2:
        return stepping
    if lags[0] > 0.5 - NEAR:
        return "trot"
    if lags[0] < NEAR:
        return "pace"
    return "walk" if flight < AIRBORNE else "amble"


def legless_name(points: np.ndarray) -> str:
    """Name the gait of a body whose points (frames, n, 3) move so about its centre."""
    _, sideways, upwards = np.diff(points, axis=0).var(0).sum(0)
    return "slither" if sideways > upwards else "caterpillar"
