"""Gives a rig a root bone on the ground, when the artist asks for one."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from mathutils import Vector

from ...sim.errors import InputError
from ..rig.rendering import as_rendered
from ..storage import building, creatures
from .actions import has_root_bone
from .keying import keyed_rigging


@contextmanager
def _editing(armature: bpy.types.Object, context: bpy.types.Context) -> Iterator[Any]:
    objects = context.view_layer.objects
    active = objects.active
    mode = armature.mode
    was_hidden = armature.hide_get()
    armature.hide_set(False)
    objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        yield armature.data.edit_bones
    finally:
        bpy.ops.object.mode_set(mode=mode)
        armature.hide_set(was_hidden)
        objects.active = active or armature


def add_root_bone(rig: bpy.types.Object, context: bpy.types.Context) -> None:
    """Hang every top bone from a new one. It moves no skin, so the creature and its gaits stay as they are."""
    creatures.creature_of(rig)
    if has_root_bone(rig):
        raise InputError(f"{rig.name!r} already has a root bone on the ground.")
    armature, rigging = keyed_rigging(rig)
    if armature.override_library or armature.data.library or armature.data.override_library:
        raise InputError(
            f"The bones of {armature.name!r} are linked. Add the root bone in the file that they are from."
        )
    if armature.data.users - armature.data.use_fake_user > 1:  # The other users keep the bones that they have.
        armature.data = armature.data.copy()
    with as_rendered([armature], context.scene):
        with _editing(armature, context) as bones:
            tops = [bone for bone in bones if not bone.parent]
            root = bones.new("root")
            root.head = rigging.to_armature[:3, 3]
            root.tail = (rigging.to_armature @ (-0.4, 0, 0, 1))[:3]
            root.use_deform = False
            root.align_roll(Vector(rigging.to_armature[:3, 2]))
            for bone in tops:
                bone.parent = root
        building.build(rig, context)
