"""The buttons of the Oscillators and the Skills panels."""

import bpy
from bpy.props import EnumProperty, IntProperty

from ..models.skills.modules import SKILLS
from ..scene.methods.new_results import run_and_select
from ..scene.methods.oscillators import balance_request, evolve_request, signals_request, table_of
from ..scene.methods.skills import skills_request, switches_request
from ..scene.preview import playback
from ..scene.steps import Steps
from . import monitor
from .base import JobOperator, RigOperator
from .stepping import SteppingOperator


class MOTOR_BABBLE_OT_evolve(JobOperator):
    """Search in the background for the swing of each joint that carries the creature best. Locked values stay"""

    bl_idname = "motor_babble.evolve"
    bl_label = "Evolve"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.start(rig, evolve_request(rig), self.wait)


class MOTOR_BABBLE_OT_list_signals(RigOperator):
    """List each joint's signal, to set or lock some by hand"""

    bl_idname = "motor_babble.list_signals"
    bl_label = "List Joints"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        table_of(rig)


class MOTOR_BABBLE_OT_preview_signals(SteppingOperator):
    """Simulate the joints' signals, and play that on your rig. They become the ones to bake"""

    bl_idname = "motor_babble.preview_signals"
    bl_label = "Preview"
    bl_options = {"UNDO"}

    result: IntProperty(
        name="Result",
        description="Take this result of the last search; 0 for the signals as they are",
        min=0,
        options={"SKIP_SAVE"},
    )

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        yield from run_and_select(rig, signals_request(rig, self.result - 1 if self.result else None))
        yield from playback.show_gait(rig, context)


class MOTOR_BABBLE_OT_add_balance(JobOperator):
    """Train a gait that starts from the oscillators, and learns to catch itself. It joins the Gait panel's list"""

    bl_idname = "motor_babble.add_balance"
    bl_label = "Add Balance"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.start(rig, balance_request(rig), self.wait)


class MOTOR_BABBLE_OT_evolve_skills(JobOperator):
    """Learn in the background to hold the rig's present pose, to stand through shoves, and to reach"""

    bl_idname = "motor_babble.evolve_skills"
    bl_label = "Evolve All"

    skill: EnumProperty(
        name="Skill",
        description="Which skill to evolve; those above it are then dropped",
        items=[
            ("all", "All", "All three, or two if there is no target"),
            *((skill, skill.title(), f"Learn to {skill}") for skill in SKILLS),
        ],
        options={"SKIP_SAVE"},
    )

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.end_all(context)
        monitor.start(rig, skills_request(rig, context, None if self.skill == "all" else self.skill), self.wait)


class MOTOR_BABBLE_OT_preview_skills(SteppingOperator):
    """Simulate the skills that are switched on, and play that on your rig. They become the ones to bake"""

    bl_idname = "motor_babble.preview_skills"
    bl_label = "Preview"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        yield from run_and_select(rig, switches_request(rig))
        yield from playback.show_gait(rig, context)


CLASSES = (
    MOTOR_BABBLE_OT_evolve,
    MOTOR_BABBLE_OT_list_signals,
    MOTOR_BABBLE_OT_preview_signals,
    MOTOR_BABBLE_OT_add_balance,
    MOTOR_BABBLE_OT_evolve_skills,
    MOTOR_BABBLE_OT_preview_skills,
)
