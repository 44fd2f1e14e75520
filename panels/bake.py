"""The Bake panel."""

import bpy

from ..scene.results import active_gait
from .base import StepPanel, main_button


class MOTOR_BABBLE_PT_bake(StepPanel):
    bl_label = "Bake"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        entry = active_gait(rig)
        for name in ("action_name", "start_frame", "seconds"):
            self.layout.prop(rig.motor_babble, name)
        main_button(self.layout, "bake", text=f"Bake {entry.name}", icon="ACTION")


CLASSES = (MOTOR_BABBLE_PT_bake,)
