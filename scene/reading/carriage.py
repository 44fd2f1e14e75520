"""Brings a rig out of its modelling pose: arms come down from a T, wings fold, legs stand up and soles lie flat."""

import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...sim.body.creature import is_sprawled
from ...sim.rotations import from_rotation_vector, to_rotation_vector, turn_between, unit
from .anatomy import Anatomy
from .orientation import Placed, turn_about
from .skeleton import Skeleton

WING = 1.0  # An arm that is longer than the creature is tall is a wing.
WING_TILT = np.radians(60)  # Leading edge down, so that the trailing edge passes over the back.
FOLDED_WING = np.array([-1, 0.09, -0.02])  # The way that the left one then points.
WING_ROOT = 0.08  # A bone above the wing that starts this far from the midline folds with it.
WRIST_PLACE = 0.4  # Of the way along a wing.
RAISED_WING = np.radians(22)
WRIST_FOLD = np.radians(38)
FAN = 0.35  # How much a feather keeps of its own direction, beside the wing's.
OUTSTRETCHED = 0.25  # Of an arm's reach, that is sideways at least.
REACHING_FORWARD = 0.7  # Of an outstretched arm's reach, that is forward at most. A pincer stays as it is.
HAND_HEIGHT = 0.08  # Of the standard size, that a hanging hand keeps above the ground.
HANGING = np.radians(85)  # Below the horizontal, where the body leaves room.
LEAST_HANGING = np.radians(50)  # Below the horizontal, even where the body leaves no room.
BY_ITS_SIDE = np.radians(70)  # Below the horizontal. An arm that the ground keeps higher is bent at the elbow.
ELBOW_STEP = np.radians(12)
ELBOW_STEPS = 4  # At the most.
BENT_ARM = 0.1  # Sine of the angle between an upper arm and the whole arm, from which its elbow points somewhere.
SLOPE_STEP = np.radians(1.5)
BODY_DEPTH = 0.15  # Of the standard size, ahead of a shoulder and behind it, in which the body is in the arm's way.
WIDTH_STEP = 0.03  # Of the standard size: the height of each slice in which the body's width is taken.
BRUSHING = 3  # Percent of the forearm's skin that may touch the body.
FEWEST_DIGITS = 2
FINGER_JOINTS = 3
THUMB_WAY = np.array([0, -0.5, -1.2])  # What is added to the direction of a left thumb.
STRAIGHT_FINGER = 0.6  # Sine of the slope beyond which a bone of a finger hangs straight. A thumb does not.
JAW = re.compile(r"jaw|mandible|\bchin\b|(lower|bottom) beak|beak (low|bottom)")
JAW_TIP = 0.7  # Of a jaw's reach, past which its gape is measured.
TEETH = 5  # Percent of the skin there, that may pass the other jaw's.
GAPES = np.radians((4, 60))  # That are shut.
LEG_ROLES = ("LEG", "FOOT")
LOW_BELLY = 0.06  # Of a sprawled leg's length. A body that is no higher off the ground is stood up.
STANDING_BELLY = 0.2  # Of a sprawled leg's length: the height that a low body is stood up to.
LEG_ARCH = (-0.3, 1.0)  # How the first and the last link of such a leg slope down, as shares of the last's slope.
STEEPEST = np.radians(80)
HEEL_TILTS = np.radians((8, 35))  # Of a sole that is laid flat.
SHORTEST_SOLE = 0.6  # Of the foot's length.
SOLE_BULGE = 0.03  # Of the foot's length, by which a flat sole may be rounded.
HANGING_SKIN = 0.01  # Of the standard size. Skin that goes further below the feet does not set the ground.


class Rules(NamedTuple):
    finger_curl: float  # rad at each joint
    closes: bool  # Thumbs and long arms come in, and wings bend at the wrist.


RULES = Rules(np.radians(34), True)
FORMAT_2_RULES = Rules(np.radians(20), False)  # A rig that has work from then must still be read as the same body.


def turned(skeleton: Skeleton, anatomy: Anatomy, bone: int, rotation_vector: np.ndarray) -> Skeleton:
    moving = np.zeros(len(skeleton.names), bool)
    moving[anatomy.flesh.below(bone)] = True
    return skeleton.with_bones_moved(moving, turn_about(skeleton.heads[bone], rotation_vector))


