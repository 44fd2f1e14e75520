"""The Gait panel."""

from typing import Any

import bpy

from ..scene.activity import activity_of
from ..scene.results import active_gait, babbling_of
from ..sim.errors import InputError
from .base import FoldedPanel, StepPanel, job_or_button, paragraph, preview_ending


class MOTOR_BABBLE_UL_gaits(bpy.types.UIList):
    def draw_item(
        self,
        context: bpy.types.Context,
        layout: bpy.types.UILayout,
        data: Any,
        item: Any,
        icon: int,
        owner: Any,
        prop: str,
    ) -> None:
        layout.prop(item, "name", text="", emboss=False, icon="CHECKMARK" if item.good else "ERROR")


class MOTOR_BABBLE_PT_gait(StepPanel):
    bl_label = "Gait"

    def _draw_training(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout, settings, activity = self.layout, rig.motor_babble, activity_of(rig)
        if not (activity and activity.step == "TRAIN"):
            presets, row = babbling_of(rig).proposals, layout.row(align=True)
            for name in presets:
                row.operator("motor_babble.preset", text=name.title(), depress=name == settings.preset).gait = name
            layout.prop(settings, "speed")
            picks = [str(index + 1) for index, item in enumerate(settings.coactivations) if item.picked]
            paragraph(
                layout, context, f"Picks: {', '.join(picks)}" if picks else "Tick a coactivation, or press a gait."
            )
        job_or_button(layout, rig, "TRAIN", "train", "stop")

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout, settings = self.layout, rig.motor_babble
        try:
            self._draw_training(context, rig)
        except InputError as waiting:
            paragraph(layout, context, str(waiting), "INFO")
        if not settings.gaits:
            return
        row = layout.row()
        row.template_list("MOTOR_BABBLE_UL_gaits", "", settings, "gaits", settings, "gait_index", rows=2)
        column = row.column(align=True)
        column.operator("motor_babble.remove_gait", text="", icon="REMOVE")
        column.operator("motor_babble.export_controller", text="", icon="EXPORT")
        entry = active_gait(rig)
        paragraph(layout.box(), context, entry.verdict, "CHECKMARK" if entry.good else "ERROR")
        if entry.notice:
            paragraph(layout, context, entry.notice, "INFO")
        row = layout.row(align=True)
        row.operator("motor_babble.preview_gait", icon="PLAY")
        if not activity_of(rig):
            row.operator("motor_babble.continue_training", icon="FF")
        preview_ending(layout, rig)


class MOTOR_BABBLE_PT_gait_settings(FoldedPanel):
    bl_label = "Settings"
    bl_parent_id = "MOTOR_BABBLE_PT_gait"
    settings = ("steps", "mirrored", "corrections", "hidden")


CLASSES = (MOTOR_BABBLE_UL_gaits, MOTOR_BABBLE_PT_gait, MOTOR_BABBLE_PT_gait_settings)
