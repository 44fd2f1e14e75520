"""The Babble panel."""

import bpy

from ..scene.activity import activity_of
from ..scene.storage.coactivations import own_babbling
from ..scene.storage.creatures import creature_of
from .base import FoldedPanel, StepPanel, job_or_button


class MOTOR_BABBLE_PT_babble(StepPanel):
    bl_label = "Babble"
    bl_options = {"DEFAULT_CLOSED"}

    def summary(self, rig: bpy.types.Object) -> str:
        return f"{own_babbling(rig).frames:,} frames"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        if not activity_of(rig):
            creature_of(rig)
        self.layout.prop(rig.motor_babble, "engine")
        job_or_button(self.layout, rig, "BABBLE", "babble", "cancel")


class MOTOR_BABBLE_PT_babble_settings(FoldedPanel):
    bl_label = "Frames and Cores"
    bl_parent_id = "MOTOR_BABBLE_PT_babble"
    settings = ("babble_frames", "babble_axis", "workers")


CLASSES = (MOTOR_BABBLE_PT_babble, MOTOR_BABBLE_PT_babble_settings)
