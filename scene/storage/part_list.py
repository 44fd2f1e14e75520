"""Fills the rig's list of parts, without setting off what an artist's edit of them does."""

from typing import Any

from ...sim.body.parts import Part
from .lists import clear_list

spreading: list[bool] = []  # Not empty while a change is being copied, or parts are being filled in.


def fill_parts(settings: Any, parts: list[Part]) -> None:
    spreading.append(True)
    try:
        clear_list(settings, "parts")
        for part in parts:
            item = settings.parts.add()
            item.name = part.bone
            item.standard_radius = part.radius
            for name in vars(part).keys() - {"bone", "radius", "ranges"}:
                setattr(item, name, getattr(part, name))
            for joint in part.ranges:
                added = item.ranges.add()
                added.axis = joint.axis
                added.low = joint.low
                added.high = joint.high
    finally:
        spreading.clear()