def aimed(skeleton: Skeleton, anatomy: Anatomy, bone: int, at: np.ndarray, direction: np.ndarray) -> Skeleton:
    """Return the skeleton with the bone turned so that a point that it carries lies in the direction."""
    turn = turn_between(unit(at - skeleton.heads[bone]), unit(direction))
    return turned(skeleton, anatomy, bone, to_rotation_vector(turn))


def _far_end(skeleton: Skeleton, anatomy: Anatomy, bone: int) -> int:
    below = anatomy.flesh.below(bone)
    return below[int(np.linalg.norm(skeleton.centres[below] - skeleton.heads[bone], axis=1).argmax())]


def _bent_at_the_wrist(skeleton: Skeleton, anatomy: Anatomy, path: list[int]) -> Skeleton:
    """Raise the arm of a wing that lies along the flank, and let its hand and its feathers slope down from there."""
    reaches = np.linalg.norm(skeleton.heads[path] - skeleton.heads[path[0]], axis=1)
    span = np.linalg.norm(skeleton.centres[path[-1]] - skeleton.heads[path[0]])
    wrist = int(np.abs(reaches - WRIST_PLACE * span).argmin())
    if not wrist:
        return skeleton
    ribs = [child for bone in path[:wrist] for child in anatomy.flesh.children[bone] if child not in path]
    skeleton = turned(skeleton, anatomy, path[0], np.array([0, RAISED_WING, 0]))
    for bone in (path[wrist], *ribs):
        skeleton = turned(skeleton, anatomy, bone, np.array([0, -WRIST_FOLD, 0]))
    return skeleton


def _fold_wing(skeleton: Skeleton, anatomy: Anatomy, shoulder: int, side: float, rules: Rules) -> Skeleton:
    """Straighten the wing, close its feathers or fingers like a fan, and lay it back along the flank."""
    flesh = anatomy.flesh
    above = flesh.parents[shoulder]
    if above not in anatomy.roles and side * skeleton.heads[above, 1] > WING_ROOT:
        shoulder = above
    path = flesh.between(shoulder, _far_end(skeleton, anatomy, shoulder))
    span = unit(skeleton.centres[path[-1]] - skeleton.heads[shoulder])
    for bone, child in pairwise(path):
        skeleton = aimed(skeleton, anatomy, bone, skeleton.heads[child], span)
    for rib in (child for bone in path for child in flesh.children[bone] if child not in path):
        end = skeleton.centres[_far_end(skeleton, anatomy, rib)]
        skeleton = aimed(skeleton, anatomy, rib, end, span + FAN * unit(end - skeleton.heads[rib]))
    skeleton = turned(skeleton, anatomy, shoulder, np.array([0, WING_TILT, 0]))
    skeleton = aimed(skeleton, anatomy, shoulder, skeleton.centres[path[-1]], FOLDED_WING * (1, side, 1))
    return _bent_at_the_wrist(skeleton, anatomy, path) if rules.closes else skeleton


def _steepest(skeleton: Skeleton, anatomy: Anatomy, shoulder: int) -> float:
    """Return how steeply [rad] an arm can hang before it, or what it holds, comes too near the ground."""
    arm = anatomy.flesh.below(shoulder)
    joint = skeleton.heads[shoulder]
    held = np.vstack([each.points[np.isin(each.owners, arm)] for each in (skeleton.skin, skeleton.props)]) - joint
    length = np.linalg.norm(held[:, 1:], axis=1).max()
    return min(HANGING, np.arcsin(np.clip((joint[2] - HAND_HEIGHT) / length, 0, 1)))


def _bend_long_arm(skeleton: Skeleton, anatomy: Anatomy, shoulder: int) -> Skeleton:
    """An arm that is too long to hang straight would stay out in an A. So its forearm is carried forward."""
    elbows = [bone for bone in anatomy.flesh.below(shoulder)[1:] if anatomy.roles.get(bone) == "ARM"][:1]
    for elbow in elbows * ELBOW_STEPS:
        if _steepest(skeleton, anatomy, shoulder) < BY_ITS_SIDE:
            axis = unit(np.cross(skeleton.heads[elbow] - skeleton.heads[shoulder], (1, 0, 0)))
            skeleton = turned(skeleton, anatomy, elbow, ELBOW_STEP * axis)
    return skeleton


