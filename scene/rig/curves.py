"""Reads and writes the curves of actions, in the way that Blender 4.5 and 5 share."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy_extras import anim_utils

from .tracks import Matrices, Track, bone_tracks

GAIT_MARK = "motor_babble"  # A custom property on each action that was keyed from a gait: the armature's name.
LEFT_MARK = "motor_babble_left"  # On those too: the bones whose keys are the artist's.
LINEAR = 1  # Of a key's interpolation.
BEZIER = 2
AUTOMATIC = 1  # Of its handles. Clamped ones flatten each channel at its own moments, which makes planted feet slide.
VECTOR = 2
ALIGNED = 3
BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')
Channel = tuple[str, int]  # A data path, and the index in it.


def curves_of(action: bpy.types.Action) -> Iterator[bpy.types.FCurve]:
    for layer in action.layers:
        for strip in layer.strips:
            for channels in strip.channelbags:
                yield from channels.fcurves


def empty_channels(action: bpy.types.Action, rig: bpy.types.Object, slot: Any = None) -> Any:
    """Return a new holder of curves and groups, for the slot or else for a new one of the rig's."""
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(slot or action.slots.new("OBJECT", rig.name), ensure=True)


def _copy_settings(source: bpy.types.bpy_struct, target: bpy.types.bpy_struct, *first: str) -> None:
    for name in (*first, *(prop.identifier for prop in source.bl_rna.properties if not prop.is_readonly)):
        setattr(target, name, getattr(source, name))


def channel_of(curve: bpy.types.FCurve) -> Channel:
    return curve.data_path, curve.array_index


def bone_of(path: str) -> str:
    """Return the name of the bone that a data path is on, if any."""
    found = BONE_PATH.match(path)
    return bpy.utils.unescape_identifier(found[1]) if found else ""


def points_of(curve: bpy.types.FCurve) -> np.ndarray:
    """Return the keys' frames and values, shape (keys, 2)."""
    points = np.zeros((len(curve.keyframe_points), 2), np.float32)
    curve.keyframe_points.foreach_get("co", points.ravel())
    return points


def slot_for(action: bpy.types.Action, rig: bpy.types.Object) -> Any:
    """Return the slot that is the rig's, or else the one that moves most of its bones, or else None."""
    animation = rig.animation_data
    if animation and animation.action == action and animation.action_slot:
        return animation.action_slot
    bones = set(rig.pose.bones.keys())

    def fit(slot: Any) -> tuple[bool, bool, bool, int]:
        channels = anim_utils.action_get_channelbag_for_slot(action, slot)
        moved = len(bones.intersection(bone_of(curve.data_path) for curve in (channels.fcurves if channels else ())))
        return moved > 0, rig in slot.users(), slot.name_display == rig.name, moved

    slots = [slot for slot in action.slots if slot.target_id_type in ("OBJECT", "UNSPECIFIED")]
    return max(slots, key=fit) if len(slots) > 1 else next(iter(slots), None)


def channels_for(action: bpy.types.Action, rig: bpy.types.Object) -> Any:
    """Return the holder of the rig's curves in an action, or None."""
    slot = slot_for(action, rig)
    return anim_utils.action_get_channelbag_for_slot(action, slot) if slot else None


def curves_for(action: bpy.types.Action | None, rig: bpy.types.Object) -> list[bpy.types.FCurve]:
    channels = channels_for(action, rig) if action else None
    return list(channels.fcurves) if channels else []


def moves_bones_of(action: bpy.types.Action, rig: bpy.types.Object) -> bool:
    bones = set(rig.pose.bones.keys())
    return any(bone_of(curve.data_path) in bones for curve in curves_for(action, rig))


def has_artists_actions() -> bool:
    return any(GAIT_MARK not in action for action in bpy.data.actions)


def _new_curve(channels: Any, path: str, index: int) -> bpy.types.FCurve:
    curve = channels.fcurves.new(path, index=index)
    if bone := bone_of(path):
        curve.group = channels.groups.get(bone) or channels.groups.new(bone)
    return curve


def _shape(keys: Any, interpolation: int, handles: np.ndarray | int) -> None:
    keys.foreach_set("interpolation", np.full(len(keys), interpolation, np.int32))
    for side in ("left", "right"):
        keys.foreach_set(f"handle_{side}_type", np.full(len(keys), handles, np.int32))


