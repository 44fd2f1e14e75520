"""Gives a rig a root bone on the ground, when the artist asks for one."""

import bpy
from mathutils import Vector

from ...sim.errors import InputError
from ..storage import building, creatures
from .actions import has_root_bone


def add_root_bone(rig: bpy.types.Object, context: bpy.types.Context) -> None:
    """Hang every top bone from a new one. It moves no skin, so the creature and its gaits stay as they are."""
    creatures.creature_of(rig)
    if has_root_bone(rig):
        raise InputError(f"{rig.name!r} already has a root bone on the ground.")
    to_armature = creatures.rigging_of(rig).to_armature
    mode = rig.mode
    context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    tops = [bone for bone in rig.data.edit_bones if not bone.parent]
    root = rig.data.edit_bones.new("root")
    root.head = to_armature[:3, 3]
    root.tail = (to_armature @ (-0.4, 0, 0, 1))[:3]
    root.use_deform = False
    root.align_roll(Vector(to_armature[:3, 2]))
    for bone in tops:
        bone.parent = root
    bpy.ops.object.mode_set(mode=mode)
    building.build(rig, context)
