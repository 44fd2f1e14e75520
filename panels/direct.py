"""The Direct panel."""

import bpy

from ..scene.activity import activity_of
from ..scene.results import active_gait
from ..scene.schedule import KEYABLE, keyed_paths
from ..scene.shots import is_directed
from .base import StepPanel, draw_settings, job_or_button, main_button, paragraph, preview_ending


class MOTOR_BABBLE_PT_direct(StepPanel):
    bl_label = "Direct"
    bl_options = {"DEFAULT_CLOSED"}

    def _draw_directions(self, rig: bpy.types.Object) -> None:
        layout, shot = self.layout, rig.motor_babble.shot
        draw_settings(layout, rig, "shot.path", *["shot.until_arrival"] * bool(shot.path))
        draw_settings(layout, rig, "shot.quarry", "shot.ground", "shot.obstacles", "shot.changes")
        keyable = layout.column()
        keyable.use_property_decorate = True
        draw_settings(keyable, rig, "shot.use_speed")
        speed = keyable.column()
        speed.active = shot.use_speed or KEYABLE[0] in keyed_paths(rig)
        draw_settings(speed, rig, "shot.speed")
        draw_settings(keyable, rig, *["shot.turn"] * (not shot.path and not shot.quarry))
        for index, push in enumerate(shot.pushes):
            box = layout.box().column()
            box.use_property_split = False
            row = box.row()
            row.prop(push, "frame")
            row.operator("motor_babble.remove_push", text="", icon="X").index = index
            box.row().prop(push, "velocity")
        layout.operator("motor_babble.add_push", icon="FORCE_WIND")

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout, shot, entry = self.layout, rig.motor_babble.shot, active_gait(rig)
        if not entry.steerable:
            paragraph(
                layout, context, f"{entry.name!r} goes only straight ahead, at one speed, on flat ground.", "INFO"
            )
        if not entry.steerable or activity_of(rig):
            job_or_button(layout, rig, "TRAIN", "make_steerable", "stop")
        if entry.steerable or is_directed(rig):
            self._draw_directions(rig)
        if entry.steerable:
            main_button(layout, "preview_shot", icon="PLAY")
            preview_ending(layout, rig)
            if shot.outcome:
                paragraph(layout.box(), context, f"Last take: {shot.outcome}", "CHECKMARK" if shot.good else "ERROR")


CLASSES = (MOTOR_BABBLE_PT_direct,)
