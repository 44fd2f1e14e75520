"""Follows bones that are renamed while a preview has the rig's own action and pose put by.

Blender corrects the paths only in the actions that a rig is using at the time.
"""

from dataclasses import dataclass

import bpy
import numpy as np

from ..rig import curves

SAME_PLACE = 1e-4  # In lengths of the bone. A visit to Edit Mode moves bones by rounding errors.


@dataclass(frozen=True)
class BoneMark:
    """What a bone is known by, apart from its name."""

    name: str
    parent: int  # Its place in the list, or -1.
    ends: list[float]  # The head and the tail, at rest.


def marks_of(rig: bpy.types.Object) -> list[BoneMark]:
    if rig.mode == "EDIT":
        rig.update_from_editmode()
    places = {name: place for place, name in enumerate(rig.data.bones.keys())}
    return [
        BoneMark(bone.name, places[bone.parent.name] if bone.parent else -1, [*bone.head_local, *bone.tail_local])
        for bone in rig.data.bones
    ]


def _is_in_place_of(mark: BoneMark, other: BoneMark) -> bool:
    length = np.linalg.norm(np.subtract(mark.ends[:3], mark.ends[3:]))
    return bool(np.abs(np.subtract(mark.ends, other.ends)).max() <= SAME_PLACE * length)


def renames_since(before: list[BoneMark], rig: bpy.types.Object) -> dict[str, str]:
    """Return the new name for each old one that has changed."""
    now = marks_of(rig)
    present = {mark.name: mark for mark in now}
    if before == now:
        return {}
    if [mark.parent for mark in before] == [mark.parent for mark in now]:
        # Bones keep their order, unless some were also deleted and added.
        pairs = [(old, new) for old, new in zip(before, now, strict=True) if old.name != new.name]
        if not any(old.name in present and not _is_in_place_of(old, new) for old, new in pairs):
            return {old.name: new.name for old, new in pairs}
    unchanged = {old.name for old in before if old.name in present and _is_in_place_of(old, present[old.name])}
    free = [new for new in now if new.name not in unchanged]
    renames = {}
    for old in (old for old in before if old.name not in unchanged):
        if new := next((new for new in free if _is_in_place_of(old, new)), None):
            renames[old.name] = new.name
            free.remove(new)
    return renames


def _is_in_use(action: bpy.types.Action, rig: bpy.types.Object) -> bool:
    animation = rig.animation_data
    strips = [strip for track in (animation.nla_tracks if animation else ()) for strip in track.strips]
    return bool(animation) and any(user.action == action for user in (animation, *strips))


def follow_in(action: bpy.types.Action, slot: str, rig: bpy.types.Object, renames: dict[str, str]) -> None:
    """Give the slot's curves and groups the bones' new names, as Blender would have."""
    if action.library or slot not in action.slots:
        return
    if _is_in_use(action, rig):  # Blender may have done so already, and two names must not be swapped back.
        renames = {old: new for old, new in renames.items() if old not in rig.pose.bones}
    bags = (strip.channelbag(action.slots[slot]) for layer in action.layers for strip in layer.strips)
    for channels in filter(None, bags):
        for curve in channels.fcurves:
            if name := renames.get(curves.bone_of(curve.data_path)):
                rest = curves.BONE_PATH.sub("", curve.data_path, count=1)
                curve.data_path = f'pose.bones["{bpy.utils.escape_identifier(name)}"]{rest}'
        groups = [(group, renames[group.name]) for group in channels.groups if group.name in renames]
        for group, name in groups * 2:  # Twice, since a name may at first still be another group's.
            group.name = name
