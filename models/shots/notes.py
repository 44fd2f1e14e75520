"""What the misses of one try teach the next."""

from dataclasses import replace

import numpy as np

from ...sim.path_follower import PathFollower
from ...sim.rotations import unit
from ...sim.shot import PATH_SPACING, Shot
from .marks import Misses
from .pilot import Notes

MOST_HASTE = 0.03
LARGEST_SHIFT = 12  # Steps of a late stop that count. More is a sway after it has stopped.
GAIN = 0.45  # The share of a sideways miss that the next try allows for.
STOP_GAIN = 0.7  # The same for the time and the place of a stop.
GAIN_HALVED_AFTER = 2  # tries
ASIDE_BLUR = 0.4  # Body lengths of the path over which a sideways miss is averaged.
ASIDE_LEAD = 0.8  # Body lengths by which a sideways miss is allowed for earlier.


def _sideways_misses(path: np.ndarray, track: np.ndarray, since: int, length: float) -> np.ndarray:
    """Return how far [m] the track from that step on is to the left of each point of the path; 0 where it is not."""
    from scipy.ndimage import gaussian_filter1d

    follower = PathFollower(path)
    points = []
    for place in track:
        follower.goal(place, 0.0)
        points.append(follower.along)
    to_the_left = unit(np.gradient(path, axis=0))[:, ::-1] * (-1, 1)
    lefts = ((track - path[points]) * to_the_left[points]).sum(1)
    ahead = np.minimum(np.arange(len(path)) + ASIDE_LEAD * length / PATH_SPACING, len(path) - 1)
    later = np.interp(ahead, points[since:], lefts[since:], left=0, right=0)
    return gaussian_filter1d(later, ASIDE_BLUR * length / PATH_SPACING, mode="nearest")


def with_stops_noted(notes: Notes, shot: Shot, misses: Misses, tries: int) -> Notes:
    """The more `tries` there have been before, the less each counts, or it could swing from early to late for ever."""
    gain = STOP_GAIN / (1 + tries / GAIN_HALVED_AFTER)
    early = notes.early | {
        mark: notes.early.get(mark, 0.0) + gain * float(np.clip(late, -LARGEST_SHIFT, LARGEST_SHIFT))
        for mark, late in misses.late.items()
    }
    if shot.path is None:
        return replace(notes, early=early)
    past = (misses.track[-1] - shot.path[-1]) @ unit(shot.path[-1] - shot.path[-2]) * (misses.stopped_at is not None)
    short_of = dict(notes.short_of)
    for stop, miss in misses.from_places.items():
        overrun = float(miss @ unit(shot.path[stop.point] - shot.path[stop.point - 1]))
        short_of[stop.step] = short_of.get(stop.step, 0.0) + gain * overrun
    return replace(notes, short=notes.short + gain * float(past), early=early, short_of=short_of)


def aside_after(notes: Notes, shot: Shot, misses: Misses, since: int, length: float) -> np.ndarray | None:
    """Return the `Notes.aside` that allows for the track from that step on."""
    if shot.path is None or since >= len(misses.track):
        return notes.aside
    return (0.0 if notes.aside is None else notes.aside) - GAIN * _sideways_misses(
        shot.path, misses.track, since, length
    )


def random_haste(rng: np.random.Generator) -> float:
    return rng.uniform(-MOST_HASTE, MOST_HASTE)
