"""The Add Weight panel."""

import bpy

from ..scene.storage.creatures import creature_of
from .base import FoldedPanel, OnLand, StepPanel, draw_settings, main_button, paragraph
from .imitate import draw_clip_choice


class MOTOR_BABBLE_PT_weight(OnLand, StepPanel):
    bl_label = "Add Weight"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        creature_of(rig)
        layout = self.layout
        settings = rig.motor_babble.weight
        draw_clip_choice(layout, rig)
        draw_settings(layout, rig, "weight.physical")
        main_button(layout, "add_weight", icon="PHYSICS")
        if settings.outcome:
            paragraph(layout.box(), context, settings.outcome, "CHECKMARK" if settings.good else "ERROR")


class MOTOR_BABBLE_PT_weight_settings(FoldedPanel):
    bl_label = "Time, Strength and Parts"
    bl_parent_id = "MOTOR_BABBLE_PT_weight"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        draw_settings(layout.column(align=True), rig, "weight.more_time", "weight.strength")
        draw_settings(layout.column(align=True), rig, "imitation.start", "imitation.end")
        layout.label(text="Hold exactly to your keys:")
        draw_settings(layout.row(), rig, "clip.leave_head", "clip.leave_arms", "clip.leave_tail")


CLASSES = (MOTOR_BABBLE_PT_weight, MOTOR_BABBLE_PT_weight_settings)
