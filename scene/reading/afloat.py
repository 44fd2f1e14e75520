"""Reads a body as a swimmer or a flier: a spine, fins or wings that are spread, and legs that are tucked away."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...sim.body.foils import AIR
from ...sim.errors import InputError
from ...sim.rotations import unit, wrapped
from .anatomy import Anatomy, apply_choices, lengths_along, spaced
from .blades import blade_of, head_of, paired_limbs, skin_on, wings_of
from .carriage import JAW, aimed, shut, turned
from .limbs import Limb
from .proposals import Proposal
from .skeleton import Skeleton

HEADED = 0.35  # Of a swimmer's length from its nose, within which its root is.
TAIL_JOINTS = ((5, 14), (5, 11))  # By a swimmer's length over its depth.
FLIERS_TAIL_JOINTS = 3
SHORTEST_LINK = 0.04  # Of the body's length.
LEAST_TAIL_SKIN = 0.004  # Of the whole, that the last link has.
LEAST_FIN = 0.005  # Of the whole skin.
WIDE_FIN = 0.13  # Of the whole skin. Such a fin has as many joints as a wing.
WING_JOINTS = (0.36, 0.66)  # Of the way along it, besides the shoulder.
SOCKET = 0.55  # Of the trunk's half width. A wing's bone that ends nearer to the midline is only a collar.
SPREAD = np.radians(35)  # A wing that points further than this from sideways rests folded.
STEEPEST_BACK = np.radians(22)  # In flight, from the hips to the head.
HANGING_LEG = 0.4  # Of its length, by which it ends below its hip.
TUCKED = np.array([-1.0, 0, -0.3])
MOST_TUCK = np.radians(65)
STREAMING = np.array([-1.0, 0, -0.05])
HANGING_TAIL = np.radians(20)


def _ends(proposal: Proposal) -> tuple[int, int]:
    """Return the bones at the head and at the tip of the tail."""
    skeleton, flesh = proposal.placed.skeleton, proposal.flesh
    midline = np.array([bone for bone in flesh.parents if not flesh.sides[bone] and skeleton.areas[bone]])
    head = head_of(proposal)
    behind = midline[skeleton.centres[midline, 0] <= skeleton.centres[head, 0]]
    return head, int(behind[np.linalg.norm(skeleton.centres[behind] - skeleton.centres[head], axis=1).argmax()])


def _tail_roles(skeleton: Skeleton, anatomy: Anatomy, tip: int, count: int, length: float) -> dict[int, str]:
    flesh = anatomy.flesh
    skins = flesh.totals(skeleton.areas, np.add)
    chain = [bone for bone in flesh.path_to(tip)[1:] if skins[bone] > LEAST_TAIL_SKIN * skins[flesh.root]]
    if not chain:
        return {}
    along = lengths_along(skeleton, flesh, chain)
    chosen = spaced(along[:-1], np.linspace(0, along[-1], count + 1)[:-1], np.inf)
    gaps = np.diff(along[chosen], prepend=-np.inf)
    return {chain[place]: "TAIL" for place, gap in zip(chosen, gaps, strict=True) if gap > SHORTEST_LINK * length}


def _limb_roles(skeleton: Skeleton, limb: Limb, is_wing: bool, half_width: float) -> dict[int, str]:
    path = limb.paths[0]
    joints = np.vstack([skeleton.heads[path], limb.tip])
    first = int(np.argmax(np.abs(joints[1:, 1]) > SOCKET * half_width))
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(joints[first:], axis=0), axis=1)))
    places = {0, *spaced(along[:-1] / along[-1], np.array(WING_JOINTS), np.inf)} if is_wing else {0}
    return {each[first + place]: "ARM" for place in places for each in limb.paths}


def _with_whole_fins(proposal: Proposal) -> Proposal:
    """Pair the bones along two fins that were modelled less alike than legs are."""
    flesh = proposal.flesh
    twins = dict(flesh.twins)
    for bone in flesh.parents:
        pair = flesh.children[bone] + flesh.children[twins[bone]] if bone in twins else []
        if len(pair) == 2 and len(flesh.children[bone]) == 1 and twins.keys().isdisjoint(pair):
            twins |= {pair[0]: pair[1], pair[1]: pair[0]}
    return replace(proposal, flesh=replace(flesh, twins=twins))


def anatomy_afloat(proposal: Proposal, medium: str, chosen: dict[int, str]) -> tuple[Anatomy, list[Limb]]:
    """Return its joints, and the pairs of limbs that have none."""
    proposal = _with_whole_fins(proposal)
    skeleton = proposal.placed.skeleton
    head, tip = _ends(proposal)
    spine = proposal.flesh.rooted_at(tip).path_to(head)
    nose, rear = skeleton.skin.points[:, 0].max(), skeleton.skin.points[:, 0].min()
    limbs = paired_limbs(proposal, chosen)
    if medium == AIR:
        if not (driving := wings_of(proposal, chosen)):
            raise InputError("No wings were found, so it cannot fly. Give a bone of one wing the role Arm.")
        root = next(
            bone for bone in proposal.flesh.rooted_at(tip).path_to(driving[0].paths[0][0])[::-1] if bone in spine
        )
        count = FLIERS_TAIL_JOINTS
    else:
        driving = [limb for limb in limbs if limb.area > LEAST_FIN * skeleton.areas.sum()]
        root = next((bone for bone in spine if skeleton.centres[bone, 0] > nose - HEADED * (nose - rear)), head)
        slenderness = float((nose - rear) / np.ptp(skeleton.skin.points[:, 1:], axis=0).max())
        count = round(float(np.interp(slenderness, *TAIL_JOINTS)))
    anatomy = Anatomy(proposal.flesh.rooted_at(root))
    tail = _tail_roles(skeleton, anatomy, tip, count, nose - rear)
    if medium == AIR:  # The back is rigid as far as the legs, or they would swing with the tail.
        tail = {bone: role for bone, role in tail.items() if bone not in anatomy.flesh.bearing}
        tail = tail or {bone: "TAIL" for bone in anatomy.flesh.path_to(tip) if bone not in anatomy.flesh.bearing}
    elif count > TAIL_JOINTS[1][0] + 2:  # The front of an eel bends too.
        ahead = _tail_roles(skeleton, anatomy, head, count // 2, nose - rear)
        tail |= dict.fromkeys(ahead, "TRUNK")
    anatomy.roles = tail | {head: "HEAD"} | {root: "TRUNK"}
    half_width = float(np.percentile(np.abs(skin_on(skeleton, spine).points[:, 1]), 90))
    for limb in driving:
        is_wing = medium == AIR or limb.area > WIDE_FIN * skeleton.areas.sum()
        anatomy.roles |= _limb_roles(skeleton, limb, is_wing, half_width)
    kept = {bone: role for bone, role in chosen.items() if role in ("RIGID", "HEAD", "TAIL", "TRUNK")}
    apply_choices(anatomy, kept)
    return anatomy, [
        limb for limb in limbs if all(limb is not other and limb.paths != other.paths for other in driving)
    ]


def _tip(skeleton: Skeleton, anatomy: Anatomy, bone: int) -> np.ndarray:
    points = np.vstack([skin_on(skeleton, anatomy.flesh.below(bone)).points, skeleton.centres[bone]])
    return points[np.linalg.norm(points - skeleton.heads[bone], axis=1).argmax()]


def _spread(skeleton: Skeleton, anatomy: Anatomy, shoulder: int) -> Skeleton:
    """Return it with a wing held straight out and flat, with its trailing edge behind."""
    flesh = anatomy.flesh
    below = flesh.below(shoulder)
    sideways = np.array([0.0, flesh.sides[shoulder], 0])
    reach = unit(_tip(skeleton, anatomy, shoulder) - skeleton.heads[shoulder])
    if unit(reach * (1, 1, 0)) @ sideways > np.cos(SPREAD):
        skeleton = aimed(skeleton, anatomy, shoulder, skeleton.heads[shoulder] + reach, reach * (1, 1, 0))
    else:
        furthest = below[int(np.linalg.norm(skeleton.centres[below] - skeleton.heads[shoulder], axis=1).argmax())]
        path = flesh.between(shoulder, furthest)
        for bone, child in pairwise(path):
            skeleton = aimed(skeleton, anatomy, bone, skeleton.heads[child], sideways)
        skeleton = aimed(skeleton, anatomy, path[-1], _tip(skeleton, anatomy, path[-1]), sideways)
    blade = blade_of(skin_on(skeleton, below))
    normal = blade.axes[0] * np.sign(blade.axes[0, 2] or 1)
    pitch = -np.arctan2(normal[0], normal[2])
    trailing = (blade.centre - skeleton.heads[below].mean(0)) @ (np.cos(pitch), 0, np.sin(pitch))
    is_backwards = abs(pitch) > SPREAD and trailing > 0
    return turned(skeleton, anatomy, shoulder, np.array([0, pitch - np.sign(pitch) * np.pi * is_backwards, 0]))


def _pitch_of(way: np.ndarray) -> float:
    """Return the turn about Y that takes +X to a direction."""
    return float(-np.arctan2(way[2], way[0]))


def _levelled(skeleton: Skeleton, anatomy: Anatomy, hips: np.ndarray) -> Skeleton:
    """Return an upright body leaning into its flight, with its head as level as it was."""
    heads = [bone for bone, role in anatomy.roles.items() if role == "HEAD"]
    shoulders = skeleton.heads[heads[0] if heads else anatomy.flesh.root]
    lean = max(-_pitch_of(shoulders - hips) - STEEPEST_BACK, 0)
    skeleton = turned(skeleton, anatomy, anatomy.flesh.root, np.array([0, lean, 0]))
    for head in heads:
        neck = [bone for bone in anatomy.flesh.path_to(head)[1:] if bone not in anatomy.flesh.bearing]
        for bone in neck:
            skeleton = turned(skeleton, anatomy, bone, np.array([0, -0.8 * lean / len(neck), 0]))
    return skeleton


def _tucked(skeleton: Skeleton, anatomy: Anatomy, leg: list[int]) -> Skeleton:
    """Return it with each bone of a leg swung back towards the belly, as far as a joint can go."""
    for bone, child in zip(leg, [*leg[1:], None], strict=True):
        end = _tip(skeleton, anatomy, bone) if child is None else skeleton.heads[child]
        way = end - skeleton.heads[bone]
        tuck = float(wrapped(_pitch_of(TUCKED) - _pitch_of(way)))
        if abs(way[1]) < np.hypot(way[0], way[2]):  # A bone that points sideways is part of the hips.
            skeleton = turned(skeleton, anatomy, bone, np.array([0, np.clip(tuck, -MOST_TUCK / 2, MOST_TUCK), 0]))
    return skeleton


def _with_mouth_shut(skeleton: Skeleton, anatomy: Anatomy) -> Skeleton:
    """A fish has no neck, so its jaw may hang from the trunk. Of a chain, the bone that has most of the skin turns."""
    flesh = anatomy.flesh
    midline = [bone for bone in flesh.parents if not flesh.sides[bone] and bone not in anatomy.roles]
    jaws = [bone for bone in midline if JAW.search(stem := skeleton.meanings[bone].stem) or "mouth" in stem]
    for head in (bone for bone, role in anatomy.roles.items() if role == "HEAD" and jaws):
        skeleton = shut(skeleton, anatomy, head, max(jaws, key=lambda bone: skeleton.areas[bone]))
    return skeleton


def carried_afloat(skeleton: Skeleton, anatomy: Anatomy, medium: str, idle: list[Limb]) -> Skeleton:
    """`idle` are the limbs that have no joints."""
    skeleton = _with_mouth_shut(skeleton, anatomy)
    if medium != AIR:
        return skeleton
    hanging = [limb for limb in idle if limb.tip[2] < limb.base[2] - HANGING_LEG * limb.length]
    legs = [path[0] for limb in hanging for path in limb.paths]
    tail = [bone for bone in anatomy.flesh.parents if anatomy.roles.get(bone) == "TAIL"]
    if legs or tail:
        skeleton = _levelled(skeleton, anatomy, skeleton.heads[tail[:1] or legs].mean(0))
    for path in (path for limb in hanging for path in limb.paths):
        skeleton = _tucked(skeleton, anatomy, path)
    for bone in tail:
        onward = [other for other in tail if other in anatomy.flesh.below(bone)[1:]]
        end = skeleton.heads[onward[0]] if onward else skin_on(skeleton, anatomy.flesh.below(bone)).centre
        if unit(end - skeleton.heads[bone]) @ unit(STREAMING) < np.cos(HANGING_TAIL):
            skeleton = aimed(skeleton, anatomy, bone, end, STREAMING)
    carriers = anatomy.carriers()
    for bone, role in anatomy.roles.items():
        if role == "ARM" and anatomy.roles[carriers[anatomy.flesh.parents[bone]]] != "ARM":
            skeleton = _spread(skeleton, anatomy, bone)
    return replace(skeleton, strides=())
