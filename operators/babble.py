"""The buttons of the Babble panel."""

import bpy
from bpy.props import BoolProperty

from ..scene import orders
from . import monitor
from .base import RigOperator


class MOTOR_BABBLE_OT_babble(RigOperator):
    """Let the creature twitch at random in the background, to find out how its body likes to move"""

    bl_idname = "motor_babble.babble"
    bl_label = "Babble"

    wait: BoolProperty(
        name="Wait", description="Return only when it is done, for scripts", options={"HIDDEN", "SKIP_SAVE"}
    )

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.start(rig, orders.babble_request(rig), self.wait)


class MOTOR_BABBLE_OT_cancel(RigOperator):
    """End the background work at once. Earlier results stay as they are"""

    bl_idname = "motor_babble.cancel"
    bl_label = "Cancel"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.cancel(rig)


CLASSES = (MOTOR_BABBLE_OT_babble, MOTOR_BABBLE_OT_cancel)
