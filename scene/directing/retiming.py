"""Retime Shot: moves or stretches everything that a shot has in time."""

import bpy

from ...sim.errors import InputError
from ..rig import curves
from ..storage import cue_markers
from .cues import Cue, names_a_pace
from .schedule import KEYABLE
from .stage import check_end


def _keyed_directions(rig: bpy.types.Object) -> list[bpy.types.FCurve]:
    animation = rig.animation_data
    found = curves.curves_for(animation and animation.action, rig)
    return [curve for curve in found if curve.data_path in KEYABLE]


def _heeded_markers(rigs: list[bpy.types.Object], scene: bpy.types.Scene) -> list[bpy.types.TimelineMarker]:
    heeding = [rig for rig in scene.objects if rig.type == "ARMATURE" and rig.motor_babble.shot.changes == "MARKERS"]
    if not set(heeding) & set(rigs):
        return []
    if left_out := [rig.name for rig in heeding if rig not in rigs]:
        raise InputError(f"{left_out[0]!r} goes by the same timeline markers. Select it too.")
    markers = [marker for marker in scene.timeline_markers if not marker.motor_babble.cue]
    cues = [Cue(marker.frame, marker.name.strip().casefold(), False) for marker in markers]
    return [
        marker
        for marker, cue in zip(markers, cues, strict=True)
        if cue.action or any(names_a_pace(rig, cue) for rig in heeding)
    ]


def retime(rigs: list[bpy.types.Object], scene: bpy.types.Scene, shift: int, scale: float) -> None:
    """The scale is about the earliest Start Frame. Speeds and turns that are set change, to cover the same ground."""
    cue_markers.catch_up(scene)
    pivot = min(rig.motor_babble.start_frame for rig in rigs)

    def moved(frame: float) -> float:
        return pivot + shift + scale * (frame - pivot)

    check_end(round(moved(max(rig.motor_babble.start_frame for rig in rigs))))
    for marker in _heeded_markers(rigs, scene):
        marker.frame = round(moved(marker.frame))
    for rig in rigs:
        settings = rig.motor_babble
        shot = settings.shot
        settings.start_frame = round(moved(settings.start_frame))
        for name in ("arrival", "lock_until", "first_frame"):
            setattr(shot, name, round(moved(getattr(shot, name))))
        for event in (*shot.cues, *shot.pushes):
            event.frame = round(moved(event.frame))
        for curve in _keyed_directions(rig):
            for key in curve.keyframe_points:
                for point in (key.co, key.handle_left, key.handle_right):
                    point[:] = moved(point.x), point.y / scale
            curve.update()
        if scale != 1:
            settings.seconds *= scale
            shot.speed /= scale
            shot.turn /= scale
            shot.use_lock = False
            for cue in shot.cues:
                cue.frames = round(scale * cue.frames)
