"""The buttons of the Babble panel."""

import bpy

from ..scene.methods.gait import babble_request
from . import monitor
from .base import JobEndingOperator, JobOperator


class MOTOR_BABBLE_OT_babble(JobOperator):
    """Let the creature twitch at random in the background, to find out how its body likes to move"""

    bl_idname = "motor_babble.babble"
    bl_label = "Babble"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.start(rig, babble_request(rig), self.wait)


class MOTOR_BABBLE_OT_cancel(JobEndingOperator):
    """End the background work at once. Earlier results stay as they are"""

    bl_idname = "motor_babble.cancel"
    bl_label = "Cancel"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.cancel(rig)


CLASSES = (MOTOR_BABBLE_OT_babble, MOTOR_BABBLE_OT_cancel)
