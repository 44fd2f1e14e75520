"""The policy of a new gait: what its network drives, and how it is mirrored."""

from dataclasses import replace

import numpy as np

from ....sim.body.creature import Creature
from ....sim.motion.goal import ASYMMETRIC
from ....sim.observers.gait import gait_layout
from ...coactivations.decomposition import Coactivations
from ...learning.feed_forward import FeedForward
from ...learning.policy import Policy
from ...learning.settings import TrainingSettings

CORRECTION_SIZE = 0.25  # Of a coactivation's pattern, for an output of 1.
UNPLANNED_GAIN = 4.0  # How much larger outputs are where they make the whole movement.

REFERENCE_LEG = 0.6  # m; the same turn moves the foot of a longer leg further, so it gets smaller corrections.


def driven_movements(
    creature: Creature, coactivations: Coactivations, picks: list[int], training: TrainingSettings
) -> tuple[np.ndarray, np.ndarray]:
    """Return the movements that the network drives (count, dof) at their full size, and their excitations' mirror."""
    if training.action_space == "joints":
        return np.diag(np.ptp(creature.limits, axis=0) / 2), creature.mirror
    rows = np.arange(creature.dof)[: training.candidates or training.corrections or None]
    if training.action_space == "picks" and not training.heads:
        rows = np.array(picks)
    return coactivations.listed.patterns[rows], np.diag(coactivations.listed.symmetries[rows])


def new_policy(
    creature: Creature,
    coactivations: Coactivations,
    picks: list[int],
    feed_forward: FeedForward,
    training: TrainingSettings,
) -> Policy:
    reference = feed_forward.reference
    movements, output_mirror = driven_movements(creature, coactivations, picks, training)
    size = CORRECTION_SIZE * (1 if training.planned else UNPLANNED_GAIN)
    if creature.feet:
        size *= min(REFERENCE_LEG / creature.leg_length, 1)
    is_even = creature.is_symmetric and reference.stride.kept_symmetry != ASYMMETRIC
    layout = gait_layout(creature, reference)
    mirror = output_mirror if training.mirrored and is_even else None
    policy = Policy.of(creature, feed_forward, layout, size * movements, training.hidden, mirror)
    return replace(policy, heads=training.heads)
