"""A few points that stand for many, wherever those could touch a plane."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ..rotations import unit

SIDES = unit(np.array([way for way in product(range(-2, 3), repeat=3) if np.gcd.reduce(way) == 1], float))


def outermost(points: np.ndarray, first: Sequence[int], tolerance: float, most: int = len(SIDES)) -> np.ndarray:
    """Return the first of the points (n, 3), and as many more as bring the rest within the tolerance [m].

    Each that is added is the one that would otherwise stick out furthest, on any side.
    """
    chosen = list(first)
    tips = [int((points @ side).argmax()) for side in SIDES]
    reaches = np.einsum("si,si->s", points[tips], SIDES)
    while len(chosen) < most:
        depths = reaches - (points[chosen] @ SIDES.T).max(0)
        if depths.max() < tolerance:
            break
        chosen.append(tips[depths.argmax()])
    return points[chosen]
