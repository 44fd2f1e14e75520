"""Make It Walk, which takes the steps from a rig to a looping preview in one go."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

import bpy
from bpy.props import EnumProperty

from ..models.requests import Progress
from ..scene.activity import ASKING
from ..scene.methods.gait import babble_request, train_request
from ..scene.preview import playback
from ..scene.preview.draft import show_draft
from ..scene.properties.parts import MEDIUM_ITEMS
from ..scene.steps import Steps, finish
from ..scene.storage import building
from ..scene.storage.coactivations import has_babbled
from ..scene.storage.creatures import is_built, medium_of
from ..scene.storage.doubts import doubts_of
from ..scene.storage.results import result_of
from ..scene.storage.selection import active_rig
from ..sim.errors import InputError
from . import monitor
from .base import JobOperator
from .rebuilding import RebuildingOperator
from .stepping import SteppingOperator

BABBLE_SHARE = 0.25  # Of the progress bar.


@contextmanager
def _in_a_window() -> Iterator[bpy.types.Context]:
    """A timer has no window, and playback needs one."""
    windows = bpy.context.window_manager.windows
    if bpy.context.window or not windows:
        yield bpy.context
        return
    with bpy.context.temp_override(window=windows[0], screen=windows[0].screen):
        yield bpy.context


def _show_draft(rig: bpy.types.Object) -> None:
    """Keep something moving, unless the artist has turned to other work."""
    with _in_a_window() as context, suppress(InputError):
        if active_rig(context) == rig:
            show_draft(rig, context)


def showing_gait(rig: bpy.types.Object, context: bpy.types.Context) -> Steps[None]:
    falls = result_of(rig).motion.fell
    yield Progress("Looping the gait")
    yield from (playback.show_gait if falls else playback.show_loop)(rig, context)


def _show_gait(rig: bpy.types.Object, wait: bool) -> None:
    with _in_a_window() as context:
        if active_rig(context) != rig:
            return
        if wait or bpy.app.background:
            finish(showing_gait(rig, context))
            return
        with suppress(RuntimeError):  # Blender has shown the operator's error.
            bpy.ops.motor_babble.loop_gait("INVOKE_DEFAULT")


def _train(rig: bpy.types.Object, wait: bool = False) -> None:
    part = monitor.JobPart((BABBLE_SHARE, 1), lambda rig: None, partial(_show_gait, wait=wait))
    monitor.start(rig, train_request(rig), wait, part)


def make_it_walk(rig: bpy.types.Object, wait: bool) -> None:
    """Start whichever of babble and training is next, for a creature that is built."""
    ASKING.discard(rig.session_uid)
    if has_babbled(rig):
        _show_draft(rig)
        _train(rig, wait)
    else:
        monitor.start(rig, babble_request(rig), wait, monitor.JobPart((0, BABBLE_SHARE), _show_draft, _train))


class MOTOR_BABBLE_OT_make_it_walk(RebuildingOperator, JobOperator):
    """Read the rig, let it babble, train a gait and loop that on the rig. It stops only to ask about a doubt"""

    bl_idname = "motor_babble.make_it_walk"
    bl_label = "Make It Walk"
    bl_options = {"UNDO"}

    medium: EnumProperty(
        name="Medium",
        description="Where it is to move",
        items=[("AUTO", "Where It Lives", "Wherever it is now"), *MEDIUM_ITEMS],
        options={"SKIP_SAVE"},
    )

    def rebuild(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        yield from (
            building.set_medium(rig, context, self.medium)
            if self.medium != "AUTO"
            else building.read_parts(rig, context)
        )

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        if not is_built(rig) or self.medium not in ("AUTO", medium_of(rig)):
            yield from super().steps(context, rig)
        if doubts := doubts_of(rig):
            ASKING.add(rig.session_uid)
            self.warn([f"{doubts[0].text} Answer that under Start Here."])
        else:
            make_it_walk(rig, self.wait)


class MOTOR_BABBLE_OT_loop_gait(SteppingOperator):
    """Loop the selected gait on the spot, as Make It Walk does at its end"""

    bl_idname = "motor_babble.loop_gait"
    bl_label = "Preview"
    bl_options = {"INTERNAL"}

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        return showing_gait(rig, context)


CLASSES = (MOTOR_BABBLE_OT_make_it_walk, MOTOR_BABBLE_OT_loop_gait)
