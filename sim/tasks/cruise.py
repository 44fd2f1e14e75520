"""Holds the speed of a steerable gait. Speeds are shares of the gait's own."""

import numpy as np

from ..observers.steered_clock import FASTEST
from ..observers.steering import SteeringObserver

MOST_TRIM = 0.25
TRIM_RATE = 0.9  # 1/s
SETTLED_MISS = 0.03  # A speed this near its command has had time to get there.
CAREFUL_TRIM_CUT = 0.7  # Of MOST_TRIM, at full care: no hurry on rough ground.
FASTEST_TRIMMED = 1.1 * FASTEST
STUMBLE = 0.15  # The lag at which a leaping gait eases off.
EASING = 1.0  # By how much a stumbling gait eases off in a second.
MOST_EASING = 0.75  # Of the wanted speed.


class Cruise:
    """Holds a speed. A gait is always a little quick or slow, and creeps when it steps on the spot."""

    _trim = 0.0

    def trimmed(self, share: float, gait: SteeringObserver) -> float:
        now = gait.now
        error = gait.filters.mean_error[0, 0]
        if abs(now.share[0] - share - self._trim) < SETTLED_MISS:
            self._trim += TRIM_RATE / gait.clock.rate * (share - now.share[0] - error)
        most = min(MOST_TRIM * (1 - CAREFUL_TRIM_CUT * now.care[0]), max(FASTEST_TRIMMED - share, 0))
        leaps = gait.reference.stride.leaps
        if leaps and error < -STUMBLE:  # It finds its rhythm again only at a much lower speed.
            self._trim -= EASING / gait.clock.rate
        most_cut = max(MOST_TRIM, MOST_EASING * share) if leaps else MOST_TRIM
        self._trim = float(np.clip(self._trim, -most_cut, most))
        return share + self._trim
