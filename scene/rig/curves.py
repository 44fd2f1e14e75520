"""Reads and writes the curves of actions, in the way that Blender 4.5 and 5 share."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy_extras import anim_utils
from mathutils import Quaternion

from ...sim.rotations import to_quaternion, unit, without_flips

GAIT_MARK = "motor_babble"  # A custom property on each action that was keyed from a gait.
LINEAR = 1  # Of a key's interpolation.
BEZIER = 2
AUTOMATIC = 1  # Of its handles. Clamped ones flatten each channel at its own moments, which makes planted feet slide.
VECTOR = 2
STILL = 2e-6  # A channel that changes by less is keyed only at its ends.


def curves_of(action: bpy.types.Action) -> Iterator[bpy.types.FCurve]:
    for layer in action.layers:
        for strip in layer.strips:
            for channels in strip.channelbags:
                yield from channels.fcurves


def empty_channels(action: bpy.types.Action, rig: bpy.types.Object) -> Any:
    """Give a new action its slot, and return the holder of that slot's curves and groups."""
    slot = action.slots.new("OBJECT", rig.name)
    return action.layers.new("Layer").strips.new(type="KEYFRAME").channelbag(slot, ensure=True)


def _rotation_channel(bone: bpy.types.PoseBone | bpy.types.Object, rotations: np.ndarray) -> tuple[str, np.ndarray]:
    """Return the channel of the bone's own rotation mode, and values without flips or jumps."""
    quaternions = without_flips(to_quaternion(rotations))
    if bone.rotation_mode == "QUATERNION":
        return "rotation_quaternion", quaternions
    if bone.rotation_mode == "AXIS_ANGLE":
        axes = without_flips(unit(quaternions[:, 1:] + (0, 1e-9, 0)))
        angles = 2 * np.arctan2((axes * quaternions[:, 1:]).sum(1), quaternions[:, 0])
        return "rotation_axis_angle", np.column_stack([np.unwrap(angles), axes])
    eulers = [Quaternion(quaternions[0]).to_euler(bone.rotation_mode)]
    for quaternion in quaternions[1:]:
        eulers.append(Quaternion(quaternion).to_euler(bone.rotation_mode, eulers[-1]))
    return "rotation_euler", np.array(eulers)


def _add_curve(channels: Any, path: str, index: int, keys: np.ndarray) -> bpy.types.FCurve:
    curve = channels.fcurves.new(path, index=index)
    curve.keyframe_points.add(len(keys))
    curve.keyframe_points.foreach_set("co", keys.astype(np.float32).ravel())
    curve.keyframe_points.foreach_set("interpolation", np.full(len(keys), LINEAR, np.int32))
    curve.update()
    return curve


def needed_keys(values: np.ndarray, tolerance: float) -> np.ndarray:
    """Return which keys to keep, so that lines between them stay within the tolerance of all the others."""
    frames = np.arange(len(values))
    kept = np.zeros(len(values), bool)
    kept[[0, -1]] = True
    while True:
        errors = np.abs(np.interp(frames, frames[kept], values[kept]) - values)
        stretches = np.cumsum(kept) - 1
        worst = (errors == np.maximum.reduceat(errors, frames[kept])[stretches]) & (errors > tolerance)
        if not worst.any():
            return kept
        kept |= worst


