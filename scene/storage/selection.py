"""Which rig, and which of its parts, the artist means."""

from typing import Any

import bpy

from .creatures import rigging_of

ADDRESSED = "motor_babble_rig"  # A panel sets this member of the context for a button that is about another rig.
# The names of the armatures that have been active, the latest last. By `session_uid`, so no other file's can match.
_visited: dict[int, str] = {}


def selected_rig(context: bpy.types.Context) -> bpy.types.Object | None:
    """Return the active armature, or that of the active mesh."""
    active = context.active_object
    if active and active.type == "MESH":
        active = active.find_armature() or active.parent
    return active if active and active.type == "ARMATURE" else None


def _is_creature(thing: bpy.types.Object | None) -> bool:
    return bool(thing and thing.type == "ARMATURE" and thing.motor_babble.parts)


def _last_creature(view_layer: bpy.types.ViewLayer) -> bpy.types.Object | None:
    """Return the creature that was active last or, if none has been, the only one."""
    if not bpy.data.armatures:
        return None
    key, name = next(reversed(_visited.items()), (0, ""))
    latest = view_layer.objects.get(name)  # Every panel asks on every redraw, and a large scene is slow to go through.
    if latest and latest.session_uid == key and _is_creature(latest):
        return latest
    creatures = {thing.session_uid: thing for thing in view_layer.objects if _is_creature(thing)}
    only = next(iter(creatures.values())) if len(creatures) == 1 else None
    return next((creatures[key] for key in reversed(_visited) if key in creatures), only)


def active_rig(context: bpy.types.Context) -> bpy.types.Object | None:
    """Return the selected rig or, while something else is selected, the last creature."""
    if addressed := getattr(context, ADDRESSED, None):
        return addressed
    rig = selected_rig(context) or _last_creature(context.view_layer)
    if rig:
        _visited.pop(rig.session_uid, None)
        _visited[rig.session_uid] = rig.name
    return rig


def selected_creatures(context: bpy.types.Context) -> list[bpy.types.Object]:
    """Return the creatures that are selected, by themselves or by a mesh, or else the active one."""
    things = (each.find_armature() or each if each.type == "MESH" else each for each in context.selected_objects)
    chosen = [each for each in dict.fromkeys(things) if _is_creature(each)]
    return chosen or list(filter(None, [active_rig(context)]))


def active_part(rig: bpy.types.Object) -> Any:
    """Return the part that carries the active bone in Pose Mode, else the one chosen in the list, else None."""
    settings = rig.motor_babble
    bone = rig.data.bones.active
    if rig.mode == "POSE" and bone:
        return settings.parts.get(rigging_of(rig).carriers.get(bone.name, ""))
    return settings.parts[settings.part_index] if 0 <= settings.part_index < len(settings.parts) else None
