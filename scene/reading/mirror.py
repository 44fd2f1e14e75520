"""Proposes the upright planes about which a body is symmetric, and finds the bones that mirror each other."""

from typing import NamedTuple

import numpy as np

from ...sim.body.creature import REFLECT
from ...sim.rotations import unit
from .names import named_twins
from .nearest import Nearest
from .skeleton import Skeleton

# Lengths are shares of the standard size, which is the creature's height.
MIDLINE = 0.025  # To either side of the mirror plane.
LONGEST = 6.0  # A body longer than this many heights is sized by its length.
MOST_BONES = 60  # Those with most skin. They are enough to find the plane.
MOST_PAIRS = 120  # That each propose a plane.
PAIR_SPAN = 0.03  # The least between a left bone and a right one.
SWEEP_STEP = 10  # Degrees between the planes that are tried through the body's middle.
SLACK = 0.01  # How far an image may miss and still half count.
SLACK_PER_REACH = 0.25  # The share of the way from a bone's head to its skin that is added to SLACK.
OWN_IMAGE = (
    0.6  # What a bone on the plane counts for, beside one of a pair. A T-pose is nearly flat from the front too.
)
TRUNK_SHARES = ((0.08, 0.16), (0.5, 1))  # A plane that cuts only this much skin is across a snake, and counts less.
NAMED_PAIRS = 0.3  # What is added if the plane mirrors all the bones that are called left and right.
DISTINCT = np.radians(30)
RIVAL = 0.75  # Of the best plane's symmetry, above which a second is proposed.


class Plane(NamedTuple):
    yaw: float  # rad, of a level line in it
    point: np.ndarray  # (3,) on it
    symmetry: float  # About 0 to 1.


def standard_size(points: np.ndarray) -> float:
    extents = np.ptp(points, axis=0)
    return float(max(extents[2], np.hypot(*extents[:2]) / LONGEST))


def _reflected(points: np.ndarray, normals: np.ndarray, anchors: np.ndarray) -> np.ndarray:
    """Return the images (planes, n, 2, 3) of pairs of points (n, 2, 3)."""
    normals = normals[:, None, None]
    return points - 2 * ((points - anchors[:, None, None]) * normals).sum(-1, keepdims=True) * normals


def _guesses(skeleton: Skeleton, ends: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the yaws and points of planes: between bones at like heights, and through the middle of the skin."""
    first, second = np.triu_indices(len(ends), 1)
    spans = (ends[first] - ends[second]).mean(1)
    uneven = np.abs(ends[first, :, 2] - ends[second, :, 2]).sum(1)
    apart = np.flatnonzero(np.hypot(spans[:, 0], spans[:, 1]) > PAIR_SPAN * size)
    pairs = apart[np.argsort(uneven[apart], kind="stable")[:MOST_PAIRS]]
    middles = (ends[first[pairs]] + ends[second[pairs]]).mean(1) / 2
    skin = skeleton.skin
    offsets = (skin.points - skin.centre)[:, :2]
    spread = (offsets.T * skin.areas) @ offsets
    sweep = np.arctan2(2 * spread[0, 1], spread[0, 0] - spread[1, 1]) / 2 + np.radians(np.arange(0, 180, SWEEP_STEP))
    yaws = np.append(sweep, np.arctan2(-spans[pairs, 0], spans[pairs, 1]))
    return yaws, np.vstack([np.tile(skin.centre, (len(sweep), 1)), middles])


def mirror_planes(skeleton: Skeleton) -> list[Plane]:
    """Return the likeliest plane of a skeleton in its own frame and, if another comes near, that one too."""
    size = standard_size(skeleton.skin.points)
    skinned = np.flatnonzero(skeleton.areas > 0)
    all_ends = np.stack([skeleton.heads, skeleton.centres], axis=1)
    slacks = SLACK * size + SLACK_PER_REACH * np.linalg.norm(skeleton.centres - skeleton.heads, axis=1)
    bones = skinned[np.argsort(-skeleton.areas[skinned], kind="stable")[:MOST_BONES]]
    yaws, anchors = _guesses(skeleton, all_ends[bones], size)
    normals = np.column_stack([-np.sin(yaws), np.cos(yaws), np.zeros_like(yaws)])

    images = _reflected(all_ends[bones], normals, anchors).reshape(len(yaws), -1, 6)
    gaps, found = Nearest(all_ends[skinned].reshape(-1, 6), skinned).find(images)
    matches = np.where(found == bones, OWN_IMAGE, 1) / (1 + gaps**2 / (2 * slacks[bones] ** 2))
    symmetries = np.average(matches, axis=1, weights=np.sqrt(skeleton.areas[bones]))
    on_the_plane = np.average(found == bones, axis=1, weights=skeleton.areas[bones])
    symmetries *= np.interp(on_the_plane, *TRUNK_SHARES)
    if pairs := named_twins(skeleton.meanings, skinned.tolist())[:MOST_BONES]:
        lefts, rights = np.array(pairs).T
        misses = np.linalg.norm(_reflected(all_ends[lefts], normals, anchors) - all_ends[rights], axis=-1).min(-1)
        symmetries += NAMED_PAIRS * (misses < slacks[lefts]).mean(1)

    best = int(symmetries.argmax())
    rivals = symmetries * (np.abs(np.sin(yaws - yaws[best])) > np.sin(DISTINCT))
    chosen = [best, int(rivals.argmax())] if rivals.max() > RIVAL * symmetries[best] else [best]
    return [Plane(float(yaws[index]), anchors[index], float(symmetries[index])) for index in chosen]


def mirrored_bones(skeleton: Skeleton, bones: list[int]) -> dict[int, int]:
    """Return the twins among bones in the standard space: each is off the midline, and the other's nearest image."""
    places = (skeleton.heads + skeleton.centres)[bones] / 2
    ends = np.stack([skeleton.heads[bones], skeleton.centres[bones]], axis=1)
    _, found = Nearest(ends.reshape(-1, 6)).find((ends * REFLECT).reshape(-1, 6))
    gaps = np.linalg.norm(places[found] - places * REFLECT, axis=1)
    aside = np.abs(places[:, 1])
    matched = (found[found] == np.arange(len(bones))) & (aside > MIDLINE) & (gaps < aside)
    return {bones[index]: bones[found[index]] for index in np.flatnonzero(matched & matched[found])}


def plane_of_pairs(skeleton: Skeleton, alignment: float = 0.97) -> tuple[np.ndarray, np.ndarray]:
    """Return the exact normal of a mirror plane that is about y = 0, and a point on it.

    Only bones count whose span to their twin has a cosine to Y above `alignment`.
    """
    heads = skeleton.heads[skeleton.areas > 0]
    twins = heads[Nearest(heads).find(heads * REFLECT)[1]]
    spans = heads - twins
    paired = (heads[:, 1] > 0) & (spans[:, 1] > PAIR_SPAN) & (unit(spans)[:, 1] > alignment)
    normal = unit(np.median(unit(spans[paired]), axis=0)) if paired.any() else np.array([0.0, 1.0, 0.0])
    return normal, np.median((heads + twins) / 2, axis=0)
