"""Proposes several readings of a skeleton, and scores each as a whole."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...sim.body.creature import is_sprawled
from .facing import weigh_facing
from .flesh import Flesh, find_flesh
from .heads import NO_HEAD, NO_HEAD_ON_MANY_LEGS, weigh_heads
from .limbs import Limb, LimbEvidence, find_limbs
from .mirror import Plane, mirror_planes
from .orientation import Placed, place
from .props import with_props_held, without_props
from .skeleton import Skeleton

# In points, as for limbs. Lengths are shares of the standard size.
SYMMETRY = 12.0
UNSURE = 5.0  # A limb with fewer points than this either way is tried both as a leg and as none.
MOST_UNSURE = 3  # The most limbs that are tried both ways.
MOST_HEADS = 4
ROW_DEPTH = 0.1  # Feet this near the hindmost are hind feet too.
UPRIGHT = 1.1  # A trunk that is taller than this many times its length may be upright.
SHORTEST_BACK = 0.35  # A trunk whose pairs of legs are further apart than this is not upright.
OVERHANGS = ((0.15, 0.4), (0, -3))  # Of the body's weight beyond its feet.
EXTRA_LEGS = -2.5  # For each pair after the first, under an upright trunk.
HIGH_HIPS = ((0.1, 0.25), (0, -2))  # For a pair of legs that starts this far above the lowest.
ARMS_EXPLAINED = 2.0  # The most that a reading gains by having arms, so that it does not make arms of all it can.
NO_LEG = -2.5  # A limb with more points than this as a leg adds nothing to ARMS_EXPLAINED.
ARMS_ON_FOUR_LEGS = -1.2
ARM_DROPS = (
    (0.25, 0.5),
    (-3, 0),
)  # The height of an upright body's shoulders, as a share of the way from hips to head.
HEADLESS_NECK = 0.8  # The height that stands in for that of a head.
SKULL_REACH = 0.3  # A limb that starts this near the skull's joint, and no lower, is a horn or an ear.
ON_THE_HEAD = -3.0
SLANT = 0.25  # Cosine of the angle between two mirror planes, above which they are not square to each other.
DWARFED = 1.25  # A body that its props make this many times as tall is read again at its own size.


@dataclass(frozen=True)
class Proposal:
    placed: Placed
    flesh: Flesh  # Rooted at the hips or, without legs, at the tail's tip.
    legs: list[Limb]
    arms: dict[Limb, float]  # Each other limb that is not on the head, with its points. Above 0 it is an arm.
    head: int | None
    trust: float  # In the bones' names, 0 to 1.
    evidence: dict[str, float]  # Points.

    @property
    def score(self) -> float:
        return sum(self.evidence.values())

    @property
    def limbs(self) -> list[Limb]:
        return [*self.legs, *(limb for limb, points in self.arms.items() if points > 0)]


def _rooted(skeleton: Skeleton, flesh: Flesh, legs: list[Limb]) -> Flesh:
    if not legs:
        bones = np.array([bone for bone in flesh.parents if not flesh.sides[bone]])
        return flesh.rooted_at(int(bones[(skeleton.centres[bones] @ (1, 0, 1)).argmin()]))
    places = [(skeleton.centres[path[-1], 0], path[0]) for leg in legs for path in leg.paths]
    hindmost = min(places)[0]
    ways = [flesh.path_to(top)[:-1] for x, top in places if x < hindmost + ROW_DEPTH]
    shared = [bone for bone in ways[0] if not flesh.sides[bone] and all(bone in way for way in ways)]
    return flesh.rooted_at(shared[-1])


def _is_upright(skeleton: Skeleton, flesh: Flesh, legs: list[Limb]) -> bool:
    if not legs or np.ptp([leg.base[0] for leg in legs]) > SHORTEST_BACK:
        return False
    trunk = skeleton.skin.where(flesh.sides[skeleton.skin.owners] == 0)
    length, _, height = np.sqrt(trunk.areas @ (trunk.points - trunk.centre) ** 2)
    return bool(length < height / UPRIGHT) and not any(is_sprawled(leg.base, leg.tip) for leg in legs[1:])


def _stance(skeleton: Skeleton, legs: list[Limb], is_upright: bool) -> float:
    """Return the points for how well the legs together could carry the body."""
    if not legs:
        return 0.0
    feet = [leg.tip[0] for leg in legs]
    weight = skeleton.skin.centre[0]
    points = np.interp(max(min(feet) - weight, weight - max(feet)), *OVERHANGS)
    if is_upright:
        lowest = min(leg.base[2] for leg in legs)
        points += EXTRA_LEGS * (len(legs) - 1) + sum(np.interp(leg.base[2] - lowest, *HIGH_HIPS) for leg in legs)
    return float(points)


def _arm_place(skeleton: Skeleton, arm: Limb, legs: list[Limb], head: int | None, is_upright: bool) -> float:
    """Return the points for where on the body an arm would be."""
    points = ARMS_ON_FOUR_LEGS * (len(legs) > 1)
    skull = np.array([0, 0, HEADLESS_NECK]) if head is None else skeleton.heads[head]
    if is_upright:
        hips = legs[0].base[2]
        points += float(np.interp((arm.base[2] - hips) / max(skull[2] - hips, 1e-3), *ARM_DROPS))
    is_near = np.linalg.norm(arm.base - skull) < SKULL_REACH and arm.base[2] > skull[2] - 1e-3
    return float(points + ON_THE_HEAD * (head is not None and is_near and arm.tip[2] > arm.base[2]))


def _leg_choices(points: dict[Limb, float]) -> Iterator[list[Limb]]:
    likely = [limb for limb in points if points[limb] > 0]
    yield likely
    unsure = sorted((limb for limb in points if abs(points[limb]) < UNSURE), key=lambda limb: abs(points[limb]))
    for limb in unsure[:MOST_UNSURE]:
        yield [other for other in points if (other in likely) != (other is limb)]


def _readings(placed: Placed, flesh: Flesh, trust: float, chosen: dict[int, str]) -> Iterator[Proposal]:
    """Yield the readings of a skeleton that faces one given way."""
    skeleton = placed.skeleton
    limbs = find_limbs(skeleton, flesh, chosen)
    evidence = LimbEvidence(skeleton, flesh, limbs, trust, chosen)
    leg_points = {limb: evidence.of_leg(limb) for limb in limbs}
    for legs in _leg_choices(leg_points):
        rooted = _rooted(skeleton, flesh, legs)
        is_upright = _is_upright(skeleton, rooted, legs)
        arm_points = {limb: evidence.of_arm(limb) for limb in limbs if legs and limb not in legs}
        likely_arms = [limb for limb, points in arm_points.items() if points > 0]
        shared = weigh_facing(placed, rooted, legs, likely_arms, is_upright, trust)
        shared |= {"legs": sum(leg_points[leg] for leg in legs), "stance": _stance(skeleton, legs, is_upright)}
        heads = weigh_heads(skeleton, rooted, legs, likely_arms, is_upright, trust, chosen)
        no_head = NO_HEAD_ON_MANY_LEGS if len(legs) > 3 else NO_HEAD
        for head in [*sorted(heads, key=lambda bone: -heads[bone])[:MOST_HEADS], None]:
            on_head = set() if head is None else set(rooted.below(head))
            arms = {
                limb: points + _arm_place(skeleton, limb, legs, head, is_upright)
                for limb, points in arm_points.items()
                if limb.paths[0][0] not in on_head or evidence.is_called_arm(limb)
            }
            own = {"head": no_head if head is None else heads[head]}
            explained = sum(max(points, 0) for limb, points in arms.items() if leg_points[limb] < NO_LEG)
            own["arm limbs"] = min(explained, ARMS_EXPLAINED)
            yield Proposal(placed, rooted, legs, arms, head, trust, shared | own)


def _plane_along(planes: list[Plane], forward: np.ndarray) -> Plane:
    """Return the best plane, unless a rival that slants across it lies nearer to a direction, as on three legs."""
    best, rival = planes[0], planes[-1]
    yaw = np.arctan2(forward[1], forward[0])
    best_fit = max(abs(np.cos(yaw - best.yaw)), abs(np.sin(yaw - best.yaw)))
    slants = abs(np.cos(rival.yaw - best.yaw)) > SLANT
    return rival if slants and abs(np.cos(yaw - rival.yaw)) > best_fit else best


def _body_of(placed: Placed, chosen: dict[int, str]) -> tuple[Placed, Flesh, float]:
    """Return the skeleton at the size of its body alone, its flesh, and the trust in its names."""
    for _ in range(2):
        flesh, trust = find_flesh(placed.skeleton)
        body = replace(placed, skeleton=without_props(placed.skeleton, flesh, trust, chosen)).sized()
        resizing = np.linalg.solve(body.to_frame, placed.to_frame)
        if resizing[2, 2] < DWARFED:
            break
        placed = placed.moved(resizing)  # Beside a tall prop, the legs were too close together to tell apart.
    return body, with_props_held(body.skeleton, flesh), trust


def propose(skeleton: Skeleton, forward: np.ndarray | None, chosen: dict[int, str]) -> list[Proposal]:
    """Return readings of a skeleton in its own frame, the best first.

    Args:
        forward: Roughly the way that the creature faces, in that frame; None to find out.
        chosen: The roles that the artist has set.
    """
    proposals = []
    planes = mirror_planes(skeleton)
    for plane in planes if forward is None else [_plane_along(planes, forward)]:
        placed, flesh, trust = _body_of(place(skeleton, plane, forward), chosen)
        facings = [(placed, flesh)]
        if forward is None:
            facings.append((placed.turned_round(), replace(flesh, sides=-flesh.sides)))
        for facing in facings:
            for proposal in _readings(*facing, trust, chosen):
                proposal.evidence["symmetry"] = SYMMETRY * plane.symmetry
                proposals.append(proposal)
    return sorted(proposals, key=lambda proposal: -round(proposal.score, 4))
