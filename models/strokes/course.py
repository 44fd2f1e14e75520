"""A way through water or air, and how a body lies to it. These are the signals that a stroke's controller gets."""

from typing import NamedTuple

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.rotations import from_rotation_vector, rotate, yawed

SIGNALS = (
    *("left", "up"),  # m from the course
    *("roll", "pitch", "yaw"),  # rad from its direction
    *("forward", "leftward", "upward"),  # m/s along it
    *("rolling", "pitching", "yawing"),  # rad/s about the body's own axes
    *("turn", "slope", "haste"),  # What is asked: rad/s to the left, rad upwards, and a share more speed.
)
OFFSETS, ATTITUDE, VELOCITY, SPIN = slice(0, 2), slice(2, 5), slice(5, 8), slice(8, 11)
FORWARD, TURN, SLOPE, HASTE = (SIGNALS.index(name) for name in ("forward", "turn", "slope", "haste"))


class Waypoints(NamedTuple):
    """Where each of n bodies should be now."""

    places: np.ndarray  # (n, 3)
    headings: np.ndarray  # (n,)
    slopes: np.ndarray

    @property
    def axes(self) -> np.ndarray:
        return yawed(self.headings) @ from_rotation_vector(np.outer(self.slopes, (0, -1, 0)))


def lying_to(waypoints: Waypoints, bodies: Bodies) -> np.ndarray:
    """Return the SIGNALS up to TURN, shape (n, 11)."""
    from_world = waypoints.axes.swapaxes(1, 2)
    turns = from_world @ bodies.pose.rotations[:, 0]
    roll = np.arctan2(turns[:, 2, 1], turns[:, 2, 2])
    pitch = -np.arcsin(turns[:, 2, 0].clip(-1, 1))
    yaw = np.arctan2(turns[:, 1, 0], turns[:, 0, 0])
    offsets = rotate(from_world, bodies.pose.positions[:, 0] - waypoints.places)[:, 1:]
    return np.column_stack([offsets, roll, pitch, yaw, rotate(from_world, bodies.velocity), bodies.spin])


def placed_by(waypoints: Waypoints, signals: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the root's positions, rotations and rates (n, 6) that `lying_to` would read as those signals."""
    axes = waypoints.axes
    roll, pitch, yaw = (
        from_rotation_vector(np.outer(a, axis)) for a, axis in zip(signals[:, ATTITUDE].T, np.eye(3), strict=True)
    )
    positions = waypoints.places + rotate(axes, np.pad(signals[:, OFFSETS], ((0, 0), (1, 0))))
    return positions, axes @ yaw @ pitch @ roll, np.hstack([rotate(axes, signals[:, VELOCITY]), signals[:, SPIN]])


class Courses:
    """A way for each of n bodies, as points (m, 3) that are evenly spaced. Past its end, each goes straight on."""

    def __init__(self, ways: list[np.ndarray], smoothing: float) -> None:
        """Corners are rounded over `smoothing` [m]."""
        from scipy.ndimage import gaussian_filter1d

        self.lengths = np.array([np.linalg.norm(np.diff(way, axis=0), axis=1).sum() for way in ways])
        self._counts = np.array([len(way) for way in ways])
        self._spacings = self.lengths / (self._counts - 1)
        self._firsts = np.cumsum(self._counts) - self._counts
        tables = []
        for way, spacing in zip(ways, self._spacings, strict=True):
            x, y, z = gaussian_filter1d(np.gradient(way, axis=0), smoothing / spacing, axis=0, mode="nearest").T
            headings = np.unwrap(np.arctan2(y, x))
            tables.append(
                np.column_stack([way, headings, np.arctan2(z, np.hypot(x, y)), np.gradient(headings) / spacing])
            )
        self._table = np.vstack(tables)

    def at(self, along: np.ndarray) -> tuple[Waypoints, np.ndarray]:
        """Return the waypoints that far [m] along each, and its curvature there [rad/m]."""
        within = along.clip(0, self.lengths)
        places = within / self._spacings
        before = np.minimum(places.astype(int), self._counts - 2)
        first, second = self._table[self._firsts + before], self._table[self._firsts + before + 1]
        rows = first + (places - before)[:, None] * (second - first)
        waypoints = Waypoints(rows[:, :3], rows[:, 3], rows[:, 4])
        onward = (along - within)[:, None] * waypoints.axes[:, :, 0]
        return waypoints._replace(places=rows[:, :3] + onward), rows[:, 5] * (along <= self.lengths)
