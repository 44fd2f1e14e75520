"""The Babble panel."""

import bpy

from ..scene.storage.coactivations import own_babbling
from ..scene.storage.creatures import creature_of
from ..sim.engines import is_installed
from .base import FoldedPanel, StepPanel, job_button, paragraph


class MOTOR_BABBLE_PT_babble(StepPanel):
    bl_label = "Babble"
    bl_options = {"DEFAULT_CLOSED"}

    def summary(self, rig: bpy.types.Object) -> str:
        return f"{own_babbling(rig).frames:,} frames"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        creature_of(rig)
        self.layout.prop(rig.motor_babble, "engine")
        if not is_installed("pybullet"):
            absence = "This copy of Motor Babble comes without PyBullet"
            if rig.motor_babble.engine == "pybullet":
                paragraph(self.layout, context, f"{absence}. Set Engine to Automatic.", "ERROR")
            else:
                paragraph(self.layout, context, f"{absence}, so babble runs in MuJoCo.", "INFO")
        job_button(self.layout, rig, "babble")


class MOTOR_BABBLE_PT_babble_settings(FoldedPanel):
    bl_label = "Frames and Cores"
    bl_parent_id = "MOTOR_BABBLE_PT_babble"
    settings = ("babble_frames", "babble_axis", "workers")


CLASSES = (MOTOR_BABBLE_PT_babble, MOTOR_BABBLE_PT_babble_settings)
