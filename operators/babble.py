"""The buttons of the Babble panel."""

import bpy

from ..scene.methods.gait import babble_request
from ..scene.rig.selection import active_rig
from . import monitor
from .base import JobOperator, RigOperator


class MOTOR_BABBLE_OT_babble(JobOperator):
    """Let the creature twitch at random in the background, to find out how its body likes to move"""

    bl_idname = "motor_babble.babble"
    bl_label = "Babble"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.start(rig, babble_request(rig), self.wait)


class MOTOR_BABBLE_OT_cancel(RigOperator):
    """End the background work at once. Earlier results stay as they are"""

    bl_idname = "motor_babble.cancel"
    bl_label = "Cancel"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.cancel(rig)

    def execute(self, context: bpy.types.Context) -> set[str]:
        """A job must end even while its rig cannot be worked on, as in Edit Mode."""
        rig = active_rig(context)
        return self.attempt(lambda: self.act(context, rig)) if rig else super().execute(context)


CLASSES = (MOTOR_BABBLE_OT_babble, MOTOR_BABBLE_OT_cancel)
