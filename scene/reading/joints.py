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
CLEAR_BEND = 0.25  # Sine of the bend beyond which a sprawled knee shows its axis.

# Degrees either way from rest.
LEGLESS_YAW = 45
LEGLESS_PITCH = 35
TRUNK_PITCH = 22
TRUNK_YAW = 15
TRUNK_ROLL = 12  # Only if it is upright.
NECK_TURN = 22  # In pitch and in yaw; the head's too.
TAIL_TURN = 30  # In pitch and in yaw.
CARRIED_ARM_PITCH = 10
SHOULDER_PITCH = 40
SPRAWLED_HIP_YAW = 45
SPRAWLED_HIP_LIFT = 35
HIP_PITCH = 55
HIP_ROLL = 15
HIP_YAW = 15  # Only a biped's.
ANKLE_PITCH = 55
ANKLE_ROLL = 15  # Only a biped's.

# Degrees one way.
ELBOW_FOLD = 60
KNEE_LEAST_BEND = 4  # It opens to this short of straight.
KNEE_MOST_OPENING = 100
KNEE_LEAST_FOLD = 10
KNEE_MOST_FOLD = 95  # Less half of what it opens.


def _either_way(axis: Vector, degrees: float) -> JointRange:
    return JointRange(axis, -float(np.radians(degrees)), float(np.radians(degrees)))


def spine_ranges(role: str, legless: bool, upright: bool) -> tuple[JointRange, ...]:
    if legless:
        return _either_way(Z, LEGLESS_YAW), _either_way(Y, LEGLESS_PITCH)
    if role == "TRUNK":
        roll = [_either_way(X, TRUNK_ROLL)] if upright else []
        return _either_way(Y, TRUNK_PITCH), _either_way(Z, TRUNK_YAW), *roll
    degrees = TAIL_TURN if role == "TAIL" else NECK_TURN
    return _either_way(Y, degrees), _either_way(Z, degrees)


def arm_ranges(is_shoulder: bool, direction: np.ndarray) -> tuple[JointRange, ...]:
    if direction[2] > -UPRIGHT:  # A wing or a small fore limb is carried, and does not swing.
        return (_either_way(Y, CARRIED_ARM_PITCH),)
    if is_shoulder:
        return (_either_way(Y, SHOULDER_PITCH),)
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
        ranges = [(_either_way(Z, SPRAWLED_HIP_YAW), _either_way(vector(axis), SPRAWLED_HIP_LIFT))]
    else:
        axis = np.array(Y)
        yaw = [_either_way(Z, HIP_YAW)] if biped else []
        ranges = [(_either_way(Y, HIP_PITCH), _either_way(X, HIP_ROLL), *yaw)]
    for index in range(1, len(pivots)):
        upper = spans[index - 1]
        lower = spans[index]
        if index == len(pivots) - 1 and np.linalg.norm(lower) < LONGEST_FOOT * np.linalg.norm(spans, axis=1).sum():
            roll = [_either_way(X, ANKLE_ROLL)] if biped else []
            ranges.append((_either_way(vector(axis), ANKLE_PITCH), *roll))
            continue
        normal = np.cross(unit(upper), unit(lower))
        knee_axis = unit(normal) if sprawled and np.linalg.norm(normal) > CLEAR_BEND else axis
        # Straight legs fold as a mammal's do: an elbow points back, a knee forward, and the next joint the other way.
        usual = 1 if sprawled or (index % 2 == 1) != is_front else -1
        ranges.append((_knee(knee_axis, upper, lower, usual),))
    return ranges
