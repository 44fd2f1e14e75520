"""The button of the Add Weight panel."""

import bpy

from ..scene.baking.weighting import adding_weight
from ..scene.preview import playback
from ..scene.steps import Steps
from .stepping import SteppingOperator


class MOTOR_BABBLE_OT_add_weight(SteppingOperator):
    """Perform the clip in the physics, and key that to a new action with the same timing. Your own is kept"""

    bl_idname = "motor_babble.add_weight"
    bl_label = "Add Weight"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        playback.end_all(context)
        baked = yield from adding_weight(rig, context)
        self.report({"INFO"}, " ".join([f"Baked {baked.action.name}.", *baked.remarks]))
        self.warn([*baked.warnings, *baked.faults])


CLASSES = (MOTOR_BABBLE_OT_add_weight,)
