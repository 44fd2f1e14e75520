"""The first feed-forward of a gait, from geometry alone, and the changes to it that are worth trying."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....sim.body.build import in_legs
from ....sim.body.creature import Creature
from ....sim.motion.stride import Stride
from ....sim.observers.columns import SIGNALS
from ....sim.references.stride import StrideReference
from ...coactivations.decomposition import Coactivations
from ...learning.feed_forward import FeedForward
from ..planning.pose_fit import free_terms, settle
from ..style.planner import Plan
from ..style.styled_poses import pose_stride
from .reflexes import levers, usual_setting_off

PICK_STEP = 0.025  # Of a pick's pattern: one step of the search.
PICK_TERMS = 2  # How many of a pick's lowest periodic terms the search varies.


def draft(creature: Creature, coactivations: Coactivations, plan: Plan, stride: Stride) -> FeedForward[StrideReference]:
    """Return a first feed-forward of the stride, from geometry alone."""
    stance, standing = settle(creature)
    poses, targets = pose_stride(creature, coactivations, stride, plan.natural, plan.mix)
    spot_poses, spot_targets = pose_stride(creature, coactivations, replace(stride, speed=0.0), stance, plan.mix)
    reference = StrideReference(stride, poses, spot_poses, stance)
    reference = replace(reference, setting_off=usual_setting_off(creature, stride))
    changes, usual = levers(creature, reference)
    wave = np.tensordot(usual, changes, 1)
    wave[SIGNALS.index("run-up")] += targets - spot_targets
    wave[SIGNALS.index("stepping")] += spot_targets
    wave[SIGNALS.index("stepping"), 0] -= standing
    return FeedForward(reference, standing, wave)


def variations(
    creature: Creature, start: FeedForward[StrideReference], coactivations: Coactivations, picks: Sequence[int]
) -> np.ndarray:
    """Return changes to a feed-forward's wave that are worth trying: the levers, and how the legs use these picks."""
    changes = list(levers(creature, start.reference)[0])
    free = free_terms(coactivations.symmetries, start.reference.stride.symmetry)
    travelling = in_legs(creature) | (not creature.feet)  # What is above the legs is the artist's.
    for pick in picks:
        periodic = [term for term in np.flatnonzero(free[:, pick]) if term]
        for term in periodic[:PICK_TERMS]:
            changes.append(np.zeros_like(start.wave))
            changes[-1][SIGNALS.index("run-up"), term] = PICK_STEP * coactivations.patterns[pick] * travelling
    return np.array(changes)
