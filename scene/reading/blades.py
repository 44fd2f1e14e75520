"""Finds fins, flukes and wings, and from those where a body lives. Lengths are shares of the standard size."""

import re
from typing import NamedTuple

import numpy as np

from ...sim.body.foils import AIR, LAND, WATER
from .doubts import Doubt
from .fitting import spread_of
from .limbs import Limb, find_limbs
from .proposals import Proposal
from .skeleton import Skeleton
from .skin import Skin

FINS = re.compile(r"\bfins?\b|flipper|fluke|pectoral|caudal|ひれ|ヒレ")
FLYING = re.compile(r"fly|flap|glid|soar", re.IGNORECASE)
WALKING = re.compile(r"walk|run|trot|gallop|crawl|hop", re.IGNORECASE)
SWIMMING = re.compile(r"swim", re.IGNORECASE)
LEG_KINDS = ("leg", "shin", "foot", "toe")
TAIL_END = 0.14  # Of the body's length.
LARGEST_HEAD = 0.45  # Of the whole skin.
BEHIND_THE_HEAD = 0.1
SHORTEST_WING = 0.3  # Of the body's length or height.
LEAST_WING = 0.04  # Of the whole skin, for each.
THICKEST_WING = 0.5  # Of its chord.
# The evidence for a swimmer, in points. Each cue is given as its values and their points.
FLAT_TAIL = ((0.2, 0.5), (2.0, -2.0))  # The end's thickness, over its width.
FLAT_LEGS = ((0.45, 0.75), (1.5, -3.0))
DEEP_BODY = ((0.08, 0.2), (-1.5, 0.5))  # With no legs: its depth or its width, over its length.
MORE_LEGS = -2.5  # For each pair after the first.
FLAT_SOLES = -3.0  # For legs that go straight down.
UNDER_THE_HIPS = 0.35  # How far out such a leg ends, over its drop.
NAMED_FINS = 3.0
NAMED_LEGS = -6.0
OWN_ACTIONS = 2.0  # For a swim and no walk, and as much against for a walk.
UNSURE = 1.0


class Blade(NamedTuple):
    """A piece of skin, as the flat shape that is nearest to it."""

    centre: np.ndarray
    sizes: np.ndarray  # Its thickness, its width and its length.
    axes: np.ndarray  # (3, 3) their directions, as rows


def blade_of(skin: Skin) -> Blade:
    variances, axes = np.linalg.eigh(spread_of(skin))
    return Blade(skin.centre, np.sqrt(12 * variances.clip(1e-12)), axes.T)


def skin_on(skeleton: Skeleton, bones: list[int]) -> Skin:
    return skeleton.skin.where(np.isin(skeleton.skin.owners, bones))


def _thickness(proposal: Proposal, limb: Limb) -> float:
    """Return that of the outer two thirds of a limb, over their width."""
    skin = skin_on(proposal.placed.skeleton, proposal.flesh.below(limb.paths[0][0]))
    reaches = np.linalg.norm(skin.points - limb.base, axis=1)
    thickness, width, _ = blade_of(skin.where(reaches >= reaches.max() / 3)).sizes
    return float(thickness / width)


def _is_called(proposal: Proposal, bones: list[int], *kinds: str) -> bool:
    return proposal.trust > 0.5 and any(proposal.placed.skeleton.meanings[bone].kind in kinds for bone in bones)


def head_of(proposal: Proposal) -> int:
    """A fish has no neck, so its whole front may have been taken for its head. Its foremost bone is that then."""
    skeleton, flesh = proposal.placed.skeleton, proposal.flesh
    midline = [bone for bone in flesh.parents if not flesh.sides[bone] and skeleton.areas[bone]]
    if proposal.head is not None:
        below = [bone for bone in midline if skeleton.heads[bone, 0] >= skeleton.heads[proposal.head, 0]]
        if proposal.legs or skeleton.areas[below].sum() < LARGEST_HEAD * skeleton.areas.sum():
            return proposal.head
    return max(midline, key=lambda bone: skeleton.centres[bone, 0])


def paired_limbs(proposal: Proposal, chosen: dict[int, str]) -> list[Limb]:
    """Return those that are not on the head, the largest first."""
    head = head_of(proposal)
    on_head = set() if head == proposal.flesh.root else set(proposal.flesh.below(head))
    limbs = [limb for limb in find_limbs(proposal.placed.skeleton, proposal.flesh, chosen) if len(limb.paths) == 2]

    def is_on_the_body(limb: Limb) -> bool:
        """A fish's fins may hang from its head's bone, and lie behind that."""
        if limb.paths[0][0] not in on_head or _is_called(proposal, limb.bones, "wing"):
            return True
        is_behind = limb.base[0] < proposal.placed.skeleton.heads[head, 0] - BEHIND_THE_HEAD
        return not proposal.legs and bool(is_behind)

    return sorted(filter(is_on_the_body, limbs), key=lambda limb: -limb.area)


