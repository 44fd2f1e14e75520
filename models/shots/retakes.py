"""Plays a shot again, for as long as it misses what no stretch of it could mend. The best take is kept."""

from dataclasses import replace

import numpy as np

from ...sim.shot import Acting, Shot, Take
from ..actions.table import ACTIONS, OWN_CLIP, action_of
from .cast import Cast
from .filming import OnStep, begin_filming
from .mending import FALLEN, GOOD_ENOUGH, Mender, is_pushed_over, verdict_on
from .notes import random_haste, with_stops_noted
from .pilot import Notes

MOST_TAKES = 16
MENDED_TAKES = 3  # At the most, where mending has had its chance at every miss.
NEAR_MISS = 1.7  # Of the limits. A mended take that misses by more is as good as the gait can do.
STEP_BUDGET = 12_000  # Of all the takes together, though there may always be two.
LEAP_COST = 3  # What a jump adds to the time of a take, in takes.
CLIP_COST = 20  # What one of the artist's clips adds.


def _revised(shot: Shot, take: Take) -> Shot:
    if not shot.acting:
        return shot
    behaviours = tuple(action_of(behaviour).revised(behaviour, take) for behaviour in shot.behaviours)
    return replace(shot, acting=replace(shot.acting, behaviours=behaviours))


def best_take(cast: Cast, shot: Shot, on_step: OnStep) -> Take:
    first_seed = MOST_TAKES * (shot.acting or Acting()).retake
    notes = Notes()
    spent = 0
    takes: list[tuple[float, Take]] = []
    for number in range(MOST_TAKES):
        seed = first_seed + number
        notes = replace(notes, aside=None, haste=random_haste(np.random.default_rng(seed)) * bool(seed))
        mender = Mender(seed, on_step)
        with begin_filming(cast, shot, notes, seed) as filming:
            filming = mender.finish(filming)
            marks = verdict_on(filming, cast.locked.step if cast.locked else 0)
        take = marks.take
        acting = max(action.worst_ratio(cast.creature, shot, take) for action in (*ACTIONS.values(), OWN_CLIP))
        takes.append((max(marks.worst_ratio, acting), take))
        slowness = LEAP_COST * len(take.leaps) + CLIP_COST * len(take.performances)
        cost = mender.steps_played + slowness * len(marks.misses.track)
        spent += cost
        least = min(ratio for ratio, _ in takes)
        is_good = least < 1 and (number or acting < GOOD_ENOUGH)
        is_futile = not slowness and least < FALLEN and len(takes) >= (MENDED_TAKES if least < NEAR_MISS else 1)
        if is_good or is_futile or (number and spent + cost > STEP_BUDGET) or is_pushed_over(filming, take.fell_at):
            break
        notes = with_stops_noted(filming.notes, shot, marks.misses, number)
        shot = _revised(shot, take)
    return min(takes, key=lambda each: each[0])[1]
