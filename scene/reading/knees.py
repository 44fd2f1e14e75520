"""Gives a knee to a leg that is rigged without one, since a straight post cannot lift its foot.

The added parts have no bones. A leg of one bone moves as its foot does, and a thigh spans from the hip to the ankle.
"""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import REFLECT, is_sprawled, vector
from ...sim.body.parts import Part, mirrored
from ...sim.rotations import unit
from . import fitting, joints

ANKLE_HEIGHT = 0.2  # Of the hip's, in a leg of one bone.
KNEE_BEND = 0.1  # How far the knee is out of line, in lengths from the hip to the ankle.
GIRTH = 0.2  # The greatest radius of the added parts, in the same.


def _piece(like: Part, name: str, parent: str, start: np.ndarray, end: np.ndarray, volume: float) -> Part:
    """Return a piece of a leg. Its name and its twin's are those of `like` and its twin, put into `name`."""
    radius = min(like.radius, 2 * GIRTH * float(np.linalg.norm(end - start)))
    inset = radius / 2 * unit(end - start)
    fit = fitting.clear_of_ground(fitting.Fit(start + inset, end - inset, radius, volume))
    return replace(
        like,
        bone=name.format(like.bone),
        twin=like.twin and name.format(like.twin),
        parent=parent,
        role="LEG",
        pivot=vector(start),
        start=vector(fit.start),
        end=vector(fit.end),
        radius=radius,
        sole_width=0.0,
        volume=volume,
        may_touch_ground=True,
    )


def _jointed(leg: list[Part], is_front: bool, biped: bool) -> list[Part]:
    top = leg[0]
    foot = leg[-1]
    hip = np.array(top.pivot)
    sole = np.add(foot.start, foot.end) / 2
    sprawled = is_sprawled(hip, sole) and not biped
    ankle = np.array(foot.pivot) if len(leg) == 2 else np.append(sole[:2], ANKLE_HEIGHT * hip[2])
    way = np.array([0, 0, 1] if sprawled else [-1 if is_front else 1, 0, 0])
    knee = (hip + ankle) / 2 + KNEE_BEND * np.linalg.norm(hip - ankle) * way
    volume = top.volume / (4 - len(leg))
    thigh = _piece(top, "{}" if len(leg) == 2 else "{} (thigh)", top.parent, hip, knee, volume)
    shin = _piece(top, "{} (shin)", thigh.bone, knee, ankle, volume)
    foot = replace(foot, parent=shin.bone, pivot=vector(ankle), volume=foot.volume if len(leg) == 2 else volume)
    ranges = joints.leg_ranges(np.array([hip, knee, ankle]), sole, is_front, biped)
    if hip[1] < 0 and top.twin:  # The same angles must give the mirrored pose.
        image = joints.leg_ranges(np.array([hip, knee, ankle]) * REFLECT, sole * REFLECT, is_front, biped)
        ranges = [tuple(map(mirrored, own)) for own in image]
    return [replace(part, ranges=own) for part, own in zip((thigh, shin, foot), ranges, strict=True)]


def with_knees(parts: list[Part]) -> list[Part]:
    """Return the parts, parents first, with every leg given at least a thigh, a shin and a foot."""
    named = {part.bone: part for part in parts}
    feet = [part for part in parts if part.role == "FOOT"]
    middle = np.mean([foot.pivot[0] for foot in feet] or [0])
    replacements: dict[str, list[Part]] = {}
    for foot in feet:
        leg = [foot]
        while named[leg[0].parent].role == "LEG":
            leg.insert(0, named[leg[0].parent])
        if len(leg) < 3:
            jointed = _jointed(leg, len(feet) > 2 and bool(foot.pivot[0] > middle), len(feet) <= 2)
            replacements |= {leg[0].bone: jointed[:1], foot.bone: jointed[len(leg) - 1 :]}
    return [new for part in parts for new in replacements.get(part.bone, [part])]
