"""Curves that are given by evenly spaced samples: their splines, rates and blurs."""

import numpy as np

RATE = 120  # Hz, in standard time


def cubic(samples: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Return the Catmull-Rom spline through samples (frames, ...) at fractional frame numbers.

    SciPy's Hermite spline gives the same values, but fits every interval first and takes 2 to 10 times as long.
    """
    before = np.clip(np.floor(at).astype(int), 0, len(samples) - 1)
    t = (at - before).reshape(-1, *[1] * (samples.ndim - 1))
    a, b, c, d = (samples[np.clip(before + step, 0, len(samples) - 1)] for step in (-1, 0, 1, 2))
    return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2


def padded(values: np.ndarray, reach: int, cyclic: bool) -> np.ndarray:
    """Return samples (n, ...) with `reach` more at each end. A cycle's last sample is its first, moved on."""
    if not cyclic:
        return np.pad(values, [(reach, reach), *[(0, 0)] * (values.ndim - 1)], "reflect", reflect_type="odd")
    rounds, rows = np.divmod(np.arange(-reach, len(values) + reach), len(values) - 1)
    return values[rows] + np.multiply.outer(rounds, values[-1] - values[0])


def rates_of(values: np.ndarray, cyclic: bool) -> np.ndarray:
    """Return how fast samples (n, ...) change, per second."""
    longer = padded(values, 1, cyclic)
    return (longer[2:] - longer[:-2]) * RATE / 2


def spins_of(rotations: np.ndarray, cyclic: bool) -> np.ndarray:
    """Return the angular velocities (n, ..., 3) [rad/s] of sampled rotations, in world axes."""
    return (rates_of(rotations, cyclic) @ rotations.swapaxes(-1, -2))[..., [2, 0, 1], [1, 2, 0]]


def smoothed(values: np.ndarray, seconds: float, cyclic: bool) -> np.ndarray:
    """Return samples (n, ...) blurred by a Gaussian of that deviation."""
    from scipy.ndimage import gaussian_filter1d

    reach = int(np.ceil(3 * seconds * RATE))
    blurred = gaussian_filter1d(padded(values.astype(float), reach, cyclic), seconds * RATE, axis=0, radius=reach)
    return blurred[reach : reach + len(values)]


def smoothstep(shares: np.ndarray | float) -> np.ndarray:
    """Return an ease from 0 to 1, which holds still before and after."""
    shares = np.clip(shares, 0, 1)
    return shares**2 * (3 - 2 * shares)