def wings_of(proposal: Proposal, chosen: dict[int, str]) -> list[Limb]:
    """Return the pairs that are flat and long, or are called wings, or that the artist has made arms."""
    skeleton = proposal.placed.skeleton
    body = np.ptp(skeleton.skin.points[:, ::2], axis=0).max()

    def is_wing(limb: Limb) -> bool:
        is_large = limb.length > SHORTEST_WING * body and limb.area > LEAST_WING * skeleton.areas.sum()
        is_shaped = is_large and _thickness(proposal, limb) < THICKEST_WING
        is_named = _is_called(proposal, limb.bones, "wing")
        return (is_named or is_shaped) and not _is_called(proposal, limb.paths[0], "cloth", "prop", *LEG_KINDS)

    limbs = paired_limbs(proposal, chosen)
    return [limb for limb in limbs if "ARM" in map(chosen.get, limb.bones)] or list(filter(is_wing, limbs))


def swimming_points(proposal: Proposal, actions: list[str]) -> float:
    skeleton = proposal.placed.skeleton
    spine = skeleton.skin.where(proposal.flesh.sides[skeleton.skin.owners] == 0)
    length = np.ptp(spine.points[:, 0])
    end = spine.where(spine.points[:, 0] < spine.points[:, 0].min() + TAIL_END * length)
    thickness, width = np.sqrt(np.linalg.eigvalsh(spread_of(end)[1:, 1:]).clip(1e-12))
    points = float(np.interp(thickness / width, *FLAT_TAIL))
    if legs := proposal.legs:
        points = max(points, 0) + MORE_LEGS * (len(legs) - 1)
        points += float(np.interp(max(_thickness(proposal, leg) for leg in legs), *FLAT_LEGS))
        points += FLAT_SOLES * any(
            abs((leg.tip - leg.base)[1]) < UNDER_THE_HIPS * (leg.base - leg.tip)[2] for leg in legs
        )
        points += NAMED_LEGS * _is_called(proposal, [bone for leg in legs for bone in leg.bones], *LEG_KINDS)
    else:
        girth = 2 * np.sqrt(3 * spread_of(skeleton.skin).diagonal()[1:].max())
        is_straight = length > 1.2 * np.ptp(spine.points[:, 1:], axis=0).max()
        points += float(np.interp(girth / length, *DEEP_BODY)) if is_straight else -np.inf
    points += NAMED_FINS * any(FINS.search(skeleton.meanings[bone].stem) for bone in proposal.flesh.parents)
    swims, walks = (any(map(pattern.search, actions)) for pattern in (SWIMMING, WALKING))
    return points + OWN_ACTIONS * (-1 if walks else swims)


def find_media(proposal: Proposal, chosen: dict[int, str], actions: list[str]) -> tuple[tuple[str, ...], list[Doubt]]:
    """Return where it can go, its home first, and any doubt about that. `actions` are the names of the rig's own."""
    points = -np.inf if "FOOT" in chosen.values() else swimming_points(proposal, actions)
    wings = wings_of(proposal, {})
    flies = any(map(FLYING.search, actions)) and not any(map(WALKING.search, actions))
    is_called_winged = _is_called(proposal, [bone for wing in wings for bone in wing.bones], "wing")
    stands = any(leg.paths[0][0] not in [wing.paths[0][0] for wing in wings] for leg in proposal.legs)
    is_ray = not (flies or is_called_winged or stands)
    if points > 0 and (is_ray or not wings):
        doubt = Doubt("It was taken for a swimmer, but may belong on land.", "It Lives on Land", medium=LAND)
        return (WATER,), [doubt] * (points < UNSURE)
    if wings and not stands:
        doubt = Doubt("It has wings and nothing to stand on, but may be a swimmer.", "It Swims", medium=WATER)
        return (AIR,), [doubt] * is_ray
    if wings:
        return ((AIR, LAND) if flies and "FOOT" not in chosen.values() else (LAND, AIR)), []
    doubt = Doubt("It was taken to live on land, but may be a swimmer.", "It Swims", medium=WATER)
    return ((LAND,) if proposal.legs else (LAND, WATER)), [doubt] * (points > -UNSURE)
