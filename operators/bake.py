"""The button of the Bake panel."""

import bpy

from ..jobs.job import Job
from ..models.records import Gait
from ..scene import baking, orders, preview, results
from .base import RigOperator


class MOTOR_BABBLE_OT_bake(RigOperator):
    """Key the selected gait as a new action, at the scene's frame rate. Your other actions are kept"""

    bl_idname = "motor_babble.bake"
    bl_label = "Bake"
    bl_options = {"REGISTER", "UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        if request := orders.rollout_request(rig, context.scene):
            results.store_gait(rig, Job(request).wait(Gait), rig.motor_babble.size)
        preview.end_all(context)
        keyed, entry = baking.bake(rig, context.scene), results.active_gait(rig)
        self.report({"INFO"}, f"Baked {keyed.action.name}, frames {rig.motor_babble.start_frame} to {keyed.last_frame}")
        for warning in [*keyed.warnings, *([] if entry.good else [entry.verdict.replace("\n", " ")])]:
            self.report({"WARNING"}, warning)


CLASSES = (MOTOR_BABBLE_OT_bake,)
