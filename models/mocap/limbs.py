"""Chooses which joints of a performer's limb the links of a creature's limb follow."""

from itertools import combinations, pairwise

import numpy as np

from ...sim.body.creature import Creature
from ...sim.rotations import rotate
from . import names
from .recording import Recording

LONGEST_CHAIN = 16  # joints
SAMPLED_FRAMES = 60
ARM_LINKS = 2  # Further ones, such as a wrist, may be left without a bone.

# Each weight is per squared share of the limb's length; a link's wrong share costs 1.
BENDING_WEIGHT = 4  # For a link whose bones move against each other.
SHORTCUT_WEIGHT = 4  # For one that cuts a corner.
SEAT_WEIGHT = 0.3  # For a top at the wrong distance from the midline.
UNUSED_WEIGHT = 0.15  # For what is left out above the top.
NAME_COST = 0.05  # For a joint that is named as a twist, a collar bone or a digit.
UNMAPPED_COST = 0.02  # For a wrist that is left without a bone.


def limb_points(creature: Creature, links: list[int]) -> np.ndarray:
    """Return a chain's pivots and its tip."""
    return np.vstack([creature.pivots[links], creature.tip(links[-1])])


def _cost(recording: Recording, chain: list[int], joints: list[int], points: np.ndarray) -> float:
    """Return how unlike the points, from a limb's top to its tip, some of a chain's joints divide it."""
    if len(set(joints)) < len(joints):
        return np.inf
    wanted = np.linalg.norm(np.diff(points, axis=0), axis=1)
    total = recording.length(chain[1:]) + 1e-12
    some = slice(None, None, max(len(recording.places) // SAMPLED_FRAMES, 1))
    spans = np.diff(recording.places[some][:, [*joints, chain[-1]]], axis=1)
    spans = rotate(recording.turns[some][:, joints].swapaxes(2, 3), spans)
    lengths = np.linalg.norm(spans, axis=2).mean(0)
    bending = np.linalg.norm(spans.std(0), axis=1)
    shares = lengths / (lengths.sum() + 1e-12)
    misses = (shares - wanted / wanted.sum()) ** 2 + BENDING_WEIGHT * (bending / total) ** 2
    cuts = [chain.index(joint) for joint in (*joints, chain[-1])]
    paths = [recording.length(chain[top : end + 1]) for top, end in pairwise(cuts)]
    # A joint that stays bent is a joint all the same.
    misses += SHORTCUT_WEIGHT * ((paths - lengths) / total) ** 2
    seat = abs(recording.rest[joints[0], 1]) / (sum(paths) + 1e-12) - abs(points[0, 1]) / wanted.sum()
    unused = 1 - sum(paths) / total
    misnamed = sum(names.says(recording.names[joint], names.TWIST | names.COLLAR | names.DIGIT) for joint in joints)
    return float(misses.sum() + SEAT_WEIGHT * seat**2 + UNUSED_WEIGHT * unused**2 + NAME_COST * misnamed)


def _counterparts(recording: Recording, chain: list[int], twin: list[int]) -> dict[int, int]:
    """Return the joint of the twin that matches each of the chain's, even if one has a joint more."""
    if len(chain) == len(twin):
        return dict(zip(chain, twin, strict=True))
    gaps = np.abs(recording.distances(chain)[:, None] - recording.distances(twin)[1:-1])
    return {joint: twin[1 + int(np.argmin(gap))] for joint, gap in zip(chain, gaps, strict=True)}


def divided(creature: Creature, recording: Recording, limbs: list[tuple[list[int], list[int]]]) -> dict[int, int]:
    """Return a joint for the links of one limb, or of twins, which are given the same joints on both sides.

    Args:
        recording: It rests facing +X, with its midline at y = 0.
        limbs: For each, the creature's links, and the performer's joints from the trunk to the tip.
    """
    links, chain = min(limbs, key=lambda limb: len(limb[1]))
    matches = [_counterparts(recording, chain, own) for _, own in limbs]
    is_arm = creature.links[links[-1]].role == "ARM"
    inner = chain[1:-1][:LONGEST_CHAIN]

    def cost(choice: tuple[int, ...]) -> float:
        costs = []
        for (own_links, own_chain), match in zip(limbs, matches, strict=True):
            points = limb_points(creature, own_links)[[*range(len(choice)), -1]]
            costs.append(_cost(recording, own_chain, [match[joint] for joint in choice], points))
        return float(np.mean(costs)) + UNMAPPED_COST * (len(links) - len(choice))

    fewest = min(ARM_LINKS, len(links), len(inner)) if is_arm else len(links)
    choices = [choice for count in range(fewest, len(links) + 1) for choice in combinations(inner, count)]
    if choices:
        chosen = dict(enumerate(min(choices, key=cost)))
    else:  # It has fewer joints, so some links above the foot stay as they are.
        chosen = dict(enumerate(inner[:-1])) | {len(links) - 1: joint for joint in inner[-1:]}
    sides = zip(limbs, matches, strict=True)
    return {own[number]: match[joint] for (own, _), match in sides for number, joint in chosen.items()}
