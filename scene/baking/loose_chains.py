"""Finds the bones that hang free of the simulated links, and says how freely each one swings."""

from typing import NamedTuple

import numpy as np

from ...sim.body.shapes import segment_distance
from .bone_tree import BoneTree

STILL_ROLES = ("LEG", "FOOT")
ARM_ROLES = ("ARM", "SHOULDER")
SHORTEST = 0.02  # m; a shorter chain would not be seen to swing.

# A chain whose name says nothing swings only if it passes all of these.
SHORTEST_UNNAMED = 0.08  # m
LARGEST_SHARE = 0.3  # Of its link's skin. More is the link's own shell.
STICKING_OUT = 1.4  # The distance of its tip from its link's axis, over the link's radius.
LEAST_SLENDERNESS = 1.5
JAW_SLOPE = 0.5  # Rise over run. What points forward from a head, and no more steeply up than this, is a jaw.
SHORTEST_SPAR = 0.3  # m. What is shorter, on an arm, is a finger.

LARGEST_HAND = 0.7  # Of its link's skin.
NEAREST_WRIST = 0.35  # Of the way from the elbow to the fingertips.
ARM_LINKS = 2  # An arm with more has a simulated wrist.

# Freedom is 1 for a chain that swings fully. Slenderness is a chain's length squared over its skin's area.
SLENDERNESS = (0.3, 3.0)  # Of a stub, and of a whip.
FREEDOMS = (0.25, 1.0)  # Of a stub, and of a whip.
HAND_FREEDOM = 0.3
ROLE_FREEDOMS = {"TAIL": 0.6, "ARM": 0.4}  # Factors. A tail's link already swings, and a wing's spars share one skin.


class Swing(NamedTuple):
    """How one bone of a loose chain swings."""

    reach: np.ndarray  # (3,) [m] from its joint to the chain's tip, at rest
    length: float  # m, of the whole chain
    place: float  # Of its joint along the chain, from 0 to 1.
    freedom: float  # Its part of the chain's freedom.


def _length(tree: BoneTree, name: str) -> float:
    return float(np.linalg.norm(tree.reach(name)))


def _slenderness(tree: BoneTree, name: str) -> float:
    return _length(tree, name) ** 2 / (tree.area(tree.below(name)) + 1e-12)


def _share(tree: BoneTree, name: str) -> float:
    """Return the share of its link's skin that hangs from a bone."""
    carrier = tree.carriers[name]
    whole = tree.area([bone for bone in tree.bones if tree.carriers[bone] == carrier])
    return tree.area(tree.below(name)) / (whole + 1e-12)


def _is_hand(tree: BoneTree, name: str) -> bool:
    link = tree.links[name]
    bone = tree.bones[name]
    arm = [above for above in tree.path_to(name)[:-1] if tree.links[above].role == "ARM"]
    if link.role != "ARM" or any(tree.bones[above].nature == "hand" for above in arm):
        return False
    if bone.nature not in ("hand", "") or _share(tree, name) > LARGEST_HAND:
        return False
    if bone.nature == "hand":
        return True
    is_last = tree.bearing.isdisjoint(tree.children[link.name])
    if not is_last or sum(map(tree.has_joint, arm)) != ARM_LINKS or bone.parent != link.name:
        return False
    largest = max(tree.children[link.name], key=lambda child: tree.area(tree.below(child)))
    is_far = np.linalg.norm(bone.joint - link.pivot) > NEAREST_WRIST * _length(tree, link.name)
    return name == largest and bool(is_far)


def _looks_loose(tree: BoneTree, name: str) -> bool:
    link = tree.links[name]
    reach = tree.reach(name)
    if _length(tree, name) < (SHORTEST_SPAR if link.role in ARM_ROLES else SHORTEST_UNNAMED):
        return False
    if link.role == "HEAD" and reach[0] > 0 and reach[2] < JAW_SLOPE * reach[0]:
        return False
    capsule = link.capsules[0]
    tip = tree.bones[name].joint + reach
    distance = segment_distance(np.array([tip, tip]), np.array([(capsule.start, capsule.end)]))[0]
    is_slight = _share(tree, name) < LARGEST_SHARE and _slenderness(tree, name) > LEAST_SLENDERNESS
    return is_slight and bool(distance > STICKING_OUT * capsule.radius)


def _chain(tree: BoneTree, first: str, freedom: float) -> dict[str, Swing]:
    """Share a freedom out along the chain from a bone, by length, so that the number of its bones does not count."""
    length = _length(tree, first)
    swings: dict[str, Swing] = {}
    left = {tree.bones[first].parent: 1.0}  # The share of the freedom that is left for a bone's children.
    for name in tree.below(first):
        bone = tree.bones[name]
        own = _length(tree, name)
        if bone.parent not in left or bone.nature in ("rigid", "twist") or own < SHORTEST:
            continue
        beyond = max((_length(tree, child) for child in tree.children[name]), default=0.0)
        left[name] = min(beyond / length, left[bone.parent])
        share = min(own / length, left[bone.parent]) - left[name]
        if share > 0:
            swings[name] = Swing(tree.reach(name), length, 1 - min(own / length, 1), freedom * share)
    return swings


def find_swings(tree: BoneTree) -> dict[str, Swing]:
    """Return the bones that follow through, parents first."""
    swings: dict[str, Swing] = {}
    chained: set[str] = set()
    stiff: set[str] = set()  # Only a name can free what hangs from these.
    for name, bone in tree.bones.items():
        role = tree.links[name].role
        if name in tree.bearing or name in chained or role in STILL_ROLES or _length(tree, name) < SHORTEST:
            continue
        if bone.nature == "rigid" or bone.parent in stiff:
            stiff.add(name)
        is_tail = role == "TAIL" and tree.bearing.isdisjoint(tree.children[tree.carriers[name]])
        # Some rigs count a tail's bones with the spine's. Such a bone that leads forward is the back after all.
        is_misnamed = is_tail and bone.nature == "trunk" and tree.reach(name)[0] < 0
        is_unnamed = (not bone.nature or is_misnamed) and name not in stiff
        if role == "TAIL" and not tree.creature.feet:  # It is the body, and lies on the ground.
            continue
        if bone.parent not in stiff and _is_hand(tree, name):
            swings[name] = Swing(tree.reach(name), _length(tree, name), 0.0, HAND_FREEDOM)
            stiff.add(name)
        elif bone.nature == "loose" or (is_unnamed and (is_tail or _looks_loose(tree, name))):
            freedom = float(np.interp(_slenderness(tree, name), SLENDERNESS, FREEDOMS))
            swings |= _chain(tree, name, freedom * ROLE_FREEDOMS.get(role, 1.0))
            chained |= set(tree.below(name))
    return swings
