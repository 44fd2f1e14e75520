"""Shims the feet of a feed-forward, as one would a table's: a foot that barely touches the ground slides."""

from dataclasses import replace

from ....sim.body.creature import Creature
from ....sim.motion.measures import SETTLED, Measures, measure
from ....sim.observers.columns import SIGNALS
from ....sim.references.stride import StrideReference
from ....sim.tasks.trials import record_gait
from ...learning.feed_forward import FeedForward
from ..planning.body_motion import evened
from .reflexes import FootMover, Z

ROUNDS = 4
GAIN = 0.11  # m by which a foot is raised, for a whole stride more on the ground than the others
TRIAL = SETTLED + 5  # s


def shimmed(
    creature: Creature, feed_forward: FeedForward[StrideReference], measures: Measures
) -> FeedForward[StrideReference]:
    """Return the feed-forward with each foot raised by how much longer than planned it was down, against the others."""
    mover = FootMover(creature, feed_forward.reference.poses)
    rises = GAIN * measures.excess_duties(feed_forward.reference.stride.contacts)
    wave = feed_forward.wave.copy()
    wave[SIGNALS.index("stepping")] += evened(
        creature, feed_forward.reference.stride, mover.wave(rises[:, None] * mover.shift(Z))
    )
    return replace(feed_forward, wave=wave)


def levelled(
    engine: str, creature: Creature, feed_forward: FeedForward[StrideReference]
) -> FeedForward[StrideReference]:
    """Return the feed-forward with the heights of its feet set so that it is as near as they can bring it to good."""
    reference = feed_forward.reference
    tried = []
    for _ in range(ROUNDS):
        motion, _ = record_gait(engine, creature, reference, feed_forward.targets, TRIAL)
        measures = measure(creature, motion, reference.goal)
        if measures.fell:
            break
        tried.append((max(measures.limit_ratios(reference.goal).values()), feed_forward))
        feed_forward = shimmed(creature, feed_forward, measures)
    return min(tried, key=lambda entry: entry[0], default=(0, feed_forward))[1]
