"""Ways that are laid beside or behind another: a shared path's, or that of a leader."""

from typing import NamedTuple

import numpy as np

from ...sim.motion.stops import BLUR, stop_step
from ...sim.rotations import unit
from ...sim.shot import PATH_SPACING

SWAY = 0.3  # s over which a leader's track is averaged
UNDER_WAY = 0.12  # Of its usual speed.
USUAL_SPEED = 85  # The percentile of its speeds that gives that.
SLUGGISH = 1.0  # s by which a follower is told to gather speed before it is due to
SHORTEST_HALT = 0.6  # s


class Escort(NamedTuple):
    """How to keep with a leader. The arrays but the path have a row for each step."""

    path: np.ndarray
    speeds: np.ndarray
    timetable: np.ndarray
    arrival: int | None  # The step at which the leader stops for good.


def distances_along(points: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))


def at_distances(points: np.ndarray, along: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(wanted, along, column) for column in points.T])


def evenly_spaced(points: np.ndarray) -> np.ndarray:
    along = distances_along(points)
    return at_distances(points, along, np.arange(0, along[-1] + PATH_SPACING / 2, PATH_SPACING)).round(5)


def directions_along(path: np.ndarray, blur: float) -> np.ndarray:
    """Return the unit vector at each point, as a mean over `blur` [m]."""
    from scipy.ndimage import gaussian_filter1d

    return unit(gaussian_filter1d(np.gradient(path, axis=0), blur / PATH_SPACING, axis=0, mode="nearest"))


def to_the_left(directions: np.ndarray) -> np.ndarray:
    lefts = np.zeros(directions.shape)
    lefts[..., 0], lefts[..., 1] = -directions[..., 1], directions[..., 0]
    return unit(lefts)


def offset(path: np.ndarray, left: float, ahead: float, blur: float) -> np.ndarray:
    """Return a point for each of the path's: that far [m] further along it, and to its left. The ends go on."""
    along = np.arange(len(path)) * PATH_SPACING
    wanted = along + ahead
    directions = at_distances(directions_along(path, blur), along, wanted)
    beyond = (wanted - wanted.clip(0, along[-1]))[:, None]
    return at_distances(path, along, wanted) + beyond * directions + left * to_the_left(directions)


def _under_way(track: np.ndarray, smooth: np.ndarray, rate: int) -> np.ndarray:
    """Return on which steps it travels. Its stops are timed as a take's are."""
    from scipy.ndimage import binary_closing, uniform_filter1d

    velocities = np.gradient(smooth, axis=0)
    speeds = np.linalg.norm(velocities, axis=1)
    usual = np.percentile(speeds[speeds >= speeds.max() / 4], USUAL_SPEED)
    halt = round(SHORTEST_HALT * rate)
    moving = binary_closing(np.pad(speeds > UNDER_WAY * usual, halt, "edge"), np.ones(halt))[halt:-halt]
    for end in 1 + np.flatnonzero(moving[:-1] & ~moving[1:]):
        first, last = max(end - halt, 0), end + halt // 2
        forward = uniform_filter1d(np.diff(track, axis=0) @ unit(velocities[first]), BLUR) / usual
        moving[first:last] = np.arange(len(moving))[first:last] < stop_step(forward, first, last)
    return moving


def escort(track: np.ndarray, rate: int, left: float, ahead: float, blur: float) -> Escort | None:
    """`track` (steps, 2 or 3) is where the leader's centre is. Return None if it goes nowhere."""
    from scipy.ndimage import gaussian_filter1d

    reach = round(4 * SWAY * rate)
    padded = np.pad(track, ((reach, reach), (0, 0)), "reflect", reflect_type="odd")
    smooth = gaussian_filter1d(padded, SWAY * rate, axis=0)[reach:-reach]
    if np.ptp(smooth, axis=0).max() < 2 * blur + 4 * PATH_SPACING:
        return None
    moving = _under_way(track, smooth, rate)
    kept = np.flatnonzero(moving)
    way = smooth[kept]
    stops = not moving[-1]
    if stops:  # The mean lags behind where it comes to rest.
        direction = unit(way[-1] - way[max(len(way) - rate, 0)])
        way = np.vstack([way, way[-1] + direction * max((track[kept[-1] :][:rate].mean(0) - way[-1]) @ direction, 0)])
        kept = np.append(kept, kept[-1] + 1)
    beside = offset(evenly_spaced(way), left, ahead, blur)
    own = np.interp(distances_along(way) / PATH_SPACING, np.arange(len(beside)), distances_along(beside))
    timetable = np.interp(np.arange(len(track)), kept, own)
    speeds = np.maximum(gaussian_filter1d(np.gradient(timetable), SWAY * rate / 2, mode="nearest") * rate, 1e-3)
    speeds = speeds * moving
    lead = round(SLUGGISH * rate)
    speeds = np.maximum(speeds, np.pad(speeds, (0, lead), "edge")[lead:] * (np.roll(moving, -lead // 2) | moving))
    arrival = int(kept[-1]) if stops else None
    return Escort(evenly_spaced(beside), speeds.round(5), timetable.round(4), arrival)
