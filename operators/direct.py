"""The buttons of the Direct panel."""

import bpy
import numpy as np
from bpy.props import IntProperty, StringProperty

from ..scene.directing.shots import is_directed
from ..scene.methods.gait import continue_request
from ..scene.preview import playback
from ..scene.steps import Steps
from ..scene.storage import cue_markers
from ..scene.storage.creatures import creature_of, medium_of, rigging_of
from ..scene.storage.lists import remove_item
from ..sim.body.foils import LAND
from . import monitor
from .base import JobOperator, RigOperator
from .stepping import SteppingOperator

FIRST_PUSH = 0.3  # m/s at the standard size


class MOTOR_BABBLE_OT_make_steerable(JobOperator):
    """Teach the selected gait to stand, turn, change speed and cross rough ground. This is needed only once"""

    bl_idname = "motor_babble.make_steerable"
    bl_label = "Make Steerable"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.start(rig, continue_request(rig, steerable=True), self.wait)


class MOTOR_BABBLE_OT_add_push(RigOperator):
    """Shove the creature at the current frame"""

    bl_idname = "motor_babble.add_push"
    bl_label = "Add Push"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        creature_of(rig)
        push = rig.motor_babble.shot.pushes.add()
        left = rigging_of(rig).to_world(rig)[:3, 1]
        push.frame = context.scene.frame_current
        push.velocity = (rig.motor_babble.scale.real_speed(FIRST_PUSH) * left / np.linalg.norm(left)).round(2)


class MOTOR_BABBLE_OT_remove_push(RigOperator):
    """Take this push out of the shot"""

    bl_idname = "motor_babble.remove_push"
    bl_label = "Remove Push"
    bl_options = {"UNDO"}

    index: IntProperty(name="Push", description="Which push, counted from 0", min=0)

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        remove_item(rig.motor_babble.shot, "pushes", self.index)


class MOTOR_BABBLE_OT_add_cue(RigOperator):
    """Tell this creature to change gait, to stand or to do an action at the current frame"""

    bl_idname = "motor_babble.add_cue"
    bl_label = "Add Cue"
    bl_options = {"UNDO"}
    do: StringProperty(name="Do", description="A gait, 'stand' or an action", default="stand", options={"SKIP_SAVE"})

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        cue = rig.motor_babble.shot.cues.add()
        cue.frame = context.scene.frame_current
        is_unsaid = not self.properties.is_property_set("do")
        cue.do = "glide" if is_unsaid and medium_of(rig) != LAND else self.do


class MOTOR_BABBLE_OT_remove_cue(RigOperator):
    """Take this cue out of the shot"""

    bl_idname = "motor_babble.remove_cue"
    bl_label = "Remove Cue"
    bl_options = {"UNDO"}
    index: IntProperty(name="Cue", description="Which cue, counted from 0", min=0)

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        remove_item(rig.motor_babble.shot, "cues", self.index)
        cue_markers.catch_up(context.scene)


class MOTOR_BABBLE_OT_retake(SteppingOperator):
    """Simulate the shot again, a little differently, and preview that"""

    bl_idname = "motor_babble.retake"
    bl_label = "Retake"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        rig.motor_babble.shot.retake += 1
        if not is_directed(rig):
            self.warn([f"{rig.name!r} has no directions, so Bake gives the gait as it is. For another, change Seed."])
        return playback.show_shot(rig, context)


CLASSES = (
    MOTOR_BABBLE_OT_retake,
    MOTOR_BABBLE_OT_make_steerable,
    MOTOR_BABBLE_OT_add_push,
    MOTOR_BABBLE_OT_remove_push,
    MOTOR_BABBLE_OT_add_cue,
    MOTOR_BABBLE_OT_remove_cue,
)
