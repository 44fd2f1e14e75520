"""The buttons of the Gait panel."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ..jobs.runtime.destinations import Destination
from ..models.gait.planning.presets import PRESETS
from ..scene.files import documents
from ..scene.methods.common import charts_request
from ..scene.methods.emergence import discover_request
from ..scene.methods.gait import continue_request, train_request
from ..scene.preview import draft
from ..scene.preview.pictures import store_pictures
from ..scene.steps import JobCall, Steps
from ..scene.storage import results
from ..scene.storage.creatures import medium_of
from ..scene.storage.lists import remove_item
from ..scene.storage.style import apply_preset
from ..sim.errors import InputError, remedy_for
from . import monitor
from .base import JobEndingOperator, JobOperator, RigOperator
from .stepping import SteppingOperator


class MOTOR_BABBLE_OT_preset(RigOperator):
    """Propose picks and a speed for this gait. You can change both"""

    bl_idname = "motor_babble.preset"
    bl_label = "Choose Gait"
    bl_options = {"UNDO"}

    gait: EnumProperty(
        name="Gait", description="The kind of gait", items=[(n, n.title(), p.description) for n, p in PRESETS.items()]
    )

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return f"{PRESETS[properties.gait].description}.\n{cls.__doc__}"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        if PRESETS[self.gait].medium != medium_of(rig):
            raise InputError(f"That gait is for {PRESETS[self.gait].medium}. Choose that first, under Creature.")
        apply_preset(rig, self.gait)
        draft.follow(rig, context)


class MOTOR_BABBLE_OT_train(JobOperator):
    """Learn a new gait from the picks in the background: first a sketch of the steps, then balance"""

    bl_idname = "motor_babble.train"
    bl_label = "Train"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.start(rig, train_request(rig), self.wait)


class MOTOR_BABBLE_OT_choose_for_me(JobOperator):
    """Train without picks. The steps and the body's movement are planned; it learns which movements to balance with"""

    bl_idname = "motor_babble.choose_for_me"
    bl_label = "Choose for Me"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.start(rig, train_request(rig, auto=True), self.wait)


class MOTOR_BABBLE_OT_discover(JobOperator):
    """Let a gait emerge, with no planned steps, from a few movements and a reward for clean travel at the Speed"""

    bl_idname = "motor_babble.discover"
    bl_label = "Discover"

    another: BoolProperty(
        name="Another", description="Look for footfalls that differ from those found so far", options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return "Discover a gait whose footfalls differ from those found so far" if properties.another else ""

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.start(rig, discover_request(rig, self.another), self.wait)


class MOTOR_BABBLE_OT_take_over_picks(RigOperator):
    """Tick the movements that the selected gait chose for itself, as a start for picks of your own"""

    bl_idname = "motor_babble.take_over_picks"
    bl_label = "Take Over as Picks"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        results.take_over_picks(rig)
        draft.follow(rig, context)


class MOTOR_BABBLE_OT_set_method(RigOperator):
    """Set all the settings of the method at once"""

    bl_idname = "motor_babble.set_method"
    bl_label = "Set Method"
    bl_options = {"UNDO"}

    paper: BoolProperty(name="Paper", description="Use the paper's settings, and not the defaults")

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        rig.motor_babble.set_method(self.paper)


class MOTOR_BABBLE_OT_draw_pictures(SteppingOperator):
    """Chart the babble, and how the selected gait was learned and where its feet fall"""

    bl_idname = "motor_babble.draw_pictures"
    bl_label = "Draw Pictures"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        store_pictures(rig, (yield JobCall(charts_request(rig), dict[str, bytes])))


class MOTOR_BABBLE_OT_continue_training(JobOperator):
    """Give the selected gait more practice, from where it left off. After a small edit to the rig, this adapts it"""

    bl_idname = "motor_babble.continue_training"
    bl_label = "Continue"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.start(rig, continue_request(rig), self.wait)


class MOTOR_BABBLE_OT_recover(RigOperator):
    """Bring back this body's latest training that is not in the file, as after a crash. Continue then resumes it"""

    bl_idname = "motor_babble.recover"
    bl_label = "Recover Last Run"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        name = results.recover(rig)
        self.report({"INFO"}, f"Recovered {name}")


class MOTOR_BABBLE_OT_stop(JobEndingOperator):
    """Finish training now, and keep the best motion so far"""

    bl_idname = "motor_babble.stop"
    bl_label = "Stop"

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        monitor.stop(rig)


class MOTOR_BABBLE_OT_remove_gait(RigOperator):
    """Forget the selected gait. Actions baked from it stay"""

    bl_idname = "motor_babble.remove_gait"
    bl_label = "Remove Gait"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        settings = rig.motor_babble
        remove_item(settings, "gaits", settings.gait_index)
        settings.gait_index = max(settings.gait_index - 1, 0)


class MOTOR_BABBLE_OT_export_controller(RigOperator, ExportHelper):
    """Save the selected gait's controller as an ONNX file, for use in other programs"""

    bl_idname = "motor_babble.export_controller"
    bl_label = "Export Controller"

    filename_ext = ".onnx"
    filter_glob: StringProperty(default="*.onnx", description="The files to list", options={"HIDDEN"})

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        controller = results.result_of(rig).controller
        path = Path(bpy.path.abspath(self.filepath))
        documents.check_writable(path)
        if not path.parent.is_dir():
            raise InputError(f"{self.filepath!r} could not be written, since there is no such folder. Check the path.")
        try:
            Destination(path).write(controller)
        except OSError as error:
            raise InputError(f"{self.filepath!r} could not be written ({error}). {remedy_for(error)}") from error


CLASSES = (
    MOTOR_BABBLE_OT_preset,
    MOTOR_BABBLE_OT_train,
    MOTOR_BABBLE_OT_choose_for_me,
    MOTOR_BABBLE_OT_discover,
    MOTOR_BABBLE_OT_take_over_picks,
    MOTOR_BABBLE_OT_set_method,
    MOTOR_BABBLE_OT_draw_pictures,
    MOTOR_BABBLE_OT_continue_training,
    MOTOR_BABBLE_OT_recover,
    MOTOR_BABBLE_OT_stop,
    MOTOR_BABBLE_OT_remove_gait,
    MOTOR_BABBLE_OT_export_controller,
)
