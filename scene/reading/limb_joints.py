"""Chooses the bones of a leg or an arm that become its joints, and leaves out collar, twist and leaf bones."""

import numpy as np

from ...sim.body.creature import is_sprawled
from ...sim.rotations import unit
from .skeleton import Skeleton

# Lengths are shares of the standard size, which is the creature's height.
SOLE_DEPTH = 0.02  # A foot's skin comes this near the leg's lowest.
HIGHEST_ANKLE = 0.28  # Of the leg's height.
HIGHEST_NAMED_ANKLE = 0.45  # Of the leg's height, for a bone that is called the foot.
SHIN_DESCENT = 0.9  # Sine of the slope beyond which a bone may be a shin.
LOWEST_KNEE = 0.09  # Above the sole; a steep bone that starts lower may yet be a foot.
LONGEST_FOOT = 0.3
FOOT_RISE = 0.5  # Sine of the slope beyond which a bone leads up to a knee, and is no foot.
POINT_RISE = 0.02  # A bone whose skin is this far above its head only marks the leg's point.
THIGH_FORWARD = 0.2  # Of the leg's length, that a crouched thigh reaches ahead at least.
THIGH_SIDEWAYS = 0.15  # Of the hip's distance from the midline, that it strays at most.
SHORTEST_THIGH = 0.14  # Of the leg's length.
MOST_LEG_LINKS = 4  # Above the foot.
SLIGHTEST_BEND = 0.02  # Sine of the angle; a straighter joint is a twist bone's.
NAMED_KNEE = 0.1  # As much as a bend of this sine speaks for the first bone that is called a shin.
EVENNESS = 0.01  # As much as a bend of this sine speaks for a joint in the very middle.

COLLAR_START = 0.6  # Of its end's distance from the midline, within which a collar bone starts.
LONGEST_COLLAR = 0.25  # Of the arm's length.
SHORTEST_UPPER_ARM = 0.08  # Of the arm's length.
ELBOW_PLACE = 0.4  # Of the way from the shoulder to the tip.


def _kinds(skeleton: Skeleton, limb: list[int], trust: float) -> list[str]:
    return [skeleton.meanings[bone].kind if trust > 0.5 else "" for bone in limb]


def _simplified(points: np.ndarray, knee: int | None) -> list[int]:
    """Return the points that start the segments of a leg, leaving out twist bones and the slightest bends."""
    kept = list(range(len(points)))
    while len(kept) > 3:
        spans = np.diff(points[kept], axis=0)
        lengths = np.linalg.norm([spans[:-1], spans[1:]], axis=2) + 1e-9
        sizes = np.prod(lengths, 0)
        sines = np.linalg.norm(np.cross(spans[:-1], spans[1:]), axis=1) / sizes
        sines = sines + NAMED_KNEE * (np.array(kept[1:-1]) == knee)
        if len(spans) <= MOST_LEG_LINKS and sines.min() > SLIGHTEST_BEND:
            break
        worth = (sines + EVENNESS) * sizes
        straight = sines <= SLIGHTEST_BEND
        del kept[1 + int(np.where(straight | ~straight.any(), worth, np.inf).round(6).argmin())]
    return kept[:-1]


def _ankle(skeleton: Skeleton, limb: list[int], kinds: list[str]) -> int:
    """Return the place in the limb of the bone that turns the foot."""
    heads = skeleton.heads[limb]
    sole = skeleton.lowest[limb].min()
    height = heads[:, 2].max() - sole
    spans = np.diff(heads, axis=0)
    highest = np.where(np.array(kinds) == "foot", HIGHEST_NAMED_ANKLE, HIGHEST_ANKLE)
    low = (skeleton.lowest[limb] < sole + SOLE_DEPTH) & (heads[:, 2] < sole + highest * height)
    # A long bone that merely ends on the ground is a shin, if a foot follows it.
    slopes = np.append(unit(spans)[:, 2], 0)
    steep = (slopes < -SHIN_DESCENT) & (heads[:, 2] > sole + LOWEST_KNEE)
    lengths = np.append(np.linalg.norm(spans, axis=1), 0)
    rising = (slopes > FOOT_RISE) & (lengths > LOWEST_KNEE)
    feet = low & ~steep & ~rising & (lengths <= LONGEST_FOOT)
    sprawled = is_sprawled(heads[0], skeleton.centres[limb[-1]])
    lies_flat = sprawled and height < LONGEST_FOOT * lengths.sum() / 2
    foot = next((index for index in np.flatnonzero(feet) if index and not lies_flat), len(limb) - 1)
    is_point = skeleton.centres[limb[foot], 2] > heads[foot, 2] + POINT_RISE
    if foot > 2 and is_sprawled(heads[0], heads[foot]) and is_point:
        foot -= 1  # The leg ends in a point, like an insect's, so its last bone needs no joint.
    return foot


def _straight_span(spans: np.ndarray) -> np.ndarray:
    """Return the first of these spans, with those that carry straight on from it, as the halves of a split bone do."""
    directions = unit(spans)
    is_straight = directions @ directions[0] > np.sqrt(1 - SLIGHTEST_BEND**2)
    return spans[np.logical_and.accumulate(is_straight)].sum(0)


def leg_roles(skeleton: Skeleton, limb: list[int], trust: float) -> dict[int, str]:
    kinds = _kinds(skeleton, limb, trust)
    heads = skeleton.heads[limb]
    spans = np.diff(heads, axis=0)
    foot = _ankle(skeleton, limb, kinds)
    top = 0
    while foot - top > 2:  # A collar or hip bone lies across the body, and belongs to the trunk.
        span = _straight_span(spans[top:foot])
        reaches_out = is_sprawled(heads[top + 1], heads[foot]) or abs(heads[foot, 1] - heads[top, 1]) > heads[top, 2]
        across = np.linalg.norm(span[:2]) > -span[2] and not reaches_out
        length = np.linalg.norm(spans[:foot], axis=1).sum()
        crouched_thigh = span[0] > THIGH_FORWARD * length and abs(span[1]) < THIGH_SIDEWAYS * abs(heads[top, 1])
        is_thigh = crouched_thigh or (not across and np.linalg.norm(span) > SHORTEST_THIGH * length)
        if is_thigh and kinds[top] != "collar":
            break
        top += 1
    knee = next((index - top for index in range(top, foot) if kinds[index] in ("shin", "forearm")), None)
    segments = _simplified(heads[top : foot + 1], knee)
    return {limb[top + index]: "LEG" for index in segments} | {limb[foot]: "FOOT"}


def arm_roles(skeleton: Skeleton, limb: list[int], trust: float) -> dict[int, str]:
    """Return a shoulder and, if the arm has one, an elbow."""
    kinds = _kinds(skeleton, limb, trust)
    if "arm" in kinds and "forearm" in kinds[kinds.index("arm") :]:
        return {limb[kinds.index("arm")]: "ARM", limb[kinds.index("forearm", kinds.index("arm"))]: "ARM"}
    points = np.vstack([skeleton.heads[limb], skeleton.centres[limb[-1]]])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    is_collar = abs(points[0, 1]) < COLLAR_START * abs(points[1, 1]) and along[1] < LONGEST_COLLAR * along[-1]
    is_stub = along[1] < SHORTEST_UPPER_ARM * along[-1]
    shoulder = int(len(limb) > 2 and (is_collar or is_stub))
    wanted = (1 - ELBOW_PLACE) * along[shoulder] + ELBOW_PLACE * along[-1]
    elbow = shoulder + np.abs(along[shoulder:-1] - wanted).argmin()
    return {limb[shoulder]: "ARM", limb[elbow]: "ARM"}
