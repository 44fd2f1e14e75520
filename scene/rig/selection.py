"""Which rig, and which of its parts, the artist means."""

from typing import Any

import bpy

from ..storage.creatures import rigging_of


def active_rig(context: bpy.types.Context) -> bpy.types.Object | None:
    """Return the active armature, or that of the active mesh."""
    active = context.active_object
    if active and active.type == "MESH":
        active = active.find_armature() or active.parent
    return active if active and active.type == "ARMATURE" else None


def active_part(rig: bpy.types.Object) -> Any:
    """Return the part that carries the active bone in Pose Mode, else the one chosen in the list, else None."""
    settings = rig.motor_babble
    bone = rig.data.bones.active
    if rig.mode == "POSE" and bone:
        return settings.parts.get(rigging_of(rig).carriers.get(bone.name, ""))
    return settings.parts[settings.part_index] if 0 <= settings.part_index < len(settings.parts) else None
