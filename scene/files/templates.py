"""Adds a template to the scene as an ordinary skinned armature."""

import uuid
from dataclasses import dataclass, replace

import bpy
from mathutils import Vector

from ...models import formats
from ...models.coactivations.babbling import Babbling
from ...models.methods import AnyResult
from ...sim.body.parts import Part
from ...sim.templates import Template, starter_path, template
from ..methods.new_results import take_in
from ..storage import building, codec, creatures
from ..storage.coactivations import store_babbling
from ..storage.gait_styles import take_style, trained_style
from ..storage.lists import clear_list


@dataclass(frozen=True)
class Starter:
    """The work that a template ships with."""

    parts: list[Part]
    babbling: Babbling
    result: AnyResult


def _add_bones(rig: bpy.types.Object, body: Template) -> None:
    bpy.ops.object.mode_set(mode="EDIT")
    for name, parent, head, tail in body.bones:
        bone = rig.data.edit_bones.new(name)
        bone.head = head
        bone.tail = tail
        bone.align_roll(Vector((1, 0, 0)).cross(bone.vector))
        if parent:
            bone.parent = rig.data.edit_bones[parent]
            bone.use_connect = (bone.parent.tail - bone.head).length < 1e-6
    bpy.ops.object.mode_set(mode="OBJECT")


def _make_skin(rig: bpy.types.Object, body: Template) -> bpy.types.Object:
    mesh = bpy.data.meshes.new(f"{body.name} Skin")
    mesh.from_pydata(body.vertices, [], body.faces)
    mesh.polygons.foreach_set("use_smooth", [True] * len(mesh.polygons))
    skin = bpy.data.objects.new(mesh.name, mesh)
    groups = {bone.name: skin.vertex_groups.new(name=bone.name) for bone in body.bones}
    for vertex, names in enumerate(body.vertex_bones):
        for name in names:
            groups[name].add([vertex], 1 / len(names), "REPLACE")
    skin.parent = rig
    skin.modifiers.new("Armature", "ARMATURE").object = rig
    return skin


def add_template(context: bpy.types.Context, body: Template) -> bpy.types.Object:
    """Add the template at the 3D cursor and return its armature, selected and active."""
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for selected in context.selected_objects:
        selected.select_set(False)
    rig = bpy.data.objects.new(body.name, bpy.data.armatures.new(body.name))
    rig.location = context.scene.cursor.location
    rig.scale = (1 / context.scene.unit_settings.scale_length,) * 3
    context.collection.objects.link(rig)
    context.view_layer.objects.active = rig
    rig.select_set(True)
    _add_bones(rig, body)
    context.collection.objects.link(_make_skin(rig, body))
    return rig


def prepare(rig: bpy.types.Object, context: bpy.types.Context, name: str, trained: bool) -> None:
    """Build a template's creature with the settings that suit it and, if `trained`, give it its babble and gait."""
    body = template(name)
    settings = rig.motor_babble
    starter = formats.load(Starter, codec.inflate(starter_path(name).read_bytes())) if trained else None
    context.view_layer.update()
    settings.height = max(z for _, _, z in body.vertices) - min(z for _, _, z in body.vertices)
    creature = building.build(rig, context, body.roles, starter.parts if starter else None)
    settings.preset = body.gait
    settings.speed = creatures.natural_speed(rig, body.gait)
    settings.babble_axis = body.babble_axis
    if body.choice:
        settings.method.auto_picks, settings.method.auto_from = body.choice
    if starter:
        store_babbling(rig, creature, starter.babbling)
        take_in(rig, replace(starter.result, run=uuid.uuid4().hex), settings.size)
        if trained_style(rig):  # Today's proposal may differ from its picks.
            take_style(rig)


def start_afresh(rig: bpy.types.Object) -> None:
    """Keep a template's gait, but have the next training owe nothing to it or to the shipped babble."""
    settings = rig.motor_babble
    settings.babbling = ""
    clear_list(settings, "coactivations")
    settings.gait_index = -1
