"""Carries a body as one of its artist's actions does on average: its arms, fingers, wings, neck, jaw, ears and tail.

The trunk stays as it is modelled, and so do legs that can stand. How they bend belongs to each gait.
"""

from dataclasses import replace

import numpy as np

from ...sim.body.build import UPRIGHT_HEAD
from ...sim.body.creature import REFLECT
from ...sim.rotations import nearest_rotation, to_rotation_vector, yawed
from .anatomy import Anatomy
from .carriage import LEG_ROLES, legs_of, turned, upper_arms_of
from .directions import end_for_end
from .orientation import SNAP, Placed, level_yaw, off_a_quarter_turn, turn_about
from .skeleton import Skeleton

MOST_TILT = np.radians(50)  # Of the hips, in an action that counts as standing.
SLIGHT_TURN = np.radians(20)  # A rest pose that is turned less may be only a pose, as the first frame of an idle is.
FLATTENED = 1e-3  # Of a bone's volume. An action that shrinks it further hides it, and says nothing of its turn.
SYMMETRIC_REST = 0.02  # Of the standard size, by which a bone may be from its twin's image.
GESTURE = np.radians(50)  # Arms that differ by more are doing something, and show no carriage.
REFOLDED = np.radians(70)  # A leg with a link that the action turns further was not modelled standing.
LEVEL_FEET = 0.05  # Of the standard size, by which the soles of such legs may differ in height.
CLEARANCE = 0.02  # Of the standard size, that a part keeps above the ground if it had as much before.
MIRROR = np.outer(REFLECT, REFLECT)


def _angle(rotations: np.ndarray) -> np.ndarray:
    return np.linalg.norm(to_rotation_vector(rotations), axis=-1)


def mean_turns(placed: Placed, anatomy: Anatomy, poses: np.ndarray) -> tuple[np.ndarray, float] | None:
    """Return each bone's mean turn from rest (bones, 3, 3) and the yaw [rad] left out of it, or None if it lies down.

    Args:
        poses: The bones' matrices (samples, bones, 4, 4) in the rig's own frame.
    """
    skeleton = placed.skeleton
    if not np.isfinite(poses).all():
        return None
    moves = (np.linalg.inv(placed.to_frame) @ poses @ np.linalg.pinv(skeleton.matrices @ end_for_end(skeleton)))[
        ..., :3, :3
    ]
    volumes = np.linalg.det(moves)
    root = anatomy.flesh.root
    if not (volumes[:, root] > 0).all():
        return None
    turns = nearest_rotation(moves)
    is_hidden = (volumes < FLATTENED * volumes[:, [root]]).any(0)
    for bone, parent in anatomy.flesh.parents.items():
        if is_hidden[bone]:
            turns[:, bone] = turns[:, parent]
    trunk = [bone for bone, role in anatomy.roles.items() if role == "TRUNK"]
    x, y = turns[:, trunk, :2, 1].mean((0, 1))
    yaw = -float(np.arctan2(x, y))
    means = nearest_rotation(yawed(-yaw) @ turns.mean(0))
    return (means, yaw) if means[root, 2, 2] > np.cos(MOST_TILT) else None


def facing_as_meant(placed: Placed, yaw: float) -> Placed:
    """Return it facing along its armature's axis, if it rests a little off that and an action has another yaw."""
    off_axis = off_a_quarter_turn(level_yaw(placed.skeleton) - np.arctan2(*placed.forward[1::-1]))
    if not (SNAP < abs(off_axis) < SLIGHT_TURN and abs(yaw) > abs(off_axis) / 2):
        return placed
    return replace(placed, to_frame=placed.to_frame @ turn_about(np.zeros(3), np.array([0, 0, off_axis])))


