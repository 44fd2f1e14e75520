"""The button in the preferences."""

import bpy

from ..jobs.runtime.self_check import self_check
from ..scene.activity import SELF_CHECK
from ..scene.storage.folders import checkpoint_folder


class MOTOR_BABBLE_OT_self_check(bpy.types.Operator):
    """Try each physics engine and library in the background, and copy a report that you can paste into a bug"""

    bl_idname = "motor_babble.self_check"
    bl_label = "Self-Check"

    def execute(self, context: bpy.types.Context) -> set[str]:
        SELF_CHECK[:] = self_check(bpy.app.version_string, checkpoint_folder())
        context.window_manager.clipboard = "\n".join(SELF_CHECK)
        failures = [line for line in SELF_CHECK if line.startswith("FAILED")]
        self.report({"WARNING" if failures else "INFO"}, " ".join([*failures, "The report is on the clipboard"]))
        return {"FINISHED"}


CLASSES = (MOTOR_BABBLE_OT_self_check,)
