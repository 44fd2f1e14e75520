"""Gives each joint of a swimmer or a flier its part, and the plates that the flow meets."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import REFLECT, Vector, vector
from ...sim.body.foils import AIR, Foils, Plate
from ...sim.body.parts import JointRange, Part, mirrored
from ...sim.fluid import lift_slope
from . import fitting
from .blades import blade_of
from .fitting import spread_of
from .joints import X, Y, Z, either_way
from .part_making import PartMaker
from .skin import Skin

# Degrees either way.
SPINE_TURN = 55
FLAP = 85
SWEEP = 55
TWIST = 60
# Shares of a flier's mass. A wing that weighed what its skin holds would toss the body about.
WING_MASS = 0.06  # Of each.
END_MASS = {"HEAD": 0.08, "TAIL": 0.06}  # At the most.
STATIC_MARGIN = 0.04  # Of the wings' chord, by which the weight is ahead of where the lift grows.
FLIERS_TRUNK = 0.45  # Of its size: the length over which the mass of its trunk is spread.
THIN = 0.35  # A piece of the spine that is flatter than this is a fin.
BODY_ASPECT = 3.0  # Times its depth over the body's length, for any other piece.
ASPECTS = (0.3, 12.0)
DIGITS = 4


class AfloatMaker(PartMaker):
    def skin_of(self, bone: int) -> Skin:
        return self.skeleton.skin.where(self._skin_carriers == bone)

    def _fit(self, bone: int) -> fitting.Fit:
        skin = self.skin_of(bone)
        if not skin.areas.any():
            return fitting.fit_segment(skin, self.pivots[bone], self.skeleton.tails[bone])
        return fitting.fit_lump(skin, on_midline=self.roles[bone] != "ARM")

    def _ranges(self) -> dict[int, tuple[JointRange, ...]]:
        wing = either_way(X, FLAP), either_way(Z, SWEEP), either_way(Y, TWIST)
        spine = either_way(Z, SPINE_TURN), either_way(Y, SPINE_TURN)
        sides = self.anatomy.flesh.sides
        limbs = {1: wing, -1: tuple(map(mirrored, wing)), 0: wing}
        ranges = {bone: limbs[sides[bone]] if role == "ARM" else spine for bone, role in self.roles.items()}
        return ranges | {self.order[0]: ()}


def _plate(link: int, skin: Skin, normal: np.ndarray, aspect: float | None) -> Plate:
    """Return the plate that a piece of skin shows along a normal. Without an aspect ratio, it has its own."""
    across = np.cross(normal, X)
    axes = np.array([np.cross(across, normal), across]) / max(np.linalg.norm(across), 1e-6)
    spread = axes @ spread_of(skin) @ axes.T
    area = 12 * np.sqrt(max(np.linalg.det(spread), 1e-16))
    span = np.sqrt(12 * max(spread[1, 1], 1e-12))
    chord = area / span
    point = skin.centre + chord / 4 * axes[0]
    ratio = np.clip(span / chord if aspect is None else aspect, *ASPECTS)
    width = min(span, chord) if ratio > 1 else span
    return Plate(
        link, vector(point.round(DIGITS)), vector(normal.round(DIGITS)), *np.round([area, ratio, width], 6).tolist()
    )


def _spine_plates(link: int, skin: Skin, length: float) -> list[Plate]:
    widths = np.sqrt(12 * spread_of(skin).diagonal()[1:])
    plates = []
    for normal, depth, thickness in zip(np.array([Y, Z]), widths[::-1], widths, strict=True):
        plate = _plate(link, skin, normal, None if thickness < THIN * depth else BODY_ASPECT * depth / length)
        plates.append(replace(plate, point=(plate.point[0], 0.0, plate.point[2])))
    return plates


def _limb_plates(link: int, skin: Skin, is_spread: bool) -> list[Plate]:
    """Return an inner and an outer one, whose aspect ratio is still to be set."""
    normal = np.array(Z) if is_spread else blade_of(skin).axes[0] * (0, 1, 1)
    normal = normal * np.sign(normal[2] or 1) / max(np.linalg.norm(normal), 1e-9) if normal.any() else np.array(Z)
    along = skin.points @ np.cross(normal, X)
    is_beyond = along > skin.centre @ np.cross(normal, X)
    halves = (skin.where(is_beyond), skin.where(~is_beyond))
    return [_plate(link, half, normal, 1.0) for half in halves if half.areas.any()]


def _image_of(plate: Plate, link: int) -> Plate:
    return replace(
        plate, link=link, point=vector(plate.point * REFLECT), normal=vector(np.multiply(plate.normal, REFLECT) + 0.0)
    )


def plates_of(maker: AfloatMaker, medium: str, as_modelled: Skin) -> Foils:
    flesh = maker.anatomy.flesh
    numbers = {bone: link for link, bone in enumerate(maker.order)}
    points = maker.skeleton.skin.points
    length, span = np.ptp(points[:, :2], axis=0).round(DIGITS).tolist()
    plates: list[Plate] = []
    limbs: dict[int, list[Plate]] = {}
    for bone, link in numbers.items():
        skin = maker.skin_of(bone)
        if skin.areas.any() and maker.roles[bone] != "ARM":
            plates += _spine_plates(link, skin, length)
        elif skin.areas.any() and flesh.sides[bone] > 0:
            shoulder = next(above for above in flesh.path_to(bone) if maker.roles.get(above) == "ARM")
            limbs.setdefault(shoulder, []).extend(_limb_plates(link, skin, medium == AIR))
    for shoulder, own in limbs.items():
        area = sum(plate.area for plate in own)
        reach = np.linalg.norm(np.array([plate.point for plate in own]) - maker.pivots[shoulder], axis=1).max() * 1.2
        for plate in own:
            plate = replace(plate, aspect=round(float(np.clip(2 * reach**2 / area, *ASPECTS)), DIGITS))
            plate = replace(plate, width=round(float(min(area / reach, reach)), DIGITS))
            twin = flesh.twins.get(maker.order[plate.link], -1)
            plates += [plate, *([_image_of(plate, numbers[twin])] if twin in numbers else [])]
    volume = float(f"{sum(fit.volume for fit in maker.fits.values()):.4g}")
    opening = round(max(length, span) / float(np.ptp(as_modelled.points[:, :2], axis=0).max()), 2)
    return Foils(medium, tuple(plates), round(float(points[:, 0].max()), DIGITS), length, span, volume, opening)


def _middle(part: Part) -> np.ndarray:
    return np.add(part.start, part.end) / 2


def balanced_for_flight(parts: list[Part], foils: Foils) -> list[Part]:
    """Return the parts with light wings and ends, and with the trunk's mass where the whole balances on its wings."""
    roles = np.array([part.role for part in parts])
    volumes = np.array([part.volume for part in parts])
    shares = volumes / volumes.sum()
    is_wing = roles == "ARM"
    reaches = np.array([abs(_middle(part)[1]) for part in parts])
    shares[is_wing] = 2 * WING_MASS * (1 / reaches[is_wing]) / (1 / reaches[is_wing]).sum()
    for role, most in END_MASS.items():
        shares[roles == role] *= min(most / max(shares[roles == role].sum(), 1e-9), 1)
    shares[0] = max(1 - shares[1:].sum(), 0.3)
    lifts = np.array([plate.area * plate.normal[2] ** 2 * lift_slope(np.array(plate.aspect)) for plate in foils.plates])
    chord = foils.area_on(np.flatnonzero(is_wing).tolist()) / foils.span
    wanted = np.average([plate.point[0] for plate in foils.plates], weights=lifts) + STATIC_MARGIN * chord
    middle = _middle(parts[0])
    middle[0] += (wanted * shares.sum() - shares @ [_middle(part)[0] for part in parts]) / shares[0]
    half: Vector = (FLIERS_TRUNK * foils.size / 2, 0.0, 0.0)
    trunk = replace(parts[0], pivot=vector(middle), start=vector(middle - half), end=vector(middle + half))
    return [
        replace(part, volume=float(share * foils.flesh))
        for part, share in zip([trunk, *parts[1:]], shares, strict=True)
    ]