def _elbow_turned_back(skeleton: Skeleton, anatomy: Anatomy, shoulder: int) -> Skeleton:
    """An idle may hold an elbow out to the side. An empty arm that is to swing is twisted until it points back."""
    arm = anatomy.flesh.below(shoulder)
    elbows = [bone for bone in arm[1:] if anatomy.roles.get(bone) == "ARM"]
    if not elbows or np.isin(skeleton.props.owners, arm).any():
        return skeleton
    axis = unit(skeleton.centres[_far_end(skeleton, anatomy, shoulder)] - skeleton.heads[shoulder])
    upper = unit(skeleton.heads[elbows[0]] - skeleton.heads[shoulder])
    pointing, back = (way - (way @ axis) * axis for way in (upper, np.array([-1.0, 0, 0])))
    twist = np.arctan2(np.cross(pointing, back) @ axis, pointing @ back)
    is_akimbo = np.linalg.norm(pointing) > BENT_ARM and abs(twist) < np.pi / 2
    return turned(skeleton, anatomy, shoulder, twist * axis) if is_akimbo else skeleton


def _hanging_slope(skeleton: Skeleton, anatomy: Anatomy, shoulder: int, side: float, slope: float) -> float:
    """Return how steeply [rad] an arm that now has this slope can hang, clear of the body and of the ground."""
    arm = anatomy.flesh.below(shoulder)
    joint = skeleton.heads[shoulder]
    in_arm = np.isin(skeleton.skin.owners, arm)
    steepest = _steepest(skeleton, anatomy, shoulder)

    offsets = skeleton.skin.points[in_arm] - joint
    distances = np.linalg.norm(offsets, axis=1)
    far = offsets[distances > distances.max() / 2]
    body = skeleton.skin.points[~in_arm & (np.abs(skeleton.skin.points[:, 0] - joint[0]) < BODY_DEPTH)]
    widths = np.zeros(round(2 / WIDTH_STEP))
    np.maximum.at(widths, (body[:, 2] / WIDTH_STEP).astype(int).clip(0, len(widths) - 1), side * body[:, 1])
    for trial in np.arange(steepest, LEAST_HANGING, -SLOPE_STEP):
        turned = joint + far @ from_rotation_vector(np.array([-side * (trial - slope), 0, 0])).T
        beside = widths[(turned[:, 2] / WIDTH_STEP).astype(int).clip(0, len(widths) - 1)]
        if np.percentile(side * turned[:, 1] - beside, BRUSHING) > 0:
            return float(trial)
    return float(min(steepest, LEAST_HANGING))


def _curl_fingers(skeleton: Skeleton, anatomy: Anatomy, shoulder: int, side: float, rules: Rules) -> Skeleton:
    """Curl the fingers of a hanging hand towards the thigh, which its palm faces."""
    flesh = anatomy.flesh
    for hand in flesh.below(shoulder):
        digits = [child for child in flesh.children[hand] if flesh.children[child] and child in flesh.twins]
        if len(digits) < FEWEST_DIGITS or anatomy.roles.keys() & flesh.below(hand)[1:]:
            continue
        straight = skeleton
        for digit in digits:
            joints = flesh.below(digit)[-FINGER_JOINTS:]
            for bone in joints:
                judged = straight if rules.closes else skeleton
                if unit(judged.centres[bone] - judged.heads[bone])[2] < -STRAIGHT_FINGER:
                    skeleton = turned(skeleton, anatomy, bone, np.array([-side * rules.finger_curl, 0, 0]))
            pointing = unit(straight.centres[joints[-1]] - straight.heads[digit])
            if rules.closes and pointing[2] > -STRAIGHT_FINGER:  # A thumb comes to lie beside the fingers.
                skeleton = aimed(
                    skeleton, anatomy, digit, skeleton.centres[joints[-1]], pointing + THUMB_WAY * (1, side, 1)
                )
        break
    return skeleton


def _shut_jaws(skeleton: Skeleton, anatomy: Anatomy, kept: Collection[int]) -> Skeleton:
    """Return the skeleton with any jaw that is modelled gaping turned up to its skull. The `kept` bones stay."""
    flesh = anatomy.flesh
    for head in (bone for bone, role in anatomy.roles.items() if role == "HEAD"):
        on_head = flesh.below(head)
        jaws = [bone for bone in on_head[1:] if JAW.search(skeleton.meanings[bone].stem) and not flesh.sides[bone]]
        if jaws and jaws[0] not in kept:
            skeleton = shut(skeleton, anatomy, head, jaws[0])
    return skeleton


