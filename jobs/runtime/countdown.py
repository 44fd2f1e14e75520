"""Turns a job's rough guesses of the time left into a figure that runs down steadily."""

import math

SMOOTHING = 8.0  # s over which a change in the guesses comes through


class Countdown:
    """Of one stage. Trials and other programs slow some rounds down, so single guesses are far apart."""

    def __init__(self) -> None:
        self._left = 0.0
        self._first: float | None = None
        self._last = 0.0

    def seconds_left(self, now: float, guess: float) -> float:
        """Take in a guess [s] that was made at a time [s], and return the figure to show."""
        if self._first is None:
            self._first = self._last = now
            self._left = guess
            return guess
        passed = now - self._last
        self._last = now
        expected = max(self._left - passed, 0.0)
        # The first guesses rest on little, so they are soon forgotten. Near the end there is no time to catch up.
        memory = min(SMOOTHING, (now - self._first) / 2, guess)
        kept = math.exp(-passed / memory) if memory > 0 else 0.0
        self._left = guess + kept * (expected - guess)
        return self._left
