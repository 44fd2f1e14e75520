"""Periodic movements as short Fourier series. A wave is an array whose first axis is the terms."""

import numpy as np

HARMONICS = 4
ORDERS = np.concatenate([[0], np.repeat(np.arange(1, HARMONICS + 1), 2)])  # Of each term of a wave.
_SHIFTS = np.concatenate([[0], np.tile([0, np.pi / 2], HARMONICS)])


def harmonics(phases: np.ndarray) -> np.ndarray:
    """Return 1, cos, sin, cos 2x, ... of phases given in strides; shape (..., terms)."""
    return np.cos(2 * np.pi * phases[..., None] * ORDERS - _SHIFTS)


def rates_of_wave(wave: np.ndarray) -> np.ndarray:
    """Return the wave (terms, ...) of how fast another changes, per stride."""
    rates = np.zeros_like(wave)
    rates[1::2] = wave[2::2]
    rates[2::2] = -wave[1::2]
    return (2 * np.pi * ORDERS * rates.T).T


def apart(phases: np.ndarray | float) -> np.ndarray:
    """Return how far differences of phase are from a whole number of strides, 0 to 0.5."""
    return np.abs((np.asarray(phases) + 0.5) % 1 - 0.5)


def wave_through(phases: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the wave (terms, ...) that comes nearest to values (n, ...) at these phases."""
    wave = np.linalg.lstsq(harmonics(phases), values.reshape(len(phases), -1), rcond=None)[0]
    return wave.reshape(-1, *values.shape[1:])
