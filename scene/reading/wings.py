"""Keeps wings quiet on the ground."""

from dataclasses import replace

from ...sim.body.parts import Part

LONGEST_ARM_LINK = 0.45  # Of the standard size, along the ground. An arm with a longer link is a wing.
WING_STRENGTH = 3.0  # At an arm's usual strength, so long a lever droops and see-saws.
BRUSHING_SLOPE = (
    0.22  # A wing that is no higher, for each length that it is out from the midline, may touch the ground.
)


def with_quiet_wings(parts: list[Part]) -> list[Part]:
    def span(part: Part) -> float:
        return max(abs(complex(*end[:2]) - complex(*part.pivot[:2])) for end in (part.start, part.end))

    def quiet(part: Part) -> Part:
        lowest = min(part.start[2], part.end[2]) - part.radius
        brushes = lowest < BRUSHING_SLOPE * min(abs(part.start[1]), abs(part.end[1]))
        return replace(part, strength=WING_STRENGTH, may_touch_ground=part.may_touch_ground or brushes)

    long = [part for part in parts if part.role == "ARM" and span(part) > LONGEST_ARM_LINK]
    wings = {bone for part in long for bone in (part.bone, part.parent)}
    return [quiet(part) if part.role == "ARM" and part.bone in wings else part for part in parts]
