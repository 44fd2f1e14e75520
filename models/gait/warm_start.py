"""After a small change of style, a gait starts from what the last one learned."""

from dataclasses import replace

import numpy as np

from ...sim.motion.waves import harmonics
from ..learning.feed_forward import FeedForward
from .planning.footsteps import PHASES
from .result import Gait

NEAR_POSES = 0.12  # rad, root mean square over the joints and the stride
NEAR_SPEEDS = 0.2  # Of the speed.


def is_near(earlier: Gait, feed_forward: FeedForward) -> bool:
    """Return whether a draft differs only a little from an earlier gait's plan."""
    before = earlier.stride
    after = feed_forward.reference.stride
    alike = [(stride.touchdowns, stride.kept_symmetry, stride.is_walk, stride.spared > 0) for stride in (before, after)]
    change = harmonics(PHASES) @ (feed_forward.reference.poses - earlier.reference.poses)
    is_small = np.sqrt((change**2).mean()) < NEAR_POSES and abs(after.speed / before.speed - 1) < NEAR_SPEEDS
    return bool(alike[0] == alike[1] and is_small)


def carried_over(earlier: Gait, earlier_draft: FeedForward, draft: FeedForward) -> FeedForward:
    """Return the draft with all that the search and the learned corrections added to the earlier one."""
    reference = replace(draft.reference, unevenness=earlier.reference.unevenness)
    return replace(draft, reference=reference, wave=draft.wave + earlier.policy.feed_forward.wave - earlier_draft.wave)
