"""The buttons of the Bake panel."""

from pathlib import Path

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ..jobs.runtime.job import run
from ..scene.baking import baker
from ..scene.baking.game_set import bake_game_set
from ..scene.baking.root_bone import add_root_bone
from ..scene.files import documents
from ..scene.preview import playback
from ..sim.errors import InputError
from .base import RigOperator


class MOTOR_BABBLE_OT_bake(RigOperator):
    """Key the selected gait, as it is directed, to a new action. Your other actions are kept"""

    bl_idname = "motor_babble.bake"
    bl_label = "Bake"
    bl_options = {"REGISTER", "UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.end_all(context)
        baked = baker.bake(rig, context.scene, run)
        good, lines = baker.outcome(rig)
        self.report({"INFO"}, f"Baked {baked.action.name}, frames {rig.motor_babble.start_frame} to {baked.last_frame}")
        for warning in baked.warnings:
            self.report({"WARNING"}, warning)
        if not good:
            self.report({"WARNING"}, " ".join(lines))


class MOTOR_BABBLE_OT_add_root_bone(RigOperator):
    """Add a bone on the ground that all the others hang from, to carry the travel. Your gaits stay valid"""

    bl_idname = "motor_babble.add_root_bone"
    bl_label = "Add Root Bone"
    bl_options = {"REGISTER", "UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.end_all(context)
        add_root_bone(rig, context)


class ExportOperator(RigOperator, ExportHelper):
    filter_glob: StringProperty(default="*.glb;*.fbx", description="The files to list", options={"HIDDEN"})
    file_format: EnumProperty(
        name="Format",
        description="The kind of file, where its name does not say",
        items=[(".glb", "glTF (.glb)", "For Godot and the web"), (".fbx", "FBX", "For Unreal and Unity")],
    )

    @property
    def filename_ext(self) -> str:
        return self.file_format

    def checked_path(self) -> Path:
        path = Path(bpy.path.abspath(self.filepath))
        documents.check_writable(path, (".glb", ".fbx"))
        return path


class MOTOR_BABBLE_OT_export_clip(ExportOperator):
    """Save the rig and its meshes with its present action, and no other, for a game engine"""

    bl_idname = "motor_babble.export_clip"
    bl_label = "Export Clip"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.end_all(context)
        if not (rig.animation_data and rig.animation_data.action):
            raise InputError(f"{rig.name!r} has no action to export. Press Bake, with Push to NLA off.")
        documents.save(self.checked_path(), rig, [rig.animation_data.action])


class MOTOR_BABBLE_OT_export_game_set(ExportOperator):
    """Bake idle, walk, run, turn left, turn right, start and stop, and save them in one file"""

    bl_idname = "motor_babble.export_game_set"
    bl_label = "Export Game Set"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.end_all(context)
        path = self.checked_path()
        baked = bake_game_set(rig, context.scene, run)
        documents.save(path, rig, [each.action for each in baked])
        for warning in baked[1].warnings:
            self.report({"WARNING"}, warning)


CLASSES = (
    MOTOR_BABBLE_OT_bake,
    MOTOR_BABBLE_OT_add_root_bone,
    MOTOR_BABBLE_OT_export_clip,
    MOTOR_BABBLE_OT_export_game_set,
)
