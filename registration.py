"""Adds the add-on to Blender, and takes it out again in reverse."""

from typing import Any

import bpy

from .jobs.runtime import crew
from .operators import (
    actions,
    babble,
    bake,
    creature,
    direct,
    evolve,
    gait,
    herd,
    imitate,
    line_up,
    monitor,
    previews,
    self_check,
    stepping,
    style,
    walk,
    weight,
)
from .panels import babble as babble_panels
from .panels import bake as bake_panels
from .panels import coactivations as coactivation_panels
from .panels import creature as creature_panels
from .panels import direct as direct_panels
from .panels import evolve as evolve_panels
from .panels import gait as gait_panels
from .panels import herd as herd_panels
from .panels import imitate as imitate_panels
from .panels import line_up as line_up_overlay
from .panels import overlay, preferences
from .panels import walk as walk_panels
from .panels import weight as weight_panels
from .scene.preview import following, playback, thumbnails
from .scene.preview.line_up import close as close_line_up
from .scene.properties import settings
from .scene.properties.shot import MotorBabbleMarker
from .scene.storage import cue_markers, override_notes, results
from .scene.storage.selection import active_rig

OPERATORS = (
    walk,
    actions,
    creature,
    babble,
    previews,
    line_up,
    gait,
    style,
    imitate,
    evolve,
    direct,
    bake,
    herd,
    weight,
    self_check,
)
PANELS = (  # In the sidebar's order.
    walk_panels,
    creature_panels,
    babble_panels,
    coactivation_panels,
    gait_panels,
    direct_panels,
    herd_panels,
    bake_panels,
    weight_panels,
    imitate_panels,
    evolve_panels,
)
MODULES = (settings, *OPERATORS, preferences, *PANELS)
CLASSES = [MotorBabbleMarker, *(registered for module in MODULES for registered in module.CLASSES)]


@bpy.app.handlers.persistent
def _before_load(*_: Any) -> None:
    stepping.cancel_all()
    monitor.cancel_all()
    following.stop_following()
    close_line_up()
    thumbnails.forget()
    override_notes.expect_loading()


@bpy.app.handlers.persistent
def _after_load(*_: Any) -> None:
    for rig in override_notes.restore(appended=False):
        results.select_successor(rig)
    playback.end_all(bpy.context)  # Only an autosave can hold one.


@bpy.app.handlers.persistent
def _after_a_failed_load(*_: Any) -> None:
    override_notes.expect_loading(False)


@bpy.app.handlers.persistent
def _before_save(*_: Any) -> None:
    stepping.cancel_all()
    playback.end_all(bpy.context)
    for scene in bpy.data.scenes:
        cue_markers.catch_up(scene)
    override_notes.note_all()


@bpy.app.handlers.persistent
def _before_undo(*_: Any) -> None:
    stepping.cancel_all()


@bpy.app.handlers.persistent
def _after_undo(*_: Any) -> None:
    override_notes.note_soon(bpy.data.objects)


@bpy.app.handlers.persistent
def _before_linking(*_: Any) -> None:
    override_notes.note_all()
    override_notes.expect_loading()


@bpy.app.handlers.persistent
def _after_linking(*_: Any) -> None:
    for rig in override_notes.restore(appended=True):
        results.select_successor(rig)


@bpy.app.handlers.persistent
def _after_a_change(scene: bpy.types.Scene, graph: bpy.types.Depsgraph) -> None:
    override_notes.note_soon(update.id.original for update in graph.updates if isinstance(update.id, bpy.types.Object))
    if hasattr(bpy.context, "active_object"):  # Without a window, no panel notes which creature was active last.
        active_rig(bpy.context)


@bpy.app.handlers.persistent
def _after_a_frame(scene: bpy.types.Scene, *_: Any) -> None:
    following.keep_up(scene)


HANDLERS = {
    "frame_change_post": _after_a_frame,
    "load_pre": _before_load,
    "depsgraph_update_post": _after_a_change,
    "load_post": _after_load,
    "load_post_fail": _after_a_failed_load,
    "save_pre": _before_save,
    "undo_pre": _before_undo,
    "redo_pre": _before_undo,
    "undo_post": _after_undo,
    "redo_post": _after_undo,
    "blend_import_pre": _before_linking,
    "blend_import_post": _after_linking,
}


def register() -> None:
    for registered in CLASSES:
        bpy.utils.register_class(registered)
    bpy.types.Object.motor_babble = bpy.props.PointerProperty(
        type=settings.MotorBabbleSettings, override={"LIBRARY_OVERRIDABLE"}
    )
    bpy.types.Object.motor_babble_notes = bpy.props.PointerProperty(
        type=bpy.types.Text, description="How a library override's work differs", override={"LIBRARY_OVERRIDABLE"}
    )
    bpy.types.TimelineMarker.motor_babble = bpy.props.PointerProperty(type=MotorBabbleMarker)
    bpy.types.VIEW3D_MT_armature_add.append(creature_panels.draw_add_menu)
    for event, handler in HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)
    overlay.show()
    line_up_overlay.show()
    line_up.bind_keys()
    bpy.app.timers.register(crew.dismiss_idle, first_interval=crew.LONGEST_REST, persistent=True)


def unregister() -> None:
    stepping.cancel_all()
    monitor.cancel_all()
    crew.dismiss_resting()
    if bpy.app.timers.is_registered(crew.dismiss_idle):
        bpy.app.timers.unregister(crew.dismiss_idle)
    if hasattr(bpy.data, "scenes"):  # Blender withholds its data while it shuts down.
        playback.end_all(bpy.context)
    override_notes.stop_timer()
    thumbnails.forget()
    line_up.unbind_keys()
    line_up_overlay.hide()
    overlay.hide()
    for event, handler in HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
    bpy.types.VIEW3D_MT_armature_add.remove(creature_panels.draw_add_menu)
    del bpy.types.TimelineMarker.motor_babble
    del bpy.types.Object.motor_babble_notes
    del bpy.types.Object.motor_babble
    for registered in reversed(CLASSES):
        bpy.utils.unregister_class(registered)
