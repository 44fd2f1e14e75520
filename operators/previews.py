"""The buttons that play something on the rig for a while."""

import bpy

from ..scene.baking.baker import bakes_a_shot
from ..scene.preview import playback
from ..scene.preview.draft import show_draft
from ..scene.steps import Steps
from ..scene.storage.coactivations import babbling_of
from ..scene.storage.picks import picks_of
from ..scene.storage.results import active_gait, method_listed
from .base import RigOperator
from .stepping import SteppingOperator


class MOTOR_BABBLE_OT_preview_mix(RigOperator):
    """Loop all the ticked movements together on your rig"""

    bl_idname = "motor_babble.preview_mix"
    bl_label = "Preview Mix"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        babbling_of(rig)
        playback.show_coactivations(rig, context, picks_of(rig))


class MOTOR_BABBLE_OT_preview_draft(RigOperator):
    """Loop one stride of the plan, without any physics. It follows every tick and slider at once"""

    bl_idname = "motor_babble.preview_draft"
    bl_label = "Live Draft"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        show_draft(rig, context)


class MOTOR_BABBLE_OT_preview_gait(SteppingOperator):
    """Play the best motion so far on your rig, just as it would be baked"""

    bl_idname = "motor_babble.preview_gait"
    bl_label = "Preview"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        if bakes_a_shot(rig):
            entry = active_gait(rig)
            if entry.steerable or "Speed" not in method_listed(entry).DIRECTIONS:
                return playback.show_shot(rig, context)
            self.warn([f"{entry.name!r} goes straight ahead until you press Make Steerable, in the Direct panel."])
        return playback.show_gait(rig, context)


class MOTOR_BABBLE_OT_preview_shot(SteppingOperator):
    """Simulate the creature as it is directed, and play that on your rig, just as it would be baked"""

    bl_idname = "motor_babble.preview_shot"
    bl_label = "Preview Shot"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        return playback.show_shot(rig, context)


class MOTOR_BABBLE_OT_end_preview(RigOperator):
    """Put your pose, action and frame range back"""

    bl_idname = "motor_babble.end_preview"
    bl_label = "End Preview"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.end_all(context)


CLASSES = (
    MOTOR_BABBLE_OT_preview_mix,
    MOTOR_BABBLE_OT_preview_draft,
    MOTOR_BABBLE_OT_preview_gait,
    MOTOR_BABBLE_OT_preview_shot,
    MOTOR_BABBLE_OT_end_preview,
)
