"""Plays a shot again, allowing for what each take has shown, until it hits its marks. The best take is kept."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...sim.path_follower import PathFollower
from ...sim.rotations import unit
from ...sim.shot import PATH_SPACING, Acting, Shot, Take
from ..actions.table import ACTIONS, OWN_CLIP, action_of
from .cast import Cast
from .marks import Misses, mark_length, misses_of
from .pilot import Notes
from .sequence import play_take

MOST_TAKES = 16
STEP_BUDGET = 12_000  # Of all the takes together, though there may always be two.
LEAP_COST = 3  # What a jump adds to the time of a take, in takes.
CLIP_COST = 20  # What one of the artist's clips adds.
GOOD_ENOUGH = 0.8  # Of the limits.
FUSSY_TAKES = 2  # After these, any take that hits its marks will do.
MOST_LATE = 2.5  # Steps by which a stop may miss its mark, which is 3 frames of a small creature at 30 a second.
MOST_HASTE = 0.03
LARGEST_SHIFT = 12  # Steps of a late stop that count. More is a sway after it has stopped.
GAIN = 0.45  # The share of a miss that the next take allows for.
ASIDE_BLUR = 0.4  # Body lengths of the path over which a sideways miss is averaged.
ASIDE_LEAD = 0.8  # Body lengths by which a sideways miss is allowed for earlier.
FALLEN = 100.0  # The worst ratio of a take that falls, though nothing pushes it.


def _sideways_misses(path: np.ndarray, track: np.ndarray, length: float) -> np.ndarray:
    """Return how far [m] the track is to the left of each point of the path."""
    from scipy.ndimage import gaussian_filter1d

    follower = PathFollower(path)
    points = []
    for place in track:
        follower.goal(place, 0.0)
        points.append(follower.along)
    to_the_left = unit(np.gradient(path, axis=0))[:, ::-1] * (-1, 1)
    lefts = ((track - path[points]) * to_the_left[points]).sum(1)
    later = np.interp(np.arange(len(path)) + ASIDE_LEAD * length / PATH_SPACING, points, lefts)
    return gaussian_filter1d(later, ASIDE_BLUR * length / PATH_SPACING, mode="nearest")


def _noted(notes: Notes, shot: Shot, misses: Misses, length: float) -> Notes:
    early = notes.early | {
        mark: notes.early.get(mark, 0.0) + GAIN * float(np.clip(late, -LARGEST_SHIFT, LARGEST_SHIFT))
        for mark, late in misses.late.items()
    }
    if shot.path is None:
        return replace(notes, early=early)
    aside = (0.0 if notes.aside is None else notes.aside) - GAIN * _sideways_misses(shot.path, misses.track, length)
    past = (misses.track[-1] - shot.path[-1]) @ unit(shot.path[-1] - shot.path[-2]) * (misses.stopped_at is not None)
    short_of = dict(notes.short_of)
    for stop, miss in misses.from_places.items():
        overrun = float(miss @ unit(shot.path[stop.point] - shot.path[stop.point - 1]))
        short_of[stop.step] = short_of.get(stop.step, 0.0) + GAIN * overrun
    return Notes(aside, notes.short + GAIN * float(past), early, short_of)


def _revised(shot: Shot, take: Take) -> Shot:
    if not shot.acting:
        return shot
    behaviours = tuple(action_of(behaviour).revised(behaviour, take) for behaviour in shot.behaviours)
    return replace(shot, acting=replace(shot.acting, behaviours=behaviours))


class _Attempt(NamedTuple):
    worst_ratio: float
    take: Take
    notes: Notes  # That it was played with.
    seed: int


def _best_attempt(cast: Cast, shot: Shot, notes: Notes, first_seed: int, on_step: Callable[[int], None]) -> _Attempt:
    speed = min((gait.reference.stride.speed for gait in cast.gaits), default=0.0)
    tried: list[_Attempt] = []
    for number in range(MOST_TAKES):
        seed = first_seed + number
        haste = np.random.default_rng(seed).uniform(-MOST_HASTE, MOST_HASTE) * bool(seed)
        take = play_take(cast, shot, replace(notes, haste=haste), seed, on_step)
        misses = misses_of(cast.creature, shot, take, speed, since=cast.locked.step if cast.locked else 0)
        action_ratios = [action.worst_ratio(cast.creature, shot, take) for action in (*ACTIONS.values(), OWN_CLIP)]
        worst_ratio = max(misses.worst_ratio(MOST_LATE), *action_ratios)
        is_pushed = any(push.step <= (take.fell_at or 0) for push in shot.pushes)
        tried.append(_Attempt(FALLEN if take.fell_at is not None and not is_pushed else worst_ratio, take, notes, seed))
        slowness = 1 + LEAP_COST * len(take.leaps) + CLIP_COST * len(take.performances)
        is_spent = number >= 1 and (number + 2) * len(misses.track) * slowness > STEP_BUDGET
        is_good = min(each.worst_ratio for each in tried) < (GOOD_ENOUGH if len(tried) < FUSSY_TAKES else 1)
        if is_good or is_spent or (take.fell_at is not None and is_pushed):
            break
        notes = notes if take.fell_at is not None else _noted(notes, shot, misses, mark_length(cast.creature))
        shot = _revised(shot, take)
    return min(tried, key=lambda attempt: attempt.worst_ratio)


def best_take(cast: Cast, shot: Shot, on_step: Callable[[int], None]) -> Take:
    acting = shot.acting or Acting()
    notes = Notes()
    seed = MOST_TAKES * acting.retake
    others = tuple(behaviour for behaviour in acting.behaviours if not action_of(behaviour).is_searched)
    if cast.gaits and len(others) < len(acting.behaviours):
        # Each take must search for those actions anew, which is slow, so the marks are first found without them.
        walked_through = replace(shot, acting=replace(acting, behaviours=others))
        _, _, notes, seed = _best_attempt(cast, walked_through, notes, seed, on_step)
    return _best_attempt(cast, shot, notes, seed, on_step).take
