"""The buttons of the Creature panel."""

import bpy
from bpy.props import BoolProperty, EnumProperty

from ..jobs.runtime.job import Job
from ..models.gait.stand_test import StandResult
from ..scene.files.templates import add_template, prepare
from ..scene.methods.gait import stand_request
from ..scene.preview import playback
from ..scene.properties.parts import ROLES, selected_bones
from ..scene.rig.selection import active_part
from ..scene.storage import creatures
from ..sim.errors import InputError
from ..sim.templates import TEMPLATES
from .base import RigOperator


class MOTOR_BABBLE_OT_add_template(bpy.types.Operator):
    """Add a ready-made skinned creature to try things on"""

    bl_idname = "motor_babble.add_template"
    bl_label = "Add Creature"
    bl_options = {"REGISTER", "UNDO"}

    template: EnumProperty(
        name="Creature",
        description="Which creature to add",
        items=[(n, n.title(), f"A skinned {n}") for n in TEMPLATES],
    )
    trained: BoolProperty(
        name="With a Gait", description="Add it built, babbled and with one gait, ready to preview", default=True
    )

    def execute(self, context: bpy.types.Context) -> set[str]:
        rig = add_template(context, self.template)
        if self.trained:
            prepare(rig, context, self.template, trained=True)
        return {"FINISHED"}


class MOTOR_BABBLE_OT_build_creature(RigOperator):
    """Work out the body from the bones and the skin: its parts, joints, feet and facing. Your edits are kept"""

    bl_idname = "motor_babble.build_creature"
    bl_label = "Build Creature"
    bl_options = {"REGISTER", "UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.end_all(context)
        creature = creatures.build(rig, context)
        self.report({"INFO"}, f"{rig.name} has {len(creature.links)} parts and {len(creature.feet)} feet")


class MOTOR_BABBLE_OT_set_role(RigOperator):
    """Say what the selected bones are to the creature, on both of its sides"""

    bl_idname = "motor_babble.set_role"
    bl_label = "Set Role"
    bl_options = {"REGISTER", "UNDO"}

    role: EnumProperty(name="Role", description="What the bones are to the creature", items=ROLES)

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.end_all(context)
        part = active_part(rig) if rig.motor_babble.parts else None
        bones = selected_bones(rig) or ([part.name] if part else [])
        if not bones:
            raise InputError(
                "No bone is selected. Build the creature, then choose a part or select bones in Pose Mode."
            )
        creatures.set_role(rig, context, bones, self.role)


class MOTOR_BABBLE_OT_test_stand(RigOperator):
    """Let the creature stand for a second, to see whether it can hold itself up"""

    bl_idname = "motor_babble.test_stand"
    bl_label = "Test Stand"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        request = stand_request(rig)
        settings = rig.motor_babble
        result = Job(request).wait(StandResult)
        settings.stand_advice = "\n".join(result.advice)
        settings.stand_holds = result.holds
        settings.stand_fingerprint = request.creature.fingerprint
        self.report({"INFO" if result.holds else "WARNING"}, " ".join(result.advice))


CLASSES = (
    MOTOR_BABBLE_OT_add_template,
    MOTOR_BABBLE_OT_build_creature,
    MOTOR_BABBLE_OT_set_role,
    MOTOR_BABBLE_OT_test_stand,
)