def shut(skeleton: Skeleton, anatomy: Anatomy, head: int, jaw: int) -> Skeleton:
    skin = skeleton.skin
    ahead, _, above = (skin.points - skeleton.heads[jaw]).T
    distances, angles = np.hypot(ahead, above), np.arctan2(above, ahead)
    in_jaw, on_head = (np.isin(skin.owners, anatomy.flesh.below(bone)) for bone in (jaw, head))
    at_the_tip = (distances > JAW_TIP * distances[in_jaw].max(initial=0)) & (ahead > 0)
    lower, upper = angles[at_the_tip & in_jaw], angles[at_the_tip & ~in_jaw & on_head]
    gape = np.percentile(upper, TEETH) - np.percentile(lower, 100 - TEETH) if len(lower) and len(upper) else 0
    return turned(skeleton, anatomy, jaw, np.array([0, -gape, 0])) if GAPES[0] < gape < GAPES[1] else skeleton


def settle_arms(skeleton: Skeleton, anatomy: Anatomy, rules: Rules, kept: Collection[int] = ()) -> Skeleton:
    """Return the skeleton with each outstretched arm carried as in a walk. The `kept` only come in to its sides."""
    flesh = anatomy.flesh
    for bone in upper_arms_of(anatomy):
        reaches = skeleton.centres[flesh.below(bone)] - skeleton.heads[bone]
        reach = reaches[np.linalg.norm(reaches, axis=1).argmax()]
        direction = unit(reach)
        side = np.sign(reach[1])
        if bone in kept and direction[2] < -np.sin(LEAST_HANGING):
            skeleton = _elbow_turned_back(skeleton, anatomy, bone)
        if abs(direction[1]) < OUTSTRETCHED or direction[0] > REACHING_FORWARD:
            continue
        if np.linalg.norm(reach) > WING:
            skeleton = skeleton if bone in kept else _fold_wing(skeleton, anatomy, bone, side, rules)
            continue
        skeleton = _bend_long_arm(skeleton, anatomy, bone) if rules.closes and bone not in kept else skeleton
        slope = np.arctan2(-direction[2], abs(direction[1]))
        lower = max(_hanging_slope(skeleton, anatomy, bone, side, slope) - slope, 0)
        lower *= bone not in kept or slope > LEAST_HANGING  # Any higher, and it is held out on purpose.
        skeleton = turned(skeleton, anatomy, bone, np.array([-side * lower, 0, 0]))
        skeleton = skeleton if bone in kept else _curl_fingers(skeleton, anatomy, bone, side, rules)
    return skeleton


def carried_by_rule(skeleton: Skeleton, anatomy: Anatomy, kept: Collection[int] = ()) -> Skeleton:
    """`kept` are the bones that an action has already given their carriage."""
    return _shut_jaws(settle_arms(skeleton, anatomy, RULES, kept), anatomy, kept)


def upper_arms_of(anatomy: Anatomy) -> list[int]:
    carriers = anatomy.carriers()
    arms = [bone for bone, role in anatomy.roles.items() if role == "ARM"]
    return [bone for bone in arms if anatomy.roles[carriers[anatomy.flesh.parents[bone]]] != "ARM"]


def legs_of(anatomy: Anatomy) -> list[list[int]]:
    feet = [bone for bone, role in anatomy.roles.items() if role == "FOOT"]
    return [[bone for bone in anatomy.flesh.path_to(foot) if anatomy.roles.get(bone) in LEG_ROLES] for foot in feet]


def _outline(skeleton: Skeleton, anatomy: Anatomy, leg: list[int]) -> np.ndarray:
    """Return the joints of a leg, and last the point of its skin that is furthest from its ankle."""
    points = skeleton.skin.points[np.isin(skeleton.skin.owners, anatomy.flesh.below(leg[-1]))]
    points = np.vstack([points, skeleton.centres[leg[-1]]])
    ankle = skeleton.heads[leg[-1]]
    return np.vstack([skeleton.heads[leg], points[np.linalg.norm(points - ankle, axis=1).argmax()]])


