"""Turns poses of the rig into targets for the creature's links."""

import bpy
import numpy as np

from ...models.mocap.retargeting import LinkTargets
from ...sim.rotations import nearest_rotation, rotate
from .creatures import creature_of, rigging_of


def posed_targets(rig: bpy.types.Object) -> LinkTargets:
    """Return where the rig's present pose puts the creature's links, as one frame."""
    return link_targets(rig, np.array(rig.matrix_world) @ np.array([[bone.matrix for bone in rig.pose.bones]]))


def link_targets(rig: bpy.types.Object, matrices: np.ndarray) -> LinkTargets:
    creature = creature_of(rig)
    rigging = rigging_of(rig)
    names: list[str] = []
    for link in creature.links:
        # A link without a bone is called "X (shin)". It has no target, but a foot's place still comes from X.
        own = [name for name in (link.name, link.name.rpartition(" (")[0]) if name in rigging.carriers]
        names.append(own[0] if own else names[link.parent])
    mapped = np.array([link.name in rigging.carriers for link in creature.links])
    bones = rig.pose.bones.keys()
    matrices = matrices[:, [bones.index(name) for name in names]]
    rests = rigging.placements[[list(rigging.carriers).index(name) for name in names]]
    moved = np.linalg.inv(rigging.to_world(rig)) @ matrices @ np.linalg.inv(rests)
    places = rotate(moved[..., :3, :3], creature.pivots) + moved[..., :3, 3]
    turns = nearest_rotation(moved[..., :3, :3])
    return LinkTargets(places[:, [0, *creature.feet]], turns, mapped, is_own=True)
