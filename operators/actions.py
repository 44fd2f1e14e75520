"""The buttons of the Actions panel."""

import bpy
from bpy.props import EnumProperty

from ..models.actions.table import ACTIONS
from ..scene.baking.action_clips import baking_action
from ..scene.methods.actions import jump_request
from ..scene.preview import playback
from ..scene.steps import Steps
from . import monitor
from .base import JobOperator
from .stepping import SteppingOperator

ITEMS = [(name, name.replace("-", " ").title(), action.description) for name, action in ACTIONS.items()]


class MOTOR_BABBLE_OT_learn_actions(JobOperator):
    """Find out in the background how this body jumps, and how high. The other actions need no learning"""

    bl_idname = "motor_babble.learn_actions"
    bl_label = "Learn to Jump"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.start(rig, jump_request(rig), self.wait)


class MOTOR_BABBLE_OT_preview_action(SteppingOperator):
    """Simulate this action from a stand, and play it on your rig"""

    bl_idname = "motor_babble.preview_action"
    bl_label = "Preview Action"
    bl_options = {"UNDO"}
    do: EnumProperty(name="Action", description="What the creature does", items=ITEMS)

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        return playback.show_action(rig, context, self.do)


class MOTOR_BABBLE_OT_bake_action(SteppingOperator):
    """Key this action, from a stand, to a new action of its own"""

    bl_idname = "motor_babble.bake_action"
    bl_label = "Bake Action"
    bl_options = {"UNDO"}
    do: EnumProperty(name="Action", description="What the creature does", items=ITEMS)

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        playback.end_all(context)
        baked = yield from baking_action(rig, context.scene, self.do)
        self.report({"INFO"}, " ".join([f"Baked {baked.action.name}.", *baked.remarks]))
        self.warn([*baked.warnings, *baked.faults])


CLASSES = (MOTOR_BABBLE_OT_learn_actions, MOTOR_BABBLE_OT_preview_action, MOTOR_BABBLE_OT_bake_action)
