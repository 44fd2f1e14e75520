"""Chooses hinge axes and ranges from a link's role and the way that its limb is bent at rest."""

import numpy as np

from ...sim.body.creature import Vector, is_sprawled, vector
from ...sim.body.parts import JointRange
from ...sim.rotations import unit

X: Vector = (1.0, 0.0, 0.0)
Y: Vector = (0.0, 1.0, 0.0)
Z: Vector = (0.0, 0.0, 1.0)
STRAIGHT = np.radians(6)  # A joint bent less than this does not show which way it folds.
FOLDED = np.radians(150)


def _either_way(axis: Vector, degrees: float) -> JointRange:
    return JointRange(axis, -float(np.radians(degrees)), float(np.radians(degrees)))


def spine_ranges(role: str, legless: bool, upright: bool) -> tuple[JointRange, ...]:
    if legless:
        return _either_way(Z, 45), _either_way(Y, 35)
    if role == "TRUNK":
        return _either_way(Y, 22), _either_way(Z, 15), *([_either_way(X, 12)] if upright else [])
    degrees = 30 if role == "TAIL" else 22
    return _either_way(Y, degrees), _either_way(Z, degrees)


def arm_ranges(is_shoulder: bool, direction: np.ndarray) -> tuple[JointRange, ...]:
    if direction[2] > -0.7:  # A wing or a small fore limb is carried, and does not swing.
        return (_either_way(Y, 10),)
    return (_either_way(Y, 40),) if is_shoulder else (JointRange(Y, float(np.radians(-60)), 0.0),)


def _knee(axis: np.ndarray, upper: np.ndarray, lower: np.ndarray, usual: float) -> JointRange:
    """Return a hinge that folds further the way it is bent, and opens until nearly straight."""
    bend = float(np.arctan2(np.cross(upper, lower) @ axis, upper @ lower - (upper @ axis) * (lower @ axis)))
    way = np.sign(bend) if abs(bend) > STRAIGHT else usual
    opens = -min(max(way * bend - np.radians(4), 0.0), np.radians(100))
    folds = float(np.clip(FOLDED - way * bend, np.radians(10), np.radians(95 + np.degrees(opens) / 2)))
    return JointRange(vector(way * axis + 0.0), float(opens), folds)


def leg_ranges(pivots: np.ndarray, sole: np.ndarray, is_front: bool, biped: bool) -> list[tuple[JointRange, ...]]:
    """Return the ranges of each link of a leg, given its pivots from hip to foot."""
    points = np.vstack([pivots, sole])
    spans = np.diff(points, axis=0)
    sprawled = is_sprawled(pivots[0], sole)
    ranges: list[tuple[JointRange, ...]]
    if sprawled:
        axis = unit(np.cross(Z, sole - pivots[0]))
        ranges = [(_either_way(Z, 45), _either_way(vector(axis), 35))]
    else:
        axis = np.array(Y)
        ranges = [(_either_way(Y, 55), _either_way(X, 15), *([_either_way(Z, 15)] if biped else []))]
    for index in range(1, len(pivots)):
        upper = spans[index - 1]
        lower = spans[index]
        if index == len(pivots) - 1 and np.linalg.norm(lower) < 0.3 * np.linalg.norm(spans, axis=1).sum():
            ranges.append((_either_way(vector(axis), 55), *([_either_way(X, 15)] if biped else [])))
            continue
        normal = np.cross(unit(upper), unit(lower))
        own_axis = unit(normal) if sprawled and np.linalg.norm(normal) > 0.25 else axis
        # Straight legs fold as a mammal's do: an elbow points back, a knee forward, and the next joint the other way.
        ranges.append((_knee(own_axis, upper, lower, 1 if sprawled or (index % 2 == 1) != is_front else -1),))
    return ranges
