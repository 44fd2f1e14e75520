"""Keeps track of how far along a path a creature is, and gives the point for it to make for."""

import numpy as np

from .shot import PATH_SPACING

WINDOW = 20  # Points ahead among which the nearest is sought. A path may cross itself, so it never looks further.


class PathFollower:
    def __init__(self, path: np.ndarray) -> None:
        """`path` has points (n, 2) that are PATH_SPACING apart."""
        self._path = path
        self.along = 0  # The point that it has got to.
        self.strayed = 0.0  # m from the path, at the most, until it arrived.

    @property
    def arrived(self) -> bool:
        return self.along >= len(self._path) - 2

    @property
    def left(self) -> float:
        """The distance [m] to the end."""
        return (len(self._path) - 1 - self.along) * PATH_SPACING

    def goal(self, place: np.ndarray, reach: float) -> np.ndarray:
        """Move on to the creature's place (2,), and return the point `reach` [m] ahead, even past the end."""
        path = self._path
        distances = np.linalg.norm(path[self.along : self.along + WINDOW] - place, axis=1)
        if not self.arrived:
            self.strayed = max(self.strayed, float(distances.min()))
        self.along += int(distances.argmin())
        ahead = self.along + int(reach / PATH_SPACING)
        beyond = max(ahead - len(path) + 1, 0)
        return path[ahead - beyond] + beyond * (path[-1] - path[-2])
