"""The buttons of the Imitate and the Track panels."""

from contextlib import suppress

import bpy
from bpy.props import BoolProperty

from ..models.tracking.reference import check_two_legs
from ..scene.methods.imitation import forget_map, imitation_request, is_read, read_clip
from ..scene.methods.tracking import track_request
from ..scene.preview import playback
from ..scene.storage.coactivations import list_from
from ..scene.storage.creatures import creature_of
from ..scene.storage.style import bring_up_to_date
from ..sim.errors import InputError
from . import monitor
from .base import JobOperator, RigOperator


def read_if_need_be(context: bpy.types.Context, rig: bpy.types.Object) -> None:
    """An action may have been keyed further. A file may be gone, and is not needed again."""
    if rig.motor_babble.imitation.source == "ACTION" or not is_read(rig):
        playback.end_all(context)
        read_clip(rig, context)


class MOTOR_BABBLE_OT_read_clip(RigOperator):
    """Fit the clip to the creature, find its cycle, and list its coactivations"""

    bl_idname = "motor_babble.read_clip"
    bl_label = "Read Clip"
    bl_options = {"UNDO"}

    remap: BoolProperty(
        name="Map Anew", description="Forget the bone map, and find one again", options={"HIDDEN", "SKIP_SAVE"}
    )

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.end_all(context)
        if self.remap:
            forget_map(rig)
        read_clip(rig, context)


class MOTOR_BABBLE_OT_preview_clip(RigOperator):
    """Play the clip as it was fitted to your rig, without physics, to check the bone map"""

    bl_idname = "motor_babble.preview_clip"
    bl_label = "Preview Clip"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.show_clip(rig, context)


class MOTOR_BABBLE_OT_imitate(JobOperator):
    """Learn to perform the clip with real weight, in the background. The result joins the gaits in the Gait panel"""

    bl_idname = "motor_babble.imitate"
    bl_label = "Imitate"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        read_if_need_be(context, rig)
        monitor.start(rig, imitation_request(rig), self.wait)


class MOTOR_BABBLE_OT_track(JobOperator):
    """Learn to keep to a two-legged clip on any ground and under any load, in the background"""

    bl_idname = "motor_babble.track"
    bl_label = "Track"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        check_two_legs(creature_of(rig))
        read_if_need_be(context, rig)
        monitor.start(rig, track_request(rig), self.wait)


class MOTOR_BABBLE_OT_list_coactivations(RigOperator):
    """List the movements of the babble, or those of the clip. Gaits are trained from whichever is listed"""

    bl_idname = "motor_babble.list_coactivations"
    bl_label = "List Coactivations"
    bl_options = {"UNDO"}

    clip: BoolProperty(name="Clip", description="List the clip's, and not the babble's")

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        with suppress(InputError):  # The list may be of another body.
            bring_up_to_date(rig)
        list_from(rig, self.clip)


CLASSES = (
    MOTOR_BABBLE_OT_read_clip,
    MOTOR_BABBLE_OT_preview_clip,
    MOTOR_BABBLE_OT_imitate,
    MOTOR_BABBLE_OT_track,
    MOTOR_BABBLE_OT_list_coactivations,
)
