"""The Direct panel's parts that are about other creatures."""

import bpy

from ..scene.herds.members import members_of
from ..scene.storage.creatures import creature_of
from ..scene.storage.results import active_gait
from ..sim.body.foils import AIR, LAND, WATER
from ..sim.errors import InputError
from .base import FoldedPanel, draw_settings, main_button

MAKE = {LAND: "Make Herd", WATER: "Make School", AIR: "Make Flock"}


def _check_steerable(rig: bpy.types.Object) -> None:
    if not active_gait(rig).steerable:
        raise InputError("This needs a gait that can be steered. Press Make Steerable.")


def _draw_object(layout: bpy.types.UILayout, owner: bpy.types.PropertyGroup, name: str) -> None:
    row = layout.split(factor=0.4)
    row.label(text=owner.bl_rna.properties[name].name)
    row.prop(owner, name, text="")


class MOTOR_BABBLE_PT_together(FoldedPanel):
    bl_label = "With Others"
    bl_parent_id = "MOTOR_BABBLE_PT_direct"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        _check_steerable(rig)
        layout = self.layout
        shot = rig.motor_babble.shot
        _draw_object(layout, shot, "follow")
        _draw_object(layout, shot, "beside")
        if shot.follow or shot.beside:
            draw_settings(layout, rig, "shot.distance")
        if shot.path:
            draw_settings(layout.column(align=True), rig, "shot.path_side", "shot.path_along")
        if (shot.path and not creature_of(rig).foils) or shot.stop_with:
            _draw_object(layout, shot, "stop_with")
        row = layout.row(align=True)
        row.operator("motor_babble.bake_selected")
        row.operator("motor_babble.retime_shot")


class MOTOR_BABBLE_PT_herd(FoldedPanel):
    bl_label = "Herd"
    bl_parent_id = "MOTOR_BABBLE_PT_direct"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        _check_steerable(rig)
        layout = self.layout
        herd = rig.motor_babble.herd
        creature = creature_of(rig)
        column = layout.column(align=True)
        column.prop(herd, "count")
        column.prop(herd, "variety", slider=True)
        column.prop(herd, "seed")
        if herd.area or not creature.foils:
            _draw_object(layout, herd, "area")
        main_button(layout, "make_herd", text=MAKE[creature.medium], icon="COMMUNITY")
        if members_of(rig):
            layout.operator("motor_babble.remove_herd", icon="X")


CLASSES = (MOTOR_BABBLE_PT_together, MOTOR_BABBLE_PT_herd)
