"""Brings a rig out of its modelling pose: arms come down from a T, and wings fold."""

import numpy as np

from ...sim.rotations import unit
from .anatomy import Anatomy
from .orientation import turn_about
from .skeleton import Skeleton

WING = 1.0  # An arm that is longer than the creature is tall is a wing.
WING_TILT = np.radians(55)
WING_SWEEP = np.radians(72)
OUTSTRETCHED = 0.5  # Of an arm's reach, that is sideways at least.
HAND_HEIGHT = 0.08  # Of the standard size, that a hanging hand keeps above the ground.
HANGING = np.radians(72)  # Below the horizontal; lower, and the hands would brush the hips.


def _turned(skeleton: Skeleton, anatomy: Anatomy, bone: int, rotation_vector: np.ndarray) -> Skeleton:
    moving = np.zeros(len(skeleton.names), bool)
    moving[anatomy.flesh.below(bone)] = True
    return skeleton.with_bones_moved(moving, turn_about(skeleton.heads[bone], rotation_vector))


def _fold_wing(skeleton: Skeleton, anatomy: Anatomy, shoulder: int, side: float) -> Skeleton:
    """Sweep the wing back along the body, tilted so that its trailing edge passes over the back."""
    skeleton = _turned(skeleton, anatomy, shoulder, np.array([0, WING_TILT, 0]))
    return _turned(skeleton, anatomy, shoulder, np.array([0, 0, side * WING_SWEEP]))


def settle_arms(skeleton: Skeleton, anatomy: Anatomy) -> Skeleton:
    """Return the skeleton with every outstretched arm carried as in a walk."""
    carriers = anatomy.carriers()
    flesh = anatomy.flesh
    for bone, role in anatomy.roles.items():
        if role != "ARM" or anatomy.roles[carriers[flesh.parents[bone]]] == "ARM":
            continue
        reaches = skeleton.centres[flesh.below(bone)] - skeleton.heads[bone]
        reach = reaches[np.linalg.norm(reaches, axis=1).argmax()]
        direction = unit(reach)
        side = np.sign(reach[1])
        if abs(direction[1]) < OUTSTRETCHED:
            continue
        if np.linalg.norm(reach) > WING:
            skeleton = _fold_wing(skeleton, anatomy, bone, side)
        else:
            # Long arms hang further out, so that the hands keep clear of the ground.
            points = skeleton.skin.points[np.isin(skeleton.skin.owners, flesh.below(bone))]
            length = np.linalg.norm(points - skeleton.heads[bone], axis=1).max()
            room = skeleton.heads[bone, 2] - HAND_HEIGHT
            hanging = min(HANGING, np.arcsin(np.clip(room / length, 0, 1)))
            lower = hanging - np.arctan2(-direction[2], abs(direction[1]))
            skeleton = _turned(skeleton, anatomy, bone, np.array([-side * max(lower, 0), 0, 0]))
    return skeleton
