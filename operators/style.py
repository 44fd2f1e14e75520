"""The buttons that set a whole style at once."""

from typing import Any

import bpy
from bpy.props import StringProperty

from ..models.gait.style.moods import MOODS
from ..scene.methods.like_a_cycle import cycle_in, styling_like
from ..scene.preview import draft, playback
from ..scene.steps import Steps
from ..scene.storage import style
from ..scene.storage.coactivations import planner_of
from ..scene.storage.gait_styles import take_style
from ..scene.storage.moods import forget_mood
from .base import RigOperator
from .stepping import SteppingOperator


class MOTOR_BABBLE_OT_mood(RigOperator):
    """Set the sliders, the speed and the picks for this mood. You can change them all"""

    bl_idname = "motor_babble.mood"
    bl_label = "Choose Mood"
    bl_options = {"UNDO"}

    mood: StringProperty(name="Mood", description="Such as sneak, or the name of one that you saved")

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        mood = MOODS.get(properties.mood)
        return f"{mood.description}.\n{cls.__doc__}" if mood else str(cls.__doc__)

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        style.apply_mood(rig, self.mood)
        draft.follow(rig, context)


class MOTOR_BABBLE_OT_save_mood(RigOperator):
    """Keep the sliders, the pace and the picks as a mood of your own, for any rig in this file"""

    bl_idname = "motor_babble.save_mood"
    bl_label = "Save Mood"
    bl_options = {"UNDO"}

    name: StringProperty(name="Name", description="What to call the mood")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return context.window_manager.invoke_props_dialog(self)

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        style.keep_as_mood(rig, self.name)


class MOTOR_BABBLE_OT_remove_mood(RigOperator):
    """Forget this mood of your own. The settings stay as they are"""

    bl_idname = "motor_babble.remove_mood"
    bl_label = "Remove Mood"
    bl_options = {"UNDO"}

    name: StringProperty(name="Name", description="The mood to forget")

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        forget_mood(rig, self.name)


class MOTOR_BABBLE_OT_shuffle(RigOperator):
    """Propose another plausible mix of picks and sliders"""

    bl_idname = "motor_babble.shuffle"
    bl_label = "Shuffle"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        style.shuffle(rig)
        draft.follow(rig, context)


class MOTOR_BABBLE_OT_take_style(RigOperator):
    """Put the gait, the speed, the sliders and the picks of the selected gait back in the settings"""

    bl_idname = "motor_babble.take_style"
    bl_label = "Use Its Style"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        if warning := take_style(rig):
            self.report({"WARNING"}, warning)
        draft.follow(rig, context)


class MOTOR_BABBLE_OT_like_my_cycle(SteppingOperator):
    """Set the gait, the speed, the sliders and the picks so that it moves as this cycle of yours does"""

    bl_idname = "motor_babble.like_my_cycle"
    bl_label = "Like My Cycle"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        planner_of(rig)
        playback.end_all(context)
        sentence = yield from styling_like(rig, cycle_in(rig, context.scene, rig.motor_babble.style.cycle))
        self.report({"INFO"}, sentence)


CLASSES = (
    MOTOR_BABBLE_OT_like_my_cycle,
    MOTOR_BABBLE_OT_mood,
    MOTOR_BABBLE_OT_save_mood,
    MOTOR_BABBLE_OT_remove_mood,
    MOTOR_BABBLE_OT_shuffle,
    MOTOR_BABBLE_OT_take_style,
)
