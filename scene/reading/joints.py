"""Chooses hinge axes and ranges from a link's role and the way that its limb is bent at rest."""

import numpy as np

from ...sim.body.creature import Vector, is_sprawled, vector
from ...sim.body.parts import JointRange
from ...sim.rotations import unit

X: Vector = (1.0, 0.0, 0.0)
Y: Vector = (0.0, 1.0, 0.0)
Z: Vector = (0.0, 0.0, 1.0)
STRAIGHT = np.radians(6)  # A joint bent less than this does not show which way it folds.
FOLDED = np.radians(150)  # The furthest that a knee bends from straight.
UPRIGHT = 0.7  # Sine of the slope beyond which a link stands or hangs.
LONGEST_FOOT = 0.3  # Of the leg's length; a longer last link folds as a shin does.
HANGING = 0.5  # Sine of the slope beyond which an arm swings.
SHOULDER_SLIDE = 0.06  # Of the standard size, either way.
SHOULDER_TURNS = (12, 25)  # The fewest and the most degrees that a shoulder turns by as it slides.
CLEAR_BEND = 0.25  # Sine of the bend beyond which a sprawled knee shows its axis.

# Degrees either way from rest.
LEGLESS_YAW = 45
LEGLESS_PITCH = 35
TRUNK_PITCH = 26
TRUNK_YAW = 24
TRUNK_ROLL = 15  # Only if it is upright, or is the chest.
NECK_TURN = 32  # In pitch and in yaw; the head's too.
TAIL_TURN = 42  # In pitch and sideways.
CARRIED_ARM_PITCH = 10
SHOULDER_PITCH = 60
SHOULDER_SPREAD = 20
SPRAWLED_HIP_YAW = 45
SPRAWLED_HIP_LIFT = 35
HIP_PITCH = 65
HIP_ROLL = 18
HIP_YAW = 20  # Only a biped's.
ANKLE_PITCH = 55
ANKLE_ROLL = 15  # Only a biped's.

# Degrees one way.
ELBOW_FOLD = 120
FRONT_PAW_CURL = 135
HIND_PAW_CURL = 85
KNEE_LEAST_BEND = 4  # It opens to this short of straight.
KNEE_MOST_OPENING = 100
KNEE_LEAST_FOLD = 10
KNEE_MOST_FOLD = 125  # Less half of what it opens.


def either_way(axis: Vector, degrees: float) -> JointRange:
    return JointRange(axis, -float(np.radians(degrees)), float(np.radians(degrees)))


def spine_ranges(role: str, legless: bool, direction: np.ndarray, is_chest: bool) -> tuple[JointRange, ...]:
    """`direction` is the unit vector from the joint to the middle of its link."""
    if legless:
        return either_way(Z, LEGLESS_YAW), either_way(Y, LEGLESS_PITCH)
    if role == "TRUNK":
        roll = [either_way(X, TRUNK_ROLL)] if is_chest or direction[2] > UPRIGHT else []
        return either_way(Y, TRUNK_PITCH), either_way(Z, TRUNK_YAW), *roll
    if role == "TAIL":  # A tail that hangs swings sideways about X, and one that streams about Z.
        sideways = unit(np.array([direction[2], 0, -direction[0]]))
        return either_way(Y, TAIL_TURN), either_way(vector(sideways) if sideways.any() else Z, TAIL_TURN)
    return either_way(Y, NECK_TURN), either_way(Z, NECK_TURN)


def shoulder_ranges(span: np.ndarray) -> tuple[JointRange, ...]:
    """Return the hinge that slides the far end of a shoulder blade or a collar bone forward."""
    normal = np.cross(span, X)
    lever = float(np.linalg.norm(normal))
    degrees = float(np.clip(np.degrees(SHOULDER_SLIDE / max(lever, 1e-6)), *SHOULDER_TURNS))
    return (either_way(vector(unit(normal) + 0.0) if lever else Y, degrees),)


def arm_ranges(is_shoulder: bool, swings: bool) -> tuple[JointRange, ...]:
    if not swings:  # A wing or a small fore limb is only carried.
        return (either_way(Y, CARRIED_ARM_PITCH),)
    if is_shoulder:
        return either_way(Y, SHOULDER_PITCH), either_way(X, SHOULDER_SPREAD)
    return (JointRange(Y, float(np.radians(-ELBOW_FOLD)), 0.0),)


def _knee(axis: np.ndarray, upper: np.ndarray, lower: np.ndarray, usual: float) -> JointRange:
    """Return a hinge that folds further the way it is bent, and opens until nearly straight."""
    sine = np.cross(upper, lower) @ axis
    cosine = upper @ lower - (upper @ axis) * (lower @ axis)
    bend = float(np.arctan2(sine, cosine))
    way = np.sign(bend) if abs(bend) > STRAIGHT else usual
    to_straight = max(way * bend - np.radians(KNEE_LEAST_BEND), 0.0)
    opens = -min(to_straight, np.radians(KNEE_MOST_OPENING))
    most_fold = np.radians(KNEE_MOST_FOLD + np.degrees(opens) / 2)
    folds = float(np.clip(FOLDED - way * bend, np.radians(KNEE_LEAST_FOLD), most_fold))
    return JointRange(vector(way * axis + 0.0), float(opens), folds)


def leg_ranges(pivots: np.ndarray, sole: np.ndarray, is_front: bool, biped: bool) -> list[tuple[JointRange, ...]]:
    """Return the ranges of each link of a leg, given its pivots from hip to foot."""
    points = np.vstack([pivots, sole])
    spans = np.diff(points, axis=0)
    sprawled = is_sprawled(pivots[0], sole)
    ranges: list[tuple[JointRange, ...]]
    if sprawled:
        axis = unit(np.cross(Z, sole - pivots[0]))
        ranges = [(either_way(Z, SPRAWLED_HIP_YAW), either_way(vector(axis), SPRAWLED_HIP_LIFT))]
    else:
        axis = np.array(Y)
        yaw = [either_way(Z, HIP_YAW)] if biped else []
        ranges = [(either_way(Y, HIP_PITCH), either_way(X, HIP_ROLL), *yaw)]
    for index in range(1, len(pivots)):
        upper = spans[index - 1]
        lower = spans[index]
        if index == len(pivots) - 1 and np.linalg.norm(lower) < LONGEST_FOOT * np.linalg.norm(spans, axis=1).sum():
            roll = [either_way(X, ANKLE_ROLL)] if biped else []
            curl = ANKLE_PITCH if sprawled else FRONT_PAW_CURL if is_front else HIND_PAW_CURL
            ranges.append((JointRange(vector(axis), *np.radians([-ANKLE_PITCH, curl]).tolist()), *roll))
            continue
        normal = np.cross(unit(upper), unit(lower))
        knee_axis = unit(normal) if sprawled and np.linalg.norm(normal) > CLEAR_BEND else axis
        # Straight legs fold as a mammal's do: an elbow points back, a knee forward, and the next joint the other way.
        usual = 1 if sprawled or (index % 2 == 1) != is_front else -1
        ranges.append((_knee(knee_axis, upper, lower, usual),))
    return ranges
