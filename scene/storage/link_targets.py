"""Turns poses of the rig into targets for the creature's links."""

import bpy
import numpy as np

from ...models.mocap.retargeting import LinkTargets
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.rotations import nearest_rotation, rotate
from .creatures import creature_of, rigging_of


def posed_bones(rig: bpy.types.Object) -> np.ndarray:
    """Return where all its bones are in the world now, shape (1, bones, 4, 4)."""
    return np.array(rig.matrix_world) @ np.array([[bone.matrix for bone in rig.pose.bones]])


def posed_targets(rig: bpy.types.Object) -> LinkTargets:
    """Return where the rig's present pose puts the creature's links, as one frame."""
    return link_targets(rig, posed_bones(rig))


def link_poses(creature: Creature, moves: dict[str, np.ndarray]) -> tuple[Pose, np.ndarray]:
    """Return where the bones' moves from rest (frames, 4, 4) put the links, and which links have a bone."""
    names: list[str] = []
    for link in creature.links:
        # A link without a bone is called "X (shin)". It has no target, but a foot's place still comes from X.
        own = [name for name in (link.name, link.name.rpartition(" (")[0]) if name in moves]
        names.append(own[0] if own else names[link.parent])
    moved = np.stack([moves[name] for name in names], axis=1)
    places = rotate(moved[..., :3, :3], creature.pivots) + moved[..., :3, 3]
    return Pose(places, nearest_rotation(moved[..., :3, :3])), np.array([link.name in moves for link in creature.links])


def bone_moves(rig: bpy.types.Object, matrices: np.ndarray, to_world: np.ndarray) -> dict[str, np.ndarray]:
    """Return how the skin's bones have moved from rest in the standard space, given all the bones in the world."""
    rigging = rigging_of(rig)
    numbers = {name: number for number, name in enumerate(rig.pose.bones.keys())}
    placed = np.linalg.inv(to_world) @ matrices[:, [numbers[name] for name in rigging.carriers]]
    return dict(zip(rigging.carriers, (placed @ np.linalg.inv(rigging.placements)).swapaxes(0, 1), strict=True))


def link_targets(rig: bpy.types.Object, matrices: np.ndarray) -> LinkTargets:
    creature = creature_of(rig)
    pose, mapped = link_poses(creature, bone_moves(rig, matrices, rigging_of(rig).to_world(rig)))
    return LinkTargets(pose.positions[:, [0, *creature.feet]], pose.rotations, mapped, is_own=True)
