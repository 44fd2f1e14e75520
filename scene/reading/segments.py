"""Suits the back of a body on very many legs to being long, low and jointed."""

from dataclasses import replace

import numpy as np

from ...sim.body.parts import JointRange, Part
from .anatomy import SEGMENTED
from .joints import Y

SEGMENT_PITCH = float(np.radians(8))  # Either way. Any more at each joint, and one end would rear far off the ground.


def with_a_supple_back(parts: list[Part]) -> list[Part]:
    """So long a body cannot fall, and brushes the ground whenever it bends."""
    if sum(part.role == "FOOT" for part in parts) < 2 * SEGMENTED:
        return parts

    def suited(part: Part) -> Part:
        pitch = JointRange(Y, -SEGMENT_PITCH, SEGMENT_PITCH)
        ranges = tuple(pitch if part.role == "TRUNK" and joint.axis == Y else joint for joint in part.ranges)
        return replace(part, ranges=ranges, may_touch_ground=True)

    return [suited(part) for part in parts]
