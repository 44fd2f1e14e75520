"""Reads and writes the curves of actions, in the way that Blender 4.5 and 5 share."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from mathutils import Quaternion

from ..sim.rotations import to_quaternion, unit, without_flips

GAIT_MARK = "motor_babble"  # A custom property on each action that was keyed from a gait.
LINEAR = 1  # Bezier handles flatten each channel at its own moments, which makes planted feet slide.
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


def _rotation_channel(bone: bpy.types.PoseBone, rotations: np.ndarray) -> tuple[str, np.ndarray]:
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


def key_bones(rig: bpy.types.Object, name: str, frames: np.ndarray, bases: dict[str, np.ndarray]) -> bpy.types.Action:
    """Return a new action that gives each bone its `matrix_basis` (frames, 4, 4) at the frames."""
    action = bpy.data.actions.new(name)
    channels = empty_channels(action, rig)
    for bone_name, basis in bases.items():
        bone, scales = rig.pose.bones[bone_name], np.linalg.norm(basis[:, :3, :3], axis=1)
        rotation = _rotation_channel(bone, basis[:, :3, :3] / scales[:, None])
        group = channels.groups.new(bone_name)
        for channel, values in (("location", basis[:, :3, 3]), rotation, ("scale", scales)):
            tolerance = STILL * (50 * bone.bone.length if channel == "location" else 50 if channel == "scale" else 1)
            for index, column in enumerate(values.T):
                kept = [0, -1] if np.ptp(column) < tolerance else slice(None)
                keys = np.column_stack([frames, column])[kept].astype(np.float32)
                curve = channels.fcurves.new(bone.path_from_id(channel), index=index)
                curve.group = group
                curve.keyframe_points.add(len(keys))
                curve.keyframe_points.foreach_set("co", keys.ravel())
                curve.keyframe_points.foreach_set("interpolation", [LINEAR] * len(keys))
                curve.update()
    return action
