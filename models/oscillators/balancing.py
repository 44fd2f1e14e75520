"""Makes a feed-forward of evolved oscillators, for PPO to add balance to."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.motion.measures import SETTLED
from ...sim.motion.motion import Motion
from ...sim.motion.waves import ORDERS
from ...sim.observers.columns import SIGNALS
from ...sim.references.recorded_stride import recorded_stride
from ..gait.planning.body_motion import as_wave
from ..gait.planning.footsteps import PHASES
from ..learning.feed_forward import FeedForward
from .signals import home, period_of, signals

FALL_TIME = 2.5  # s left off the end of a motion that falls: the fall, and the two limp seconds after it.
LEAST_SPEED = 0.05  # m/s


def as_feed_forward(creature: Creature, table: np.ndarray, motion: Motion) -> FeedForward:
    """Return the signals as a feed-forward, with the stride and the poses that they gave in the motion."""
    period = period_of(table)
    end = motion.duration - FALL_TIME if motion.fell else motion.duration
    if not period:
        raise InputError(
            "Balance needs joints that move, and all at multiples of one frequency. Evolve with Shared Frequency."
        )
    times = np.arange(max(min(SETTLED, end - period), 0), max(end, period), 0.5 / motion.rate)
    stance, standing = home(creature)
    reference = recorded_stride(creature, motion, times, period, stance)
    if reference.stride.speed < LEAST_SPEED:
        raise InputError("These oscillators go nowhere, so there is no gait to balance. Press Evolve first.")
    wave = np.zeros((len(SIGNALS), len(ORDERS), creature.dof))
    wave[SIGNALS.index("stepping")] = as_wave(signals(table, period * PHASES[:, None]))
    return FeedForward(reference, standing, wave)
