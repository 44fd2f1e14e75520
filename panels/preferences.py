"""The add-on's entry in the preferences."""

import bpy

from ..scene.activity import SELF_CHECK

ICONS = {"OK": "CHECKMARK", "FAILED": "ERROR"}


class MotorBabblePreferences(bpy.types.AddonPreferences):
    bl_idname = __package__.rpartition(".")[0]

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator("motor_babble.self_check", icon="SYSTEM")
        column = self.layout.column(align=True)
        for line in SELF_CHECK:
            column.label(text=line, icon=ICONS.get(line.split()[0], "INFO"), translate=False)


CLASSES = (MotorBabblePreferences,)
