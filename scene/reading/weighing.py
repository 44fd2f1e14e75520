"""Brings the weight of a body over its feet. A foot that bears nothing slides, and two that must reach ahead shuffle.

Skin says how large a part is, but not how dense. A wing is mostly air, and a head may be drawn too large.
"""

from dataclasses import replace

import numpy as np

from ...sim.body.parts import Part

MOST_ON_ONE_END = 0.72  # Of the weight, on the foremost or on the hindmost feet.
AHEAD_OF_TWO_FEET = 0.02  # Of the standard size, that the weight may be.
LIGHTEST = 0.2  # Of its volume, that an overhanging part keeps.
SHORTEST_BASE = 0.15  # Of the standard size, from the hind feet to the front ones. With less, they count as one row.
OVERHANGING = ("NECK", "HEAD", "ARM", "TAIL")


def _lightened(parts: list[Part], beyond: np.ndarray) -> list[Part]:
    """Return the parts with their weight no further than a line, given how far beyond it each is."""
    volumes = np.array([part.volume for part in parts])
    overhangs = (beyond > 0) & [part.role in OVERHANGING for part in parts]
    if volumes @ beyond <= 0 or not overhangs.any():
        return parts
    kept = max(1 - (volumes @ beyond) / (volumes * overhangs @ beyond), LIGHTEST)
    return [
        replace(part, volume=kept * part.volume) if over else part for part, over in zip(parts, overhangs, strict=True)
    ]


def balanced(parts: list[Part]) -> list[Part]:
    """Return the parts, with those that overhang the heavier end made just light enough."""
    places = np.array([(part.start[0] + part.end[0]) / 2 for part in parts])
    feet = places[[part.role == "FOOT" for part in parts]]
    if len(feet) == 2:
        return _lightened(parts, places - feet.mean() - AHEAD_OF_TWO_FEET)
    if len(feet) < 4 or np.ptp(feet) < SHORTEST_BASE:
        return parts
    volumes = np.array([part.volume for part in parts])
    forward = (places - feet.min()) / np.ptp(feet)
    return _lightened(parts, (forward if volumes @ forward > volumes.sum() / 2 else 1 - forward) - MOST_ON_ONE_END)
