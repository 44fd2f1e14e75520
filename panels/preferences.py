"""The add-on's entry in the preferences."""

import bpy

from ..scene.activity import SELF_CHECK

ICONS = {"OK": "CHECKMARK", "FAILED": "ERROR"}


class MotorBabblePreferences(bpy.types.AddonPreferences):
    bl_idname = __package__.rpartition(".")[0]

    show_paper_settings: bpy.props.BoolProperty(
        name="Show the Paper's Settings", description="Add a panel under Gait with the method's settings, for experts"
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "show_paper_settings")
        self.layout.operator("motor_babble.self_check", icon="SYSTEM")
        column = self.layout.column(align=True)
        for line in SELF_CHECK:
            column.label(text=line, icon=ICONS.get(line.split()[0], "INFO"), translate=False)


CLASSES = (MotorBabblePreferences,)
