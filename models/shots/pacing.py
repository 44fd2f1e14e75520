"""How fast to go: early enough to stop on a frame or at a path's end, and slowly enough for each bend."""

from typing import NamedTuple

import numpy as np

from ...sim.body.creature import GRAVITY
from ...sim.observers.steered_clock import MOST_LEAN, tightest_turn
from ...sim.references.stride import StrideReference
from ...sim.shot import PATH_SPACING
from ..gait.control.steered_gait import braking_time

BEND_BLUR = 0.2  # Body lengths over which a path's direction is averaged.
HURRY = 1.3  # Times the gait's own speed: the most that is planned in order to arrive in time.
SPEED_SHARES = np.geomspace(0.05, HURRY, 24)  # Of the gait's own speed: those whose times are worked out.


class Cornering(NamedTuple):
    bend_share: float  # Of the tightest turn, that a bend may take. The rest is for corrections.
    response: float  # s by which the course lags behind its command
    closing_time: float  # s in which it makes for a path


GROUNDED = Cornering(0.65, 0.15, 0.45)
UPRIGHT = GROUNDED._replace(bend_share=0.5)  # Two legs that do not crouch need more for corrections.
LEAPING = Cornering(0.35, 0.3, 1.0)  # It turns late. Steered like a walk, it weaves ever more widely.


def cornering(reference: StrideReference) -> Cornering:
    if reference.stride.leaps:
        return LEAPING
    is_paced = reference.handling and reference.handling.is_paced
    return UPRIGHT if is_paced and len(reference.stride.touchdowns) == 2 else GROUNDED


def braking(reference: StrideReference) -> float:
    """Return how hard a gait can slow down [m/s^2]."""
    return reference.stride.speed / braking_time(reference)


def anticipated(speeds: np.ndarray, brakings: np.ndarray, rate: int) -> np.ndarray:
    """Return the speeds (steps,) [m/s], lowered ahead of each drop so that it is reached on its own step."""
    eased = speeds.astype(float)
    for step in reversed(range(len(speeds) - 1)):
        most = abs(eased[step + 1]) + brakings[step] / rate
        if eased[step] * eased[step + 1] >= 0 and abs(eased[step]) > most:
            eased[step] = np.sign(eased[step]) * most
    return eased


class Course:
    """A path as a creature has to take it."""

    def __init__(self, path: np.ndarray, length: float) -> None:
        """`length` [m] is the body's."""
        from scipy.ndimage import gaussian_filter1d

        self.path = path
        steps = np.diff(path, axis=0)
        raw = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))
        self.headings = gaussian_filter1d(np.append(raw, raw[-1]), BEND_BLUR * length / PATH_SPACING, mode="nearest")
        self.curvatures = np.gradient(self.headings, PATH_SPACING)
        self.length = (len(path) - 1) * PATH_SPACING

    def limits(self, reference: StrideReference, pivots: bool) -> np.ndarray:
        """Return the highest speed [m/s] at each point, for the bends there and ahead.

        Without feet to pivot on, going slower would not help.
        """
        bends = np.abs(self.curvatures) * pivots / cornering(reference).bend_share + 1e-9
        squares = np.minimum(tightest_turn(reference, 0.0) / bends, np.sqrt(MOST_LEAN * GRAVITY / bends)) ** 2
        gains = braking(reference) * PATH_SPACING * np.arange(len(squares))  # At half of the hardest braking.
        return np.sqrt(np.minimum.accumulate((squares + gains)[::-1])[::-1] - gains)

    def times_left(self, reference: StrideReference, pivots: bool) -> np.ndarray:
        """Return the time [s] from each point to a stand at the end, at each of SPEED_SHARES; shape (paces, points)."""
        left = self.length - PATH_SPACING * (np.arange(len(self.path) - 1) + 0.5)
        limits = np.minimum(self.limits(reference, pivots)[:-1], np.sqrt(2 * braking(reference) * left))
        times = PATH_SPACING / np.minimum(SPEED_SHARES[:, None] * reference.stride.speed, limits)
        return np.pad(np.cumsum(times[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
