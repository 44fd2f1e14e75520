"""Shows each cue as a timeline marker. Blender tells no one when that is dragged, so its frame is what counts."""

from typing import Any
from uuid import uuid4

import bpy


def marker_of(cue: Any, scene: bpy.types.Scene) -> bpy.types.TimelineMarker | None:
    """A copy of a rig has the same cues, but their markers stay the original's."""
    marker = next((each for each in scene.timeline_markers if each.motor_babble.cue == cue.marker), None)
    if not (marker and cue.marker):
        return None
    named = bpy.data.objects.get(marker.motor_babble.rig, cue.id_data)
    is_anothers = named != cue.id_data and any(each.marker == cue.marker for each in named.motor_babble.shot.cues)
    return None if is_anothers else marker


def frame_of(cue: Any, scene: bpy.types.Scene) -> int:
    return (marker_of(cue, scene) or cue).frame


def show(cue: Any, scene: bpy.types.Scene, frame: int) -> None:
    """Give the cue a marker at the frame, with its present name."""
    if scene.library:
        return
    marker = marker_of(cue, scene)
    if marker is None:
        marker = scene.timeline_markers.new("")
        marker.motor_babble.cue = cue.marker = uuid4().hex
        marker.select = False
    marker.motor_babble.rig = cue.id_data.name
    marker.name = f"{cue.id_data.name}: {cue.do}"
    marker.frame = frame


def catch_up(scene: bpy.types.Scene) -> None:
    """Store the frames that cues have been dragged to, and remove the markers of cues that are gone."""
    marked = {marker.motor_babble.cue: marker for marker in scene.timeline_markers if marker.motor_babble.cue}
    if not marked or scene.library:
        return
    for cue in (cue for rig in scene.objects if rig.type == "ARMATURE" for cue in rig.motor_babble.shot.cues):
        if marker := marker_of(cue, scene):
            marked.pop(cue.marker, None)
            if (cue.frame, cue.id_data.name) != (marker.frame, marker.motor_babble.rig):
                cue.frame = marker.frame
    for marker in marked.values():
        scene.timeline_markers.remove(marker)
