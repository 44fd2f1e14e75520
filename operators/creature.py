"""The buttons of the Creature panel."""

from contextlib import suppress

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty

from ..models.gait.stand_test import StandResult
from ..scene.activity import ASKING
from ..scene.files.templates import add_template, prepare
from ..scene.methods.gait import stand_request
from ..scene.preview import playback
from ..scene.properties.parts import MEDIUM_ITEMS, ROLES, selected_bones
from ..scene.reading.skeleton import check_rig
from ..scene.steps import JobCall, Steps
from ..scene.storage import building, creatures, doubts
from ..scene.storage.selection import active_part, active_rig
from ..sim.errors import InputError, MotorBabbleError
from ..sim.templates import TEMPLATES, template
from .rebuilding import RebuildingOperator, outdating
from .stepping import SteppingOperator
from .walk import make_it_walk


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
        rig = add_template(context, template(self.template))
        if self.trained:
            prepare(rig, context, self.template, trained=True)
        return {"FINISHED"}


class MOTOR_BABBLE_OT_build_creature(RebuildingOperator):
    """Work out the body from the bones and the skin: its parts, joints, feet and facing. Your edits are kept"""

    bl_idname = "motor_babble.build_creature"
    bl_label = "Build Creature"
    bl_options = {"REGISTER", "UNDO"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        playback.end_all(context)
        gaits = []
        with suppress(MotorBabbleError):  # The rebuild itself will say what is wrong.
            gaits = building.outdated_by_rebuild(check_rig(active_rig(context)), context)
        if not gaits:
            return self.execute(context)
        return context.window_manager.invoke_confirm(
            self, event, title="Rebuild?", message=outdating(gaits, "will be"), confirm_text="Rebuild", icon="WARNING"
        )

    def rebuild(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        creature = yield from building.read_parts(rig, context)
        self.report({"INFO"}, f"{rig.name} has {len(creature.links)} parts and {len(creature.feet)} feet")


class MOTOR_BABBLE_OT_answer_doubt(RebuildingOperator):
    """Take the other reading of the rig, or keep this one and do not ask again"""

    bl_idname = "motor_babble.answer_doubt"
    bl_label = "Answer Doubt"
    bl_options = {"UNDO"}

    index: IntProperty(name="Doubt", description="Its place in the Creature panel, from 0", min=0)
    keep: BoolProperty(name="Keep", description="The reading is right as it is", options={"SKIP_SAVE"})

    def rebuild(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        creatures.creature_of(rig)
        found = doubts.doubts_of(rig)
        if self.index >= len(found):
            raise InputError(f"{rig.name!r} has {len(found)} doubts, so there is none at place {self.index}.")
        if self.keep:
            doubts.dismiss(rig, found[self.index])
        else:
            yield from doubts.apply_remedy(rig, context, found[self.index])
        if rig.session_uid in ASKING and not doubts.doubts_of(rig):
            make_it_walk(rig, wait=False)


class MOTOR_BABBLE_OT_set_role(RebuildingOperator):
    """Say what the selected bones are to the creature, on both of its sides"""

    bl_idname = "motor_babble.set_role"
    bl_label = "Set Role"
    bl_options = {"REGISTER", "UNDO"}

    role: EnumProperty(name="Role", description="What the bones are to the creature", items=ROLES)

    def rebuild(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        part = active_part(rig) if rig.motor_babble.parts else None
        bones = selected_bones(rig) or ([part.name] if part else [])
        if not bones:
            raise InputError(
                "No bone is selected. Build the creature, then choose a part or select bones in Pose Mode."
            )
        yield from building.set_roles(rig, context, dict.fromkeys(bones, self.role))


class MOTOR_BABBLE_OT_set_medium(RebuildingOperator):
    """Say where the creature lives. It keeps its babble and its gaits for each place"""

    bl_idname = "motor_babble.set_medium"
    bl_label = "Lives"
    bl_options = {"REGISTER", "UNDO"}

    medium: EnumProperty(name="Medium", description="Where it is to move", items=MEDIUM_ITEMS)

    def rebuild(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        yield from building.set_medium(rig, context, self.medium)


class MOTOR_BABBLE_OT_test_stand(SteppingOperator):
    """Let the creature stand for a second, to see whether it can hold itself up"""

    bl_idname = "motor_babble.test_stand"
    bl_label = "Test Stand"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        request = stand_request(rig)
        settings = rig.motor_babble
        result = yield JobCall(request, StandResult)
        settings.stand_advice = "\n".join(result.advice)
        settings.stand_holds = result.holds
        settings.stand_fingerprint = request.creature.fingerprint
        self.report({"INFO" if result.holds else "WARNING"}, " ".join(result.advice))


CLASSES = (
    MOTOR_BABBLE_OT_add_template,
    MOTOR_BABBLE_OT_build_creature,
    MOTOR_BABBLE_OT_answer_doubt,
    MOTOR_BABBLE_OT_set_role,
    MOTOR_BABBLE_OT_set_medium,
    MOTOR_BABBLE_OT_test_stand,
)
