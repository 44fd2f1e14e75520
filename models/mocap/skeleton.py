"""Tells the joints of a performer's body from a root that stays behind, and from helpers."""

import numpy as np

from ...sim.rotations import rotate
from .names import HELPER, TIP, TWIST, says

SAMPLED_FRAMES = 40
DRIFT_PERCENTILE = 90  # Of the frames, so that a T-pose at the start does not count.
LEAST_BEND = 0.01  # rad
SLIDING = 0.2  # Of a bone's length; a joint that moves further on its parent is not held by a bone.
TWIN_GAP = 0.05  # Of a bone's length, by which twins may differ.

# How an end marker is known that was left at some default length.
OVERLONG = 2.5  # Times the length of the bone before it.
LIMB_BONE = 0.6  # Of its length. With two earlier bones this long, the limb is whole without it.

# Shares of the largest jointed length.
LIMB = 0.35  # A branch with less is no limb.
STUB = 0.1  # A branch with less has no joint to speak of.
CLOSE = 0.5  # A spine starts nearer than this to its hips.
LEAST_DRIFT = 0.002  # Less is rounding.
WANDERING = 0.1  # A branch that is no limb, and slides further, is a helper.


def is_stiff(turns: np.ndarray, chain: list[int]) -> bool:
    """Return whether no joint of a chain ever turns against the first."""
    return bool(np.ptp(turns[:, chain[:1]].swapaxes(2, 3) @ turns[:, chain], axis=0).max() < LEAST_BEND)


def _bones(parents: tuple[int, ...], places: np.ndarray, turns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how far each joint is from its parent, and how far it slides in its parent's frame."""
    some = slice(None, None, max(len(places) // SAMPLED_FRAMES, 1))
    above = [joint if parent < 0 else parent for joint, parent in enumerate(parents)]
    offsets = rotate(turns[some][:, above].swapaxes(2, 3), places[some] - places[some][:, above])
    drifts = np.linalg.norm(offsets - np.median(offsets, axis=0), axis=2)
    return np.median(np.linalg.norm(offsets, axis=2), axis=0), np.percentile(drifts, DRIFT_PERCENTILE, axis=0)


def _jointed_lengths(parents: tuple[int, ...], lengths: np.ndarray) -> np.ndarray:
    """Return the longest way down from each joint, without its longest bone. A limb has much, and a marker none."""
    whole = np.zeros(len(parents))
    jointed = np.zeros(len(parents))
    for joint, parent in reversed(list(enumerate(parents))):
        if parent >= 0:
            whole[parent] = max(whole[parent], whole[joint] + lengths[joint])
            jointed[parent] = max(jointed[parent], min(whole[joint], jointed[joint] + lengths[joint]))
    return jointed


def _is_end(joint: int, names: tuple[str, ...], children: dict[int, list[int]], lengths: np.ndarray) -> bool:
    """Return whether a joint carries only a tip, which an importer may have made as long as the bone before."""
    longest = (1 + TWIN_GAP) * lengths[joint]
    only_tips = all(names[below].endswith(TIP) and lengths[below] < longest for below in children[joint])
    return only_tips and not names[joint].endswith(TIP)


def _is_overlong(joint: int, parents: tuple[int, ...], lengths: np.ndarray, top: int) -> bool:
    above = [parents[joint]]
    while above[-1] != top:
        above.append(parents[above[-1]])
    before = lengths[above[:-1]]
    limb_bones = (before[:3] > LIMB_BONE * lengths[joint]).sum()
    return bool(limb_bones >= 2 and 0 < OVERLONG * before[0] < lengths[joint])


def body_joints(names: tuple[str, ...], parents: tuple[int, ...], places: np.ndarray, turns: np.ndarray) -> list[int]:
    """Return the joints of the body, its top first."""
    lengths, drifts = _bones(parents, places, turns)
    jointed = _jointed_lengths(parents, lengths * (drifts < SLIDING * lengths))
    children: dict[int, list[int]] = {joint: [] for joint in range(-1, len(parents))}
    for joint, parent in enumerate(parents):
        children[parent].append(joint)

    top = max(children[-1], key=lambda root: jointed[root])
    while children[top]:
        main, *others = sorted(children[top], key=lambda child: -jointed[child])
        others = [other for other in others if not says(names[other], HELPER)]
        # Hips move on a root, or are far from it. A spine is held close by its hips, however short the legs are.
        is_held = drifts[main] <= LEAST_DRIFT * jointed[main] and lengths[main] < CLOSE * jointed[main]
        least = STUB if is_held else LIMB
        if not children[main] or any(jointed[other] >= least * jointed[main] for other in others):
            break
        if is_held and _has_twins(others, lengths, children):
            break
        top = main

    body = [top]
    for joint in body:
        for child in children[joint]:
            is_long_end = _is_end(child, names, children, lengths) and _is_overlong(child, parents, lengths, top)
            if is_long_end and is_stiff(turns, [joint, child]):
                continue
            is_suspect = says(names[child], HELPER) or drifts[child] > WANDERING * jointed[top]
            carries_on = says(names[child], TWIST) and any(children[below] for below in children[child])
            if not is_suspect or carries_on or jointed[child] >= LIMB * jointed[top]:
                body.append(child)
    return sorted(body) if len(body) > 1 else list(range(len(parents)))


def _has_twins(joints: list[int], lengths: np.ndarray, children: dict[int, list[int]]) -> bool:
    """Return whether two of the joints carry bones of one length, as legs of a single bone do."""
    reaches = np.sort([lengths[children[joint]].max() for joint in joints if children[joint]])
    return bool((np.diff(reaches) < TWIN_GAP * reaches[1:]).any())
