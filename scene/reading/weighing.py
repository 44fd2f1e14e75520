"""Brings the weight of a body on several pairs of legs between its feet, since a foot that bears nothing slides.

Skin says how large a part is, but not how dense. A wing is mostly air, and a head may be drawn too large.
"""

from dataclasses import replace

import numpy as np

from ...sim.body.parts import Part

MOST_ON_ONE_END = 0.72  # Of the weight, on the foremost or on the hindmost feet.
LIGHTEST = 0.2  # Of its volume, that an overhanging part keeps.
SHORTEST_BASE = 0.15  # Of the standard size, from the hind feet to the front ones. With less, they count as one row.
OVERHANGING = ("NECK", "HEAD", "ARM", "TAIL")


def balanced(parts: list[Part]) -> list[Part]:
    """Return the parts, with those that overhang the heavier end made just light enough."""
    places = np.array([(part.start[0] + part.end[0]) / 2 for part in parts])
    feet = places[[part.role == "FOOT" for part in parts]]
    if len(feet) < 4 or np.ptp(feet) < SHORTEST_BASE:
        return parts
    volumes = np.array([part.volume for part in parts])
    forward = (places - feet.min()) / np.ptp(feet)
    beyond = (forward if volumes @ forward > volumes.sum() / 2 else 1 - forward) - MOST_ON_ONE_END
    overhangs = (beyond > 0) & [part.role in OVERHANGING for part in parts]
    if volumes @ beyond <= 0 or not overhangs.any():
        return parts
    kept = max(1 - (volumes @ beyond) / (volumes * overhangs @ beyond), LIGHTEST)
    return [
        replace(part, volume=kept * part.volume) if over else part for part, over in zip(parts, overhangs, strict=True)
    ]
