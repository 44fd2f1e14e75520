"""Plays a take, and looks at its marks as it goes. A stretch that misses one is tried again from a little before."""

from dataclasses import dataclass, replace

import numpy as np

from ...sim.shot import Take
from .between_actions import STANDING_TIME
from .filming import Filming, OnStep
from .marks import Misses, mark_length, misses_of, stop_marks
from .notes import aside_after, random_haste, with_stops_noted

LOOK_INTERVAL = 3.0  # s between looks at the marks
BOOKMARK_INTERVAL = 0.5  # s between the moments to which it can go back
LEADS = (2.0, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0)  # s before a miss, from which each further try begins
GOOD_ENOUGH = 0.8  # Of the limits. After one more try, anything within them will do.
MOST_LATE = 2.5  # Steps by which a stop may miss its mark, which is 3 frames of a small creature at 30 a second.
FALLEN = 100.0  # The worst ratio of a take that falls, though nothing pushes it.


@dataclass(frozen=True)
class Verdict:
    worst_ratio: float
    step: int  # Of the worst miss.
    misses: Misses
    take: Take  # As far as it has been played.


@dataclass(frozen=True)
class _Try:
    filming: Filming
    bookmarks: list[Filming]  # Its earlier moments since its last action, in order.
    since: int  # The step from which it is judged.
    verdict: Verdict


def is_pushed_over(filming: Filming, fell_at: int | None) -> bool:
    return fell_at is not None and any(push.step <= fell_at for push in filming.shot.pushes)


def verdict_on(filming: Filming, since: int) -> Verdict:
    """Judge the marks from that step on."""
    cast = filming.cast
    take = filming.take()
    speed = min((gait.reference.stride.speed for gait in cast.gaits), default=0.0)
    misses = misses_of(cast.creature, filming.shot, take, speed, since)
    if take.fell_at is not None and not is_pushed_over(filming, take.fell_at):
        return Verdict(FALLEN, take.fell_at, misses, take)
    return Verdict(*(misses if filming.is_over else replace(misses, turn=None)).worst(MOST_LATE), misses, take)


class Mender:
    def __init__(self, seed: int, on_step: OnStep) -> None:
        self.steps_played = 0  # In all the tries.
        self._missed = 0.0  # The worst ratio that no try could mend. A lesser miss is then not worth any.
        self._rng = np.random.default_rng(seed)
        self._on_step = on_step

    def _play(self, filming: Filming, bookmarks: list[Filming], until: int) -> None:
        """Play up to that step, and on from there until its marks can be judged. It stops short before an action."""
        shot = filming.shot
        creature = filming.cast.creature
        cues = {behaviour.step for behaviour in shot.behaviours}
        marks = stop_marks(shot.speeds)
        standing = creature.steps_in(STANDING_TIME)
        had_fallen = filming.has_fallen
        while not filming.is_over:
            actions = filming.actions_begun
            is_due = not bookmarks or filming.step - bookmarks[-1].step >= creature.steps_in(BOOKMARK_INTERVAL)
            if is_due and filming.cast.gaits and not filming.is_busy:  # A body that only stands has nothing to mend.
                bookmarks.append(filming.branch())
            self._on_step(filming.step)
            filming.advance()
            self.steps_played += 1
            if filming.actions_begun > actions:  # Searching for one anew is too slow.
                bookmarks.clear()
            step = filming.step
            is_stopping = any(0 <= step - mark < standing and not shot.speeds[mark : step + 1].any() for mark in marks)
            is_arriving = filming.arrived_at is not None and step - filming.arrived_at < standing
            can_be_judged = step >= until and not (is_stopping or is_arriving or filming.is_busy)
            if can_be_judged or step in cues or filming.has_fallen > had_fallen:
                return

    def _mended(self, first: _Try) -> _Try:
        """Return the best of some tries at the stretch that has been played last."""
        cast = first.filming.cast
        shot = first.filming.shot
        best = last = first
        for number, lead in enumerate(LEADS):
            miss = best.verdict
            earlier = [each for each in best.bookmarks if each.step < miss.step]
            if miss.worst_ratio < max(1 if number else GOOD_ENOUGH, self._missed) or not earlier:
                break
            early_enough = [each for each in earlier if each.step <= miss.step - cast.creature.steps_in(lead)]
            bookmarks = early_enough or earlier[:1]
            since = bookmarks[-1].step
            # A sideways miss is partly chance. Allowing for every try's, in turn, would add up to a swerve.
            aside = aside_after(best.filming.notes, shot, miss.misses, since, mark_length(cast.creature))
            notes = with_stops_noted(last.filming.notes, shot, last.verdict.misses, number)
            filming = bookmarks[-1].branch(replace(notes, aside=aside, haste=random_haste(self._rng)))
            while not (filming.is_over or filming.has_fallen) and filming.step < first.filming.step:
                self._play(filming, bookmarks, first.filming.step)
            since = min(since, best.since)
            last = _Try(filming, bookmarks, since, verdict_on(filming, since))
            best = min(best, last, key=lambda each: each.verdict.worst_ratio)
        self._missed = max(self._missed, best.verdict.worst_ratio * (best.verdict.worst_ratio >= 1))
        return best

    def finish(self, filming: Filming) -> Filming:
        """Return the branch that has been played to the end."""
        bookmarks: list[Filming] = []
        interval = filming.cast.creature.steps_in(LOOK_INTERVAL)
        while not filming.is_over:
            since = filming.step
            self._play(filming, bookmarks, since + interval)
            if bookmarks:
                best = self._mended(_Try(filming, bookmarks, since, verdict_on(filming, since)))
                filming = best.filming
                bookmarks = [] if filming.has_fallen else best.bookmarks
        return filming
