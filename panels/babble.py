"""The Babble panel."""

import bpy

from ..scene.activity import activity_of
from ..scene.storage.creatures import creature_of
from .base import FoldedPanel, StepPanel, job_or_button, paragraph


class MOTOR_BABBLE_PT_babble(StepPanel):
    bl_label = "Babble"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        if not activity_of(rig):
            creature_of(rig)
        self.layout.prop(rig.motor_babble, "engine")
        job_or_button(self.layout, rig, "BABBLE", "babble", "cancel")
        if rig.motor_babble.error:
            paragraph(self.layout, context, rig.motor_babble.error, "ERROR")


class MOTOR_BABBLE_PT_babble_settings(FoldedPanel):
    bl_label = "Settings"
    bl_parent_id = "MOTOR_BABBLE_PT_babble"
    settings = ("babble_frames", "babble_axis", "seed", "workers")


CLASSES = (MOTOR_BABBLE_PT_babble, MOTOR_BABBLE_PT_babble_settings)
