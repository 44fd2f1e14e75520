"""Suits the joints of arms and wings to how they are carried."""

from dataclasses import replace

import numpy as np

from ...sim.body.build import is_wing
from ...sim.body.parts import Part
from ...sim.rotations import unit

WING_STRENGTH = 3.0  # At an arm's usual strength, so long a lever droops and see-saws.
BENT_ELBOW = np.radians(15)  # One that is carried straighter does not open.
BRUSHING_SLOPE = (
    0.22  # A wing that is no higher, for each length that it is out from the midline, may touch the ground.
)


def with_quiet_wings(parts: list[Part]) -> list[Part]:
    def quiet(part: Part) -> Part:
        lowest = min(part.start[2], part.end[2]) - part.radius
        brushes = lowest < BRUSHING_SLOPE * min(abs(part.start[1]), abs(part.end[1]))
        return replace(part, strength=WING_STRENGTH, may_touch_ground=part.may_touch_ground or brushes)

    long = [part for part in parts if part.role == "ARM" and is_wing(part.pivot, part.start, part.end)]
    wings = {bone for part in long for bone in (part.bone, part.parent)}
    return [quiet(part) if part.role == "ARM" and part.bone in wings else part for part in parts]


def with_opening_elbows(parts: list[Part]) -> list[Part]:
    """Return the parts with each elbow that is carried bent free to straighten, or it could not swing."""
    named = {part.bone: part for part in parts}

    def opened(forearm: Part) -> Part:
        upper = unit(np.subtract(forearm.pivot, named[forearm.parent].pivot))
        lower = unit(np.add(forearm.start, forearm.end) / 2 - forearm.pivot)
        bend = float(np.arctan2(lower[0], -lower[2]) - np.arctan2(upper[0], -upper[2]))
        return replace(forearm, ranges=(replace(forearm.ranges[0], high=bend),)) if bend > BENT_ELBOW else forearm

    is_elbow = [part.role == "ARM" and len(part.ranges) == 1 and not part.ranges[0].high for part in parts]
    return [opened(part) if elbow else part for part, elbow in zip(parts, is_elbow, strict=True)]
