"""Gives each joint of an anatomy its capsule, its weight and its ranges."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import REFLECT, is_sprawled, vector
from ...sim.body.parts import JointRange, Part, mirrored
from ...sim.rotations import unit
from . import fitting, joints
from .anatomy import Anatomy
from .skeleton import Skeleton

# Shares of the rest of the body. A wing is wide but weighs little, and so does a cartoon's head.
HEAVIEST = {"ARM": 0.05, "HEAD": 0.2}
HEAVIEST_TAIL = 0.05  # On four legs, where a thick one is mostly fur and need not balance the body.
PROP_DIP = 0.5  # How far a swing lowers what a hand holds, for each length that that sticks out.
BALL_RANGE = 3.1  # rad either way
IK_ALIGNMENT = 0.5  # Cosine of the angle within which a hinge takes the axis that IK turns it about.

# Shares of the standard size, which is the creature's height.
BALL_GAP = 0.02  # A passive part whose skin comes this low, and whose pivot does not, is a ball.
CENTRED = 0.05  # A lump this near the midline is put on it.
TOUCHING_HEIGHT = 0.06  # A part that comes this low at rest may touch the ground.


class PartMaker:
    def __init__(self, skeleton: Skeleton, anatomy: Anatomy) -> None:
        self.skeleton = skeleton
        self.anatomy = anatomy
        self.roles = anatomy.roles
        self.carriers = anatomy.carriers()
        self.order = [bone for bone in anatomy.flesh.parents if bone in self.roles]
        self.parents = {bone: self.carriers.get(anatomy.flesh.parents[bone], -1) for bone in self.order}
        self.feet = [bone for bone in self.order if self.roles[bone] == "FOOT"]
        self.pivots = {bone: skeleton.heads[anatomy.flesh.joints[bone]] for bone in self.order}
        lookup = np.full(len(skeleton.names), -1)
        lookup[list(self.carriers)] = list(self.carriers.values())
        self._skin_carriers = lookup[skeleton.skin.owners]
        self._balls: set[int] = set()
        self.fits = {bone: self._fit(bone) for bone in self.order}
        for bone in reversed(self.order):  # A thigh whose skin went to the trunk is no thinner than its shin.
            above = self.parents[bone]
            if self.roles[bone] == "LEG" == self.roles[above] and self.fits[above].radius < self.fits[bone].radius:
                shin = self.fits[bone]
                self.fits[above] = self.fits[above]._replace(radius=shin.radius, volume=shin.volume)
        root = self.order[0]
        self.pivots[root] = (self.fits[root].start + self.fits[root].end) / 2

    def _leg(self, foot: int) -> list[int]:
        leg = [foot]
        while self.roles[self.parents[leg[0]]] == "LEG":
            leg.insert(0, self.parents[leg[0]])
        return leg

    def _fit(self, bone: int) -> fitting.Fit:
        skin = self.skeleton.skin.where(self._skin_carriers == bone)
        role = self.roles[bone]
        pivot = self.pivots[bone]
        next_pivots = [self.pivots[child] for child in self.order if self.parents[child] == bone]
        if role == "PASSIVE" and skin.areas.any() and skin.points[:, 2].min() < BALL_GAP < pivot[2]:
            self._balls.add(bone)
            return fitting.fit_ball(pivot)
        if role == "FOOT" and skin.areas.any():
            wide = len(self.feet) <= 2
            toes = self.skeleton.heads[self.anatomy.flesh.children[bone] if wide else []]
            upright = not is_sprawled(self.pivots[self._leg(bone)[0]], skin.centre)
            return fitting.fit_foot(skin, wide, upright, toes)
        if not skin.areas.any() or (next_pivots and self.feet and role in ("LEG", "ARM", "TAIL", "NECK")):
            fit = fitting.fit_segment(skin, pivot, next_pivots[0] if next_pivots else self.skeleton.tails[bone])
        else:
            fit = fitting.fit_lump(skin, on_midline=abs(skin.centre[1]) < CENTRED and role not in ("ARM", "SHOULDER"))
        return fitting.clear_of_ground(fit) if self.feet else fitting.lying_on_skin(fit, skin)

    def _swings(self, arm: int, direction: np.ndarray) -> bool:
        """An arm swings if it hangs, and holds nothing that a swing would drive into the ground."""
        props = self.skeleton.props
        held = props.points[np.isin(props.owners, self.anatomy.flesh.below(arm))]
        dips = np.abs(held[:, 0] - self.pivots[arm][0]) * PROP_DIP
        return bool(direction[2] < -joints.HANGING and (dips < held[:, 2]).all())

    def _ranges(self) -> dict[int, tuple[JointRange, ...]]:
        ranges: dict[int, tuple[JointRange, ...]] = {self.order[0]: ()}
        places = [self.pivots[foot][0] for foot in self.feet]
        for foot in self.feet:
            leg = self._leg(foot)
            sole = (self.fits[foot].start + self.fits[foot].end) / 2
            is_front = len(places) > 2 and self.pivots[foot][0] > np.mean(places)
            pivots = np.array([self.pivots[bone] for bone in leg])
            ranges |= zip(leg, joints.leg_ranges(pivots, sole, is_front, len(places) <= 2), strict=True)
        trunk = [bone for bone in self.order if self.roles[bone] == "TRUNK"]
        chest = max(trunk, key=lambda bone: self.pivots[bone][0])
        for bone in self.order:
            fit = self.fits[bone]
            role = self.roles[bone]
            direction = unit((fit.start + fit.end) / 2 - self.pivots[bone])
            if role == "ARM":
                ranges[bone] = joints.arm_ranges(self.roles[self.parents[bone]] != "ARM", self._swings(bone, direction))
            elif role == "SHOULDER":
                ends = [self.pivots[child] for child in self.order if self.parents[child] == bone]
                ranges[bone] = joints.shoulder_ranges((ends or [fit.end])[0] - self.pivots[bone])
            elif bone in self._balls:
                ranges[bone] = (JointRange(joints.Y, -BALL_RANGE, BALL_RANGE),)
            elif bone not in ranges:
                ranges[bone] = joints.spine_ranges(role, not self.feet, direction, bone == chest)
        return ranges

    def parts(self) -> list[Part]:
        names = self.skeleton.names
        ranges = self._ranges()
        whole = sum(fit.volume for bone, fit in self.fits.items() if self.roles[bone] not in HEAVIEST)
        tail_volume = sum(fit.volume for bone, fit in self.fits.items() if self.roles[bone] == "TAIL")
        tail_density = min(HEAVIEST_TAIL * whole / max(tail_volume, 1e-12), 1) if len(self.feet) == 4 else 1
        touching_height = TOUCHING_HEIGHT if self.feet else fitting.HIGHEST_BELLY
        parts = {}
        for bone in self.order:
            fit = self.fits[bone]
            role = self.roles[bone]
            twin = self.anatomy.flesh.twins.get(bone, -1)
            lowest = min(fit.start[2], fit.end[2]) - fit.radius
            above_foot = any(self.parents[foot] == bone for foot in self.feet) and role == "LEG"
            parts[bone] = Part(
                bone=names[bone],
                parent=names[self.parents[bone]] if self.parents[bone] >= 0 else "",
                role=role,
                twin=names[twin] if twin in self.roles else "",
                pivot=vector(self.pivots[bone]),
                start=vector(fit.start),
                end=vector(fit.end),
                radius=float(fit.radius),
                sole_width=float(fit.sole_width),
                volume=float(min(fit.volume * (tail_density if role == "TAIL" else 1), HEAVIEST.get(role, 1) * whole)),
                strength=1.0,
                may_touch_ground=bool(role in ("FOOT", "TAIL") or above_foot or lowest < touching_height),
                ranges=ranges[bone],
            )
        for bone, part in parts.items():
            if part.twin and self.anatomy.flesh.sides[bone] < 0:
                parts[bone] = _as_image_of(part, parts[self.anatomy.flesh.twins[bone]])
        for bone in parts.keys() & self.skeleton.ik_hinges.keys():  # IK will turn it about this axis and no other.
            axis = unit(self.skeleton.matrices[bone, :3, self.skeleton.ik_hinges[bone]])
            hinges = parts[bone].ranges
            if len(hinges) != 1:
                continue
            agreement = axis @ hinges[0].axis
            if abs(agreement) > IK_ALIGNMENT:
                aligned = replace(hinges[0], axis=vector(axis * np.sign(agreement)))
                parts[bone] = replace(parts[bone], ranges=(aligned,))
        return list(parts.values())


def _as_image_of(part: Part, twin: Part) -> Part:
    """Return the part with its twin's shape about its own pivot, so that a lopsided mesh does not cause a limp."""
    if part.role != twin.role:
        return part
    start = np.subtract(twin.start, twin.pivot) * REFLECT + part.pivot
    end = np.subtract(twin.end, twin.pivot) * REFLECT + part.pivot
    if part.role == "FOOT":
        start[2] = part.start[2]
        end[2] = part.end[2]
    kept = {name: getattr(part, name) for name in ("bone", "parent", "twin", "pivot")}
    return replace(twin, **kept, start=vector(start), end=vector(end), ranges=tuple(map(mirrored, twin.ranges)))
