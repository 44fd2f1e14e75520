"""Lays a way over the ground to a place, for a creature that has no path to follow."""

import numpy as np

from ...sim.rotations import wrapped, yawed
from ...sim.shot import PATH_SPACING

WIDEST_BEND = 2.0  # Body lengths of radius.
TIGHTEST_BEND = 0.6
SPARE = 0.8  # Of the radius of the one arc that would just get there.


def straight_on(way: np.ndarray, length: float) -> np.ndarray:
    """Return the way (n, 2) with that much more [m] at its end."""
    return np.vstack([way, way[-1] + np.outer(np.arange(1, length / PATH_SPACING), way[-1] - way[-2])])


def way_to(start: np.ndarray, heading: float, goal: np.ndarray, body_length: float) -> np.ndarray | None:
    """Return points (n, 2) after the start, which bend to the goal and then go straight; None if it is too near."""
    x, y = goal - start
    bearing = abs(float(wrapped(np.arctan2(y, x) - heading)))
    radius = min(SPARE * np.hypot(x, y) / (2 * np.sin(min(bearing, np.pi / 2)) + 1e-9), WIDEST_BEND * body_length)
    if radius < TIGHTEST_BEND * body_length or np.hypot(x, y) < 4 * PATH_SPACING:
        return None
    most_turn = PATH_SPACING / radius
    points = [start]
    while np.linalg.norm(goal - points[-1]) > PATH_SPACING / 2 + 1e-6:
        x, y = goal - points[-1]
        heading += float(np.clip(wrapped(np.arctan2(y, x) - heading), -most_turn, most_turn))
        points.append(points[-1] + PATH_SPACING * yawed(heading)[:2, 0])
    return np.array(points[1:])
