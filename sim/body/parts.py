"""The parts that an artist sees and edits, and the creature that they add up to."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..rotations import unit
from .afloat import added_volumes, physics_afloat, stiffness_afloat, with_foils
from .creature import GRAVITY, MAX_HINGES, REFLECT, STANDARD_MASS, Capsule, Creature, Hinge, Link, Vector, vector
from .foils import Foils
from .physics import CURRENT, Physics

FULL_CIRCLE = 6.0  # rad; a passive joint with this much range is an axle, without a limit or a spring.
AXLE = {"low": -1e6, "high": 1e6, "torque": 1e-6, "stiffness": 1e-6}

# A leg joint's stiffness. A change here alters the fingerprint of every creature with legs.
LEG_LEVER = 0.3  # Of the leg's length, in the joint's lever.
SOLE_LEVER = 0.7  # Of the joint's distance from the sole, in the joint's lever.
SHARING_FEET = (2, 6)  # The fewest and the most feet that are taken to share the weight.


@dataclass(frozen=True)
class JointRange:
    axis: Vector
    low: float  # rad
    high: float


@dataclass(frozen=True)
class Part:
    """One link, named after the bone that turns it, at the standard size. A foot's ends lie on its sole."""

    bone: str
    parent: str
    role: str
    twin: str
    pivot: Vector
    start: Vector
    end: Vector
    radius: float
    sole_width: float  # Above 0 for a foot that stands on two edges.
    volume: float
    strength: float
    may_touch_ground: bool
    ranges: tuple[JointRange, ...]


def _capsules(part: Part) -> tuple[Capsule, ...]:
    lift = part.radius if part.role == "FOOT" else 0.0
    sides = (-part.sole_width / 2, part.sole_width / 2) if part.sole_width else (0.0,)
    shifts = [np.array([0, side, lift]) for side in sides]
    return tuple(Capsule(vector(part.start + shift), vector(part.end + shift), part.radius) for shift in shifts)


def stiffness_of(creature: Creature, index: int) -> float:
    """Return the stiffness [N m/rad] that lets a link carry its load, from weights and lever arms alone."""
    if creature.foils:
        return stiffness_afloat(creature, index)
    link = creature.links[index]
    physics = creature.physics
    weight = STANDARD_MASS * GRAVITY
    carried = creature.carries[index]
    reach = np.linalg.norm(creature.centres[carried] - link.pivot, axis=1) + link.capsules[0].radius / 2
    holding = dict(physics.holding).get(link.role, 0.0) * GRAVITY * creature.masses[carried] @ reach
    holding *= max(1.0, physics.long_reach * reach.max())
    if not creature.feet:
        return float(min(holding, physics.belly_stiffness * weight) if link.may_touch_ground else holding)
    feet = [foot for foot in creature.feet if carried[foot]]
    # Springs in a row are softer, so each of more than the usual number is stiffer.
    crowding = max(len(creature.with_role(link.role)) / dict(physics.usual_links).get(link.role, np.inf), 1)
    if not feet:
        return float(holding * crowding)
    if link.role not in ("LEG", "FOOT"):
        return physics.back_stiffness * weight * creature.leg_length * crowding
    to_sole = np.linalg.norm(creature.centres[feet[0]] - link.pivot)
    lever = LEG_LEVER * creature.leg_length + SOLE_LEVER * to_sole
    return float(physics.leg_stiffness * weight * lever / np.clip(len(creature.feet), *SHARING_FEET))


def hinge_count(parts: list[Part]) -> int:
    return sum(len(part.ranges) for part in parts)


def _check(parts: list[Part]) -> None:
    count = hinge_count(parts)
    if not any(part.ranges and part.role != "PASSIVE" for part in parts):
        raise InputError("The creature has no joints. Give it at least two bones that move its skin.")
    if count > MAX_HINGES:
        raise InputError(
            f"The creature has {count} hinges and the limit is {MAX_HINGES}. Make some bones Rigid: "
            "select them in Pose Mode and use Set Role, or give --role BONE=rigid."
        )
    for part in parts:
        for joint in part.ranges:
            if joint.low >= joint.high:
                raise InputError(f"A joint of {part.bone!r} has no room to move. Set its minimum below its maximum.")
            if np.linalg.norm(joint.axis) < 1e-6:
                raise InputError(f"A joint of {part.bone!r} has an axis of length 0. Give it a direction.")


def _twins(parts: list[Part]) -> list[int]:
    """Return each part's twin. A pairing counts only if it is mutual and both have the same number of hinges."""
    number = {part.bone: index for index, part in enumerate(parts)}
    named = [number.get(part.twin, index) for index, part in enumerate(parts)]
    return [
        twin if named[twin] == index and len(parts[twin].ranges) == len(parts[index].ranges) else index
        for index, twin in enumerate(named)
    ]


def assemble(
    parts: list[Part],
    self_collision: bool = True,
    stable_pd: bool = False,
    physics: Physics = CURRENT,
    foils: Foils | None = None,
) -> Creature:
    """Return the creature of these parts, the root first and parents before children."""
    _check(parts)
    number = {part.bone: index for index, part in enumerate(parts)}
    volumes = np.array([part.volume for part in parts]) + (added_volumes(foils, len(parts)) if foils else 0)
    shares = np.maximum(volumes / volumes.sum(), physics.lightest_link)
    masses = STANDARD_MASS * shares / shares.sum()
    links = [
        Link(p.bone, number.get(p.parent, -1), p.role, p.pivot, _capsules(p), float(mass), (), twin, p.may_touch_ground)
        for p, mass, twin in zip(parts, masses, _twins(parts), strict=True)
    ]
    limp = Creature(tuple(links), self_collision, stable_pd, physics)
    if foils:
        limp = with_foils(replace(limp, physics=physics_afloat(physics, foils)), foils, float(volumes.sum()))
    for index, part in enumerate(parts[1:], 1):
        stiffness = round(part.strength * (stiffness_of(limp, index) + stiffness_of(limp, links[index].twin)) / 2, 6)
        torque = physics.full_torque_error * stiffness
        lag = dict(physics.role_lags if limp.feet else ()).get(part.role, physics.motor_lag)
        hinges = tuple(
            Hinge(vector(unit(np.array(j.axis))), j.low, j.high, torque, stiffness, lag) for j in part.ranges
        )
        if part.role == "PASSIVE":
            loose = (Hinge(hinge.axis, **AXLE) if hinge.high - hinge.low > FULL_CIRCLE else hinge for hinge in hinges)
            links[index] = replace(links[index], loose=tuple(loose))
        else:
            links[index] = replace(links[index], hinges=hinges)
    return replace(limp, links=tuple(links))


def mirrored(joint: JointRange) -> JointRange:
    """Return the same joint on the other side of the body, where the same angle gives the mirrored pose."""
    return JointRange(vector(-REFLECT * joint.axis + 0.0), joint.low, joint.high)
