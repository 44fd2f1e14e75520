"""Nearest-point look-ups, which keep reading linear in the size of the rig."""

import numpy as np
from mathutils.kdtree import KDTree


class Nearest:
    def __init__(self, points: np.ndarray, labels: np.ndarray | None = None) -> None:
        self._tree = KDTree(len(points))
        for index, point in enumerate(points.tolist()):
            self._tree.insert(point, index if labels is None else int(labels[index]))
        self._tree.balance()

    def label(self, point: np.ndarray) -> int:
        return self._tree.find(point)[1]

    def distances(self, points: np.ndarray) -> np.ndarray:
        return np.array([self._tree.find(point)[2] for point in points.tolist()])

    def within(self, point: np.ndarray, radius: float) -> list[int]:
        """Return the labels within the radius, the nearest first."""
        return [
            label for _, label in sorted((round(d, 4), label) for _, label, d in self._tree.find_range(point, radius))
        ]
