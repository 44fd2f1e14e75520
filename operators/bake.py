"""The buttons of the Bake panel."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ..jobs.runtime.destinations import Destination
from ..scene.baking import baker
from ..scene.baking.actions import BakedAction
from ..scene.baking.game_making import making_game_set
from ..scene.baking.game_set import key_game_set
from ..scene.baking.game_set_names import taking_names
from ..scene.baking.root_bone import add_root_bone
from ..scene.baking.together import baking_together
from ..scene.files import documents
from ..scene.files.animations import Animation, shown_animation
from ..scene.files.engines import AS_RIGGED, BY_FILE, PRESETS, preset_for
from ..scene.files.game_sheet import game_sheet, sheet_path
from ..scene.preview import playback
from ..scene.rig import curves
from ..scene.steps import Steps
from ..scene.storage import building
from .base import RigOperator
from .stepping import SteppingOperator

EXPORTS = (".glb", ".fbx")


def agreed_name(path: str, suffix: str, format_decides: bool) -> tuple[str, str]:
    """Return a typed path and a format that agree."""
    typed = path[-len(suffix) :].lower()
    if typed in EXPORTS:
        return (path[: -len(typed)] + suffix, suffix) if format_decides else (path, typed)
    return (path if path.endswith(("/", "\\")) or not path else path + suffix), suffix


class BakingOperator(SteppingOperator):
    def tell(self, context: bpy.types.Context, bakes: dict[bpy.types.Object, BakedAction]) -> None:
        """Make room for the bakes in the scene, and say how each went."""
        for rig, baked in bakes.items():
            good, lines = baker.outcome(rig, baked)
            done = f"Baked {baked.action.name}, frames {rig.motor_babble.start_frame} to {baked.last_frame}"
            if rig.motor_babble.clip.extend_scene and baked.last_frame > context.scene.frame_end:
                context.scene.frame_end = baked.last_frame
                done += ", and extended the scene to its end"
            self.report({"INFO"}, done)
            whose = f"{rig.name}: " * (len(bakes) > 1)
            self.warn([*baked.warnings, *([] if good else [whose + " ".join(lines)])])


class MOTOR_BABBLE_OT_bake(BakingOperator):
    """Key the selected gait, as it is directed, to a new action. Your other actions are kept"""

    bl_idname = "motor_babble.bake"
    bl_label = "Bake"
    bl_options = {"REGISTER", "UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        playback.end_all(context)
        self.tell(context, (yield from baking_together([rig], context.scene)))


class MOTOR_BABBLE_OT_continue_take(RigOperator):
    """Set Start Frame and Blend In so that the next bake goes on from the end of the last, without a hitch"""

    bl_idname = "motor_babble.continue_take"
    bl_label = "Continue Last Take"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.end_all(context)
        baker.follow_on(rig)


class MOTOR_BABBLE_OT_add_root_bone(RigOperator):
    """Add a bone on the ground that all the others hang from, to carry the travel. Your gaits stay valid"""

    bl_idname = "motor_babble.add_root_bone"
    bl_label = "Add Root Bone"
    bl_options = {"REGISTER", "UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        playback.end_all(context)
        add_root_bone(rig, context)


class ExportOperator(ExportHelper, SteppingOperator):
    filepath: StringProperty(
        name="File Path",
        description="The file to write",
        subtype="FILE_PATH",
        options={"PATH_SUPPORTS_BLEND_RELATIVE"},
    )
    filter_glob: StringProperty(default="*.glb;*.fbx", description="The files to list", options={"HIDDEN"})
    file_format: EnumProperty(
        name="Format",
        description="The kind of file, where its name does not say",
        items=[(".glb", "glTF (.glb)", "For Godot and the web"), (".fbx", "FBX", "For Unreal and Unity")],
    )
    engine: EnumProperty(
        name="Engine",
        description="Whose axes, units, root and names the file gets",
        items=[
            (AS_RIGGED, "As Rigged", "The rig's own place, units and names"),
            (BY_FILE, "By Format", "Godot for a .glb, and Unity for an .fbx"),
            *((name, name.title(), f"At its real size, as {name.title()} expects it") for name in PRESETS),
        ],
        options={"SKIP_SAVE"},
    )

    @property
    def filename_ext(self) -> str:
        return self.file_format

    def check(self, context: bpy.types.Context) -> bool:
        """Keep the name and the format in step, by whichever of the two the artist has just changed."""
        before = self.filepath, self.file_format
        format_is_new = self.file_format != getattr(self, "_checked_format", self.file_format)
        self.filepath, self.file_format = agreed_name(self.filepath, self.file_format, format_is_new)
        self._checked_format = self.file_format
        return (self.filepath, self.file_format) != before

    def checked_path(self) -> Path:
        path = Path(bpy.path.abspath(self.filepath))
        path = path if path.suffix or not path.name else path.with_suffix(self.file_format)
        documents.check_writable(path, EXPORTS)
        return path

    def write(self, path: Path, rig: bpy.types.Object, actions: list[bpy.types.Action | Animation]) -> Steps[None]:
        written = yield from documents.saving(path, rig, actions, preset_for(self.engine, path.suffix))
        self.warn([*written.warnings, *written.faults])
        self.report({"INFO"}, f"Wrote {path.name}" + ", which differs from the scene" * bool(written.faults))


class MOTOR_BABBLE_OT_export_clip(ExportOperator):
    """Save the rig and its meshes with the animation that they show, NLA layers included, for a game engine"""

    bl_idname = "motor_babble.export_clip"
    bl_label = "Export Animation"

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        playback.end_all(context)
        yield from self.write(self.checked_path(), rig, [shown_animation(rig)])


class MOTOR_BABBLE_OT_export_game_set(ExportOperator):
    """Train whatever is missing, bake the animations that a game needs, and save them in one file"""

    bl_idname = "motor_babble.export_game_set"
    bl_label = "Export Game Set"
    bl_options = {"UNDO"}
    whole: BoolProperty(
        name="Whole Repertoire",
        description="Train what is missing, and write every action and a list of the clips, not only the basic ones",
        options={"SKIP_SAVE"},
    )

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        playback.end_all(context)
        path = self.checked_path()
        if self.whole:
            documents.check_writable(sheet_path(path))
            yield from building.ensure_built(rig, context, {})
        with curves.discarded_on_failure():
            baked = yield from making_game_set(rig, context) if self.whole else key_game_set(rig, context.scene)
            with taking_names(rig, baked):
                yield from self.write(path, rig, [each.action for each in baked.values()])
        if self.whole:
            Destination(sheet_path(path)).write(game_sheet(rig, baked.values(), preset_for(self.engine, path.suffix)))
        self.warn([sentence for each in baked.values() for sentence in (*each.warnings, *each.faults)])


CLASSES = (
    MOTOR_BABBLE_OT_bake,
    MOTOR_BABBLE_OT_continue_take,
    MOTOR_BABBLE_OT_add_root_bone,
    MOTOR_BABBLE_OT_export_clip,
    MOTOR_BABBLE_OT_export_game_set,
)
