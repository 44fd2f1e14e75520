"""Nearest-point look-ups, which keep reading in proportion to the size of the rig."""

import numpy as np


class Nearest:
    def __init__(self, points: np.ndarray, labels: np.ndarray | None = None) -> None:
        from scipy.spatial import KDTree

        self._points = points
        self._labels = np.arange(len(points)) if labels is None else np.asarray(labels)
        self._tree = KDTree(points, balanced_tree=False)

    def find(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return, for each of the points, the distance to the nearest and its label."""
        distances, rows = self._tree.query(points)
        return distances, self._labels[rows]

    def within(self, point: np.ndarray, radius: float) -> list[int]:
        """Return the labels within the radius, the nearest first."""
        rows = self._tree.query_ball_point(point, radius)
        distances = np.linalg.norm(self._points[rows] - point, axis=1).round(4)
        return [label for _, label in sorted(zip(distances.tolist(), self._labels[rows].tolist(), strict=True))]