def add_curve(channels: Any, channel: Channel, points: np.ndarray) -> bpy.types.FCurve:
    """Add a curve with straight lines between keys (n, 2)."""
    curve = _new_curve(channels, *channel)
    keys = curve.keyframe_points
    keys.add(len(points))
    keys.foreach_set("co", points.astype(np.float32).ravel())
    keys.foreach_set("interpolation", np.full(len(points), LINEAR, np.int32))
    curve.update()
    return curve


def add_track(channels: Any, rig: bpy.types.Object, track: Track, first_frame: int, curved: bool = False) -> None:
    """With `curved`, keys on every frame are joined smoothly. Between straight ones, a galloping foot would skid."""
    path = rig.pose.bones[track.bone].path_from_id(track.channel) if track.bone else track.channel
    points = np.column_stack([first_frame + track.rows, track.values])
    curve = add_curve(channels, (path, track.index), points)
    keys = curve.keyframe_points
    if track.slopes is not None:
        _shape(keys, BEZIER, ALIGNED)
        thirds = np.pad(np.diff(track.rows), 1, "edge") / 3
        directions = np.column_stack([np.ones(len(keys)), track.slopes])
        keys.foreach_set("handle_left", (points - thirds[:-1, None] * directions).astype(np.float32).ravel())
        keys.foreach_set("handle_right", (points + thirds[1:, None] * directions).astype(np.float32).ravel())
    elif curved and len(keys) == track.rows[-1] + 1 > 2:
        _shape(keys, BEZIER, np.pad(np.full(len(keys) - 2, AUTOMATIC), 1, constant_values=VECTOR))
        curve.update()


def key_tracks(rig: bpy.types.Object, name: str, first_frame: int, tracks: Iterable[Track]) -> bpy.types.Action:
    action = bpy.data.actions.new(name)
    channels = empty_channels(action, rig)
    for track in tracks:
        add_track(channels, rig, track, first_frame)
    return action


def key_bones(rig: bpy.types.Object, name: str, frames: np.ndarray, bases: Matrices) -> bpy.types.Action:
    """Return a new action that gives each bone its `matrix_basis` (frames, 4, 4) at the frames."""
    tracks = (track for bone, basis in bases.items() for track in bone_tracks(rig.pose.bones[bone], basis))
    return key_tracks(rig, name, 0, (replace(track, rows=frames[track.rows]) for track in tracks))


def copy_curve(source: bpy.types.FCurve, channels: Any) -> None:
    """Put a copy of a curve among others, in place of any on its channel."""
    if earlier := channels.fcurves.find(source.data_path, index=source.array_index):
        channels.fcurves.remove(earlier)
    curve = _new_curve(channels, *channel_of(source))
    curve.extrapolation = source.extrapolation
    curve.mute = source.mute
    curve.keyframe_points.add(len(source.keyframe_points))
    for source_key, key in zip(source.keyframe_points, curve.keyframe_points, strict=True):
        _copy_settings(source_key, key, "co", "handle_left_type", "handle_right_type")
    for modifier in source.modifiers:
        _copy_settings(modifier, curve.modifiers.new(modifier.type))
    curve.update()


def make_cyclic(action: bpy.types.Action, frames: np.ndarray, offset: bool) -> None:
    """Mark the action as a cycle. With `offset`, it plays on past its ends, each round from where the last ended."""
    set_range(action, frames)
    action.use_cyclic = True
    for curve in curves_of(action) if offset else ():
        first = curve.keyframe_points[0].co.y
        last = curve.keyframe_points[-1].co.y
        if len(curve.keyframe_points) > 1:
            cycles = curve.modifiers.new("CYCLES")
            if "location" in curve.data_path and abs(last - first) > 1e-4:
                cycles.mode_before = cycles.mode_after = "REPEAT_OFFSET"


def set_range(action: bpy.types.Action, frames: np.ndarray) -> None:
    action.use_frame_range = True
    action.frame_start = frames[0]
    action.frame_end = frames[-1]


@contextmanager
def discarded_on_failure() -> Iterator[None]:
    """Remove the actions that are made meanwhile, if the work fails or is cancelled."""
    before = set(bpy.data.actions)
    try:
        yield
    except BaseException:
        bpy.data.batch_remove(set(bpy.data.actions) - before)
        raise
