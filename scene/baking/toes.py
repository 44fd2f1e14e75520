"""Bends toes up just enough to stay out of the ground, and lets them relax in the air."""

import numpy as np

from ...sim.ground import Ground
from ...sim.rotations import from_rotation_vector, unit
from .bone_tree import BoneTree, Moves, clearance, far_ones, hung

STEEPEST_TOE = 1.0  # Drop over run, at rest. A steeper bone is a hoof or a pastern.
NEAREST_BALL = 0.3  # Of the way from the ankle to the tip, along the ground, for a toe that is not named as one.
MOST_BEND = 1.2  # rad
HALVINGS = 12  # Of the range up to MOST_BEND, in finding the bend.
RELAXING = 0.06  # s in which a free toe loses two thirds of its bend


def _is_toe(tree: BoneTree, name: str) -> bool:
    bone = tree.bones[name]
    link = tree.links[name]
    if link.role != "FOOT" or tree.has_joint(name) or bone.nature in ("twist", "loose"):
        return False
    if bone.nature == "foot" and tree.bones[link.name].nature != "foot":  # It is the foot, below a jointed ankle.
        return False
    reach = tree.reach(name)
    run = np.linalg.norm(reach[:2])
    if not abs(reach[2]) < STEEPEST_TOE * run:
        return False
    ahead = (bone.joint - link.pivot)[:2] @ reach[:2] / run
    return bone.nature == "toe" or bool(ahead > NEAREST_BALL * (ahead + run))


def find_toes(tree: BoneTree) -> list[str]:
    """Return the first bone of each toe."""
    toes = [name for name in tree.bones if _is_toe(tree, name)]
    return [name for name in toes if not set(tree.path_to(name)[:-1]).intersection(toes)]


def _relaxed(needed: np.ndarray, frame_time: float, cyclic: bool) -> np.ndarray:
    """Return bends (frames,) [rad] that are never less than those needed, and that die away instead of snapping."""
    laps = np.concatenate([needed[:-1], needed]) if cyclic else needed
    decay = np.arange(len(laps)) * frame_time / RELAXING
    held = np.maximum.accumulate(np.log(laps + 1e-12) + decay)
    return np.exp(held - decay)[-len(needed) :]


def _turned(foot: np.ndarray, joint: np.ndarray, axis: np.ndarray, bends: np.ndarray) -> np.ndarray:
    return hung(foot, joint, foot[:, :3, :3] @ from_rotation_vector(np.outer(bends, axis)))


def bend_toes(tree: BoneTree, moves: Moves, ground: Ground | None, frame_time: float, cyclic: bool) -> Moves:
    """Return the bones' moves with the toes bent. Frames are `frame_time` [s] apart."""
    moves = dict(moves)
    for name in find_toes(tree):
        joint = tree.bones[name].joint
        toe = tree.below(name)
        reach = tree.reach(name)
        spans = tree.outline(toe) - joint
        forward = unit(reach * (1, 1, 0))
        points = joint + far_ones(spans[spans @ forward > (spans @ forward).max() / 2])
        axis = np.cross(forward, (0, 0, 1))
        floor = min(points[:, 2].min(), 0)
        needed = np.zeros(len(moves[name]))
        sunk = clearance(moves[name], points, ground) < floor
        foot = moves[name][sunk]
        bends = np.full(len(foot), MOST_BEND / 2)
        for halving in range(HALVINGS):
            is_in = clearance(_turned(foot, joint, axis, bends), points, ground) < floor
            bends += np.where(is_in, 1, -1) * MOST_BEND / 2 ** (halving + 2)
        needed[sunk] = bends
        moves |= dict.fromkeys(toe, _turned(moves[name], joint, axis, _relaxed(needed, frame_time, cyclic)))
    return moves
