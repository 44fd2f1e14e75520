"""The buttons that work on several creatures: Bake Selected, Retime Shot, and those of a herd."""

import bpy
from bpy.props import FloatProperty, IntProperty

from ..scene.baking.together import baking_together
from ..scene.directing.retiming import retime
from ..scene.directing.takes import last_outcome
from ..scene.herds.making import making_herd
from ..scene.herds.members import members_of, remove_members, taking_out
from ..scene.preview import playback
from ..scene.steps import Steps
from ..scene.storage.overrides import make_editable
from ..scene.storage.selection import selected_creatures
from ..sim.errors import InputError
from .bake import BakingOperator
from .base import RigOperator
from .stepping import SteppingOperator


class MOTOR_BABBLE_OT_bake_selected(BakingOperator):
    """Bake every selected creature as it is directed, each after those that it follows"""

    bl_idname = "motor_babble.bake_selected"
    bl_label = "Bake Selected"
    bl_options = {"REGISTER", "UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        playback.end_all(context)
        self.tell(context, (yield from baking_together(selected_creatures(context), context.scene)))


class MOTOR_BABBLE_OT_retime_shot(BakingOperator):
    """Shift or stretch the shot of every selected creature: its start, length, arrival, cues, pushes and speeds"""

    bl_idname = "motor_babble.retime_shot"
    bl_label = "Retime Shot"
    bl_options = {"UNDO"}

    shift: IntProperty(name="Shift", description="Frames later; less than 0 is earlier", options={"SKIP_SAVE"})
    scale: FloatProperty(name="Scale", description="Times as long", default=1, min=0.1, max=10, options={"SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return context.window_manager.invoke_props_dialog(self)

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        playback.end_all(context)
        rigs = selected_creatures(context)
        taken = [each for each in rigs if each.motor_babble.shot.take and last_outcome(each, context.scene)]
        for each in rigs:
            make_editable(each)
        retime(rigs, context.scene, self.shift, self.scale)
        if self.scale == 1 and self.shift and taken:
            self.tell(context, (yield from baking_together(taken, context.scene)))
        self.warn([f"Press Make Herd to move the herd of {each.name!r} too." for each in rigs if members_of(each)])


class MOTOR_BABBLE_OT_make_herd(BakingOperator):
    """Bake this creature with copies of it, which each take their own steps and keep out of each other's way"""

    bl_idname = "motor_babble.make_herd"
    bl_label = "Make Herd"
    bl_options = {"REGISTER", "UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        playback.end_all(context)
        leaders = yield from baking_together([rig], context.scene, only_leaders=True)
        self.tell(context, leaders | {rig: (yield from making_herd(rig, context.scene))})


class MOTOR_BABBLE_OT_remove_herd(RigOperator):
    """Delete the copies. Those that you have taken out stay"""

    bl_idname = "motor_babble.remove_herd"
    bl_label = "Remove Herd"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        if not (members := members_of(rig)):
            raise InputError(f"{rig.name!r} has no herd.")
        self.warn(remove_members(rig.motor_babble.herd.collection, members))


class MOTOR_BABBLE_OT_take_out(SteppingOperator):
    """Make this member a creature of its own, to direct by itself. It keeps its take, and so do the others"""

    bl_idname = "motor_babble.take_out"
    bl_label = "Take Out of the Herd"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        playback.end_all(context)
        creature = yield from taking_out(rig, context.scene)
        context.view_layer.update()
        context.view_layer.objects.active = creature
        creature.select_set(True)


CLASSES = (
    MOTOR_BABBLE_OT_bake_selected,
    MOTOR_BABBLE_OT_retime_shot,
    MOTOR_BABBLE_OT_make_herd,
    MOTOR_BABBLE_OT_remove_herd,
    MOTOR_BABBLE_OT_take_out,
)