def key_bones(
    rig: bpy.types.Object,
    name: str,
    frames: np.ndarray,
    bases: dict[str, np.ndarray],
    slack: dict[str, tuple[float, float]] | None = None,
    travel: np.ndarray | None = None,
) -> bpy.types.Action:
    """Return a new action that gives each bone its `matrix_basis` (frames, 4, 4) at the frames.

    Args:
        slack: For each bone, how far its location and its rotation's numbers may be off where keys are left out.
        travel: The object's own `matrix_basis` (frames, 4, 4), to key its location and rotation.
    """
    action = bpy.data.actions.new(name)
    channels = empty_channels(action, rig)
    for bone_name, basis in bases.items():
        bone = rig.pose.bones[bone_name]
        scales = np.linalg.norm(basis[:, :3, :3], axis=1)
        rotation = _rotation_channel(bone, basis[:, :3, :3] / scales[:, None])
        group = channels.groups.new(bone_name)
        for channel, values in (("location", basis[:, :3, 3]), rotation, ("scale", scales)):
            tolerance = STILL * (50 * bone.bone.length if channel == "location" else 50 if channel == "scale" else 1)
            for index, column in enumerate(values.T):
                kept: Any = [0, -1] if np.ptp(column) < tolerance else slice(None)
                if slack:
                    kept = needed_keys(column, max(slack[bone_name][channel != "location"], tolerance))
                keys = np.column_stack([frames, column])[kept]
                _add_curve(channels, bone.path_from_id(channel), index, keys).group = group
    if travel is not None:
        rotation = _rotation_channel(rig, travel[:, :3, :3] / np.multiply(rig.scale, rig.delta_scale))
        for channel, values in (("location", travel[:, :3, 3] - rig.delta_location), rotation):
            for index, column in enumerate(values.T):
                kept = needed_keys(column, STILL * (1 + np.abs(column).max()))
                _add_curve(channels, channel, index, np.column_stack([frames, column])[kept])
    return action


def _copy_settings(source: bpy.types.bpy_struct, target: bpy.types.bpy_struct, *first: str) -> None:
    for name in (*first, *(prop.identifier for prop in source.bl_rna.properties if not prop.is_readonly)):
        setattr(target, name, getattr(source, name))


def copy_curves(rig: bpy.types.Object, action: bpy.types.Action, paths: tuple[str, ...]) -> None:
    """Give one of our actions those curves of the rig's present action whose paths begin so."""
    animation = rig.animation_data
    if not (paths and animation and animation.action and animation.action_slot):
        return
    channels = action.layers[0].strips[0].channelbags[0]
    present = anim_utils.action_get_channelbag_for_slot(animation.action, animation.action_slot)
    for source in (curve for curve in (present.fcurves if present else ()) if curve.data_path.startswith(paths)):
        curve = channels.fcurves.new(source.data_path, index=source.array_index)
        curve.extrapolation = source.extrapolation
        curve.mute = source.mute
        curve.keyframe_points.add(len(source.keyframe_points))
        for source_key, key in zip(source.keyframe_points, curve.keyframe_points, strict=True):
            _copy_settings(source_key, key, "co", "handle_left_type", "handle_right_type")
        for modifier in source.modifiers:
            _copy_settings(modifier, curve.modifiers.new(modifier.type))
        curve.update()


def make_cyclic(action: bpy.types.Action, offset: bool) -> None:
    """Mark the action as a cycle. With `offset`, it plays on past its ends, each round from where the last ended."""
    action.frame_start, action.frame_end = action.curve_frame_range
    action.use_frame_range = action.use_cyclic = True
    for curve in curves_of(action) if offset else ():
        cycles = curve.modifiers.new("CYCLES")
        first = curve.keyframe_points[0].co.y
        last = curve.keyframe_points[-1].co.y
        if "location" in curve.data_path and abs(last - first) > 1e-4:
            cycles.mode_before = cycles.mode_after = "REPEAT_OFFSET"


def smooth_between_frames(action: bpy.types.Action, frames: int) -> None:
    """Curve what has a key on every frame. Between straight ones, a galloping foot would cut corners and skid."""
    handles = np.pad(np.full(max(frames - 2, 0), AUTOMATIC, np.int32), 1, constant_values=VECTOR)
    for curve in curves_of(action):
        if len(curve.keyframe_points) == frames > 2:
            curve.keyframe_points.foreach_set("interpolation", np.full(frames, BEZIER, np.int32))
            curve.keyframe_points.foreach_set("handle_left_type", handles)
            curve.keyframe_points.foreach_set("handle_right_type", handles)
            curve.update()


def moves_bones_of(action: bpy.types.Action, rig: bpy.types.Object) -> bool:
    paths = {bone.path_from_id() for bone in rig.pose.bones}
    return any(curve.data_path.rpartition(".")[0] in paths for curve in curves_of(action))