def _bent_down(skeleton: Skeleton, anatomy: Anatomy, leg: list[int], ground: float) -> Skeleton:
    """Return the skeleton with the leg arched, so that its point is at that height."""
    outline = _outline(skeleton, anatomy, leg)
    spans = np.diff(outline, axis=0)
    outward = unit((outline[-1] - outline[0]) * (1, 1, 0))
    axis = np.cross((0, 0, 1), outward)
    slopes = np.arctan2(-spans[:, 2], spans @ outward)
    lengths = np.hypot(spans[:, 2], spans @ outward)
    is_arched = outline[:, 2].max() - outline[-1, 2] > STANDING_BELLY * lengths.sum()
    shares = np.ones(len(leg)) if is_arched else np.linspace(*LEG_ARCH[::-1], len(leg))[::-1]
    turns = np.linspace(0, STEEPEST, 81)[:, None] * shares
    heights = outline[0, 2] - np.sin(slopes + turns) @ lengths
    turn = turns[np.abs(heights - ground).argmin()]
    for bone, angle in zip(leg, np.diff(turn, prepend=0), strict=True):
        skeleton = turned(skeleton, anatomy, bone, angle * axis)
    return skeleton


def _heel_tilt(skeleton: Skeleton, anatomy: Anatomy, foot: int) -> float:
    """Return the angle [rad] at which a flat sole rises from a heel that it rests on, or else 0."""
    points = skeleton.skin.points[np.isin(skeleton.skin.owners, anatomy.flesh.below(foot))][:, ::2]
    if not len(points):
        return 0.0
    spans = points - points[points[:, 1].argmin()]
    ahead = spans[spans[:, 0] > SHORTEST_SOLE * np.ptp(points[:, 0])]
    tilt = float(np.arctan2(ahead[:, 1], ahead[:, 0]).min(initial=np.pi))
    is_flat = (spans @ (-np.sin(tilt), np.cos(tilt))).min() > -SOLE_BULGE * np.ptp(points[:, 0])
    return tilt * bool(is_flat and HEEL_TILTS[0] < tilt < HEEL_TILTS[1])


def _off_its_heels(placed: Placed, anatomy: Anatomy, feet: list[int]) -> Placed:
    """Return it with its soles laid flat, if it rests on all its heels. To stand on the toes is natural, and stays."""
    skeleton = placed.skeleton
    tilts = [_heel_tilt(skeleton, anatomy, foot) for foot in feet]
    if not all(tilts):
        return placed
    for foot, tilt in zip(feet, tilts, strict=True):
        skeleton = turned(skeleton, anatomy, foot, np.array([0, tilt, 0]))
    return placed.reposed(
        skeleton, skeleton.lowest[[bone for foot in feet for bone in anatomy.flesh.below(foot)]].min()
    )


def on_its_feet(placed: Placed, anatomy: Anatomy, may_rise: bool) -> Placed:
    """Return it with its soles at z = 0. If it `may_rise`, a body that is modelled lying flat is stood up first."""
    skeleton = placed.skeleton
    legs = legs_of(anatomy)
    if not legs:
        return placed
    feet = [bone for leg in legs for bone in anatomy.flesh.below(leg[0])]
    outlines = [_outline(skeleton, anatomy, leg) for leg in legs]
    length = np.median([np.linalg.norm(np.diff(outline, axis=0), axis=1).sum() for outline in outlines])
    trunk = [bone for bone, carrier in anatomy.carriers().items() if anatomy.roles[carrier] == "TRUNK"]
    belly = skeleton.lowest[trunk].min()
    soles = skeleton.lowest[feet].min()
    is_flat = belly - soles < LOW_BELLY * length and all(is_sprawled(outline[0], outline[-1]) for outline in outlines)
    if not (may_rise and is_flat):
        placed = placed.sized(soles) if HANGING_SKIN < soles < np.inf else placed
        is_upright = not any(is_sprawled(outline[0], outline[-1]) for outline in outlines)
        return _off_its_heels(placed, anatomy, [leg[-1] for leg in legs]) if may_rise and is_upright else placed
    for leg in legs:
        skeleton = _bent_down(skeleton, anatomy, leg, belly - STANDING_BELLY * length)
    return placed.reposed(skeleton, skeleton.lowest[feet].min())