def _evened(skeleton: Skeleton, anatomy: Anatomy, turns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the turns with left and right made alike where they rest so, and how far [rad] they differed."""
    flesh = anatomy.flesh
    images = np.array([flesh.twins.get(bone, bone) for bone in range(len(turns))])
    gaps = np.linalg.norm(skeleton.centres - skeleton.centres[images] * REFLECT, axis=1)
    mirrored = np.where((gaps < SYMMETRIC_REST)[:, None, None], turns[images] * MIRROR, turns)
    return nearest_rotation(turns + mirrored), _angle(turns @ mirrored.swapaxes(1, 2))


def _posed(skeleton: Skeleton, anatomy: Anatomy, top: int, turns: np.ndarray, base: np.ndarray) -> Skeleton:
    """Return it with a bone and all below it turned so, as seen from a base (3, 3) that stays as it is."""
    flesh = anatomy.flesh
    for bone in flesh.below(top):
        above = base if bone == top else turns[flesh.parents[bone]]
        skeleton = turned(skeleton, anatomy, bone, to_rotation_vector(base.T @ turns[bone] @ above.T @ base))
    return skeleton


def _lowest(skeleton: Skeleton, bones: list[int]) -> float:
    held = skeleton.props.points[np.isin(skeleton.props.owners, bones), 2]
    return float(min(skeleton.lowest[bones].min(), held.min(initial=np.inf)))


def with_legs_as_meant(placed: Placed, anatomy: Anatomy, turns: np.ndarray) -> Placed:
    """Return it on the action's legs, if it is modelled with their ends turned up or folded away."""
    skeleton = placed.skeleton
    flesh = anatomy.flesh
    legs = legs_of(anatomy)
    turns = _evened(skeleton, anatomy, turns)[0]
    if len(legs) <= 2 or max(_angle(turns[leg]).max() for leg in legs) < REFOLDED:
        return placed
    for leg in legs:
        skeleton = _posed(skeleton, anatomy, leg[0], turns, np.eye(3))
    soles = [_lowest(skeleton, flesh.below(leg[-1])) for leg in legs]
    if np.ptp(soles) > LEVEL_FEET or min(soles) > skeleton.skin.points[:, 2].min() + LEVEL_FEET:
        return placed
    return placed.reposed(skeleton, min(soles))


def _head_on_top(skeleton: Skeleton, anatomy: Anatomy) -> int | None:
    """Return the head of a body that stands erect on two legs."""
    hips = [leg[0] for leg in legs_of(anatomy)]
    for head in (bone for bone, role in anatomy.roles.items() if role == "HEAD" and len(hips) == 2):
        ahead, _, above = skeleton.centres[head] - skeleton.heads[hips].mean(0)
        return head if above > UPRIGHT_HEAD * abs(ahead) else None
    return None


def _stood_straight(anatomy: Anatomy, head: int, upper_arms: list[int], turns: np.ndarray) -> np.ndarray:
    """An idle may slouch. Since the back does not, neither may the neck and the shoulders."""
    flesh = anatomy.flesh
    turns = turns.copy()
    turns[flesh.below(head)] = turns[head].T @ turns[flesh.below(head)]
    for top in (head, *upper_arms):
        for bone in flesh.path_to(top)[:-1]:
            for other in (child for child in flesh.children[bone] if not anatomy.roles.keys() & flesh.below(child)):
                turns[flesh.below(other)] = turns[bone].T @ turns[flesh.below(other)]
            turns[bone] = np.eye(3)
    return turns


def carried_as_meant(skeleton: Skeleton, anatomy: Anatomy, turns: np.ndarray) -> tuple[Skeleton, set[int]]:
    """Return the skeleton with all that hangs from its trunk carried so, and the bones that have been."""
    flesh = anatomy.flesh
    turns, differences = _evened(skeleton, anatomy, turns)
    bearing = {
        above for bone, role in anatomy.roles.items() if role in ("TRUNK", *LEG_ROLES) for above in flesh.path_to(bone)
    }
    carriers = anatomy.carriers()
    upper_arms = upper_arms_of(anatomy)
    if (head := _head_on_top(skeleton, anatomy)) is not None:
        turns = _stood_straight(anatomy, head, upper_arms, turns)
    carried: set[int] = set()
    for top, parent in flesh.parents.items():
        if top in bearing or parent not in bearing or anatomy.roles[carriers[parent]] in LEG_ROLES:
            continue
        below = flesh.below(top)
        jointed = [bone for bone in below if bone in anatomy.roles]
        # A limb or a head keeps its way in the world, and whatever has no joint keeps its place on the trunk.
        posed = _posed(skeleton, anatomy, top, turns, np.eye(3) if jointed else turns[parent])
        for arm in (arm for arm in upper_arms if arm in jointed and differences[arm] > GESTURE):
            below = [bone for bone in below if bone not in flesh.below(arm)]
            posed = turned(posed, anatomy, arm, to_rotation_vector(turns[arm].T))
        if _lowest(posed, flesh.below(top)) >= min(CLEARANCE, _lowest(skeleton, flesh.below(top))) - CLEARANCE / 2:
            skeleton = posed
            carried.update(below)
    return skeleton, carried
