"""A bake keys only what moves. One key holds each other channel that might otherwise keep a stale value."""

import bpy
import numpy as np

from ..rig import curves, own_keys
from ..rig.tracks import NEUTRAL, STILL_LENGTH, rotation_channel

Values = dict[curves.Channel, float]


def neutral_values(rig: bpy.types.Object, bones: list[str]) -> tuple[Values, set[curves.Channel]]:
    """Return the value of each of the bones' channels at rest, and the channels that have another value now."""
    values: Values = {}
    posed = set()
    for bone in (rig.pose.bones[name] for name in bones):
        stem = bone.path_from_id()
        for channel in ("location", rotation_channel(bone), "scale"):
            for index, (now, neutral) in enumerate(zip(getattr(bone, channel), NEUTRAL[channel], strict=True)):
                values[f"{stem}.{channel}", index] = neutral
                if abs(now - neutral) > STILL_LENGTH:
                    posed.add((f"{stem}.{channel}", index))
    return values, posed


def _switch(rig: bpy.types.Object, path: str) -> float | None:
    """Return the value of a bone's custom property, such as the blend of IK and FK, which the keys depend on."""
    try:
        value = rig.path_resolve(path) if path.endswith('"]') and curves.bone_of(path) else None
    except ValueError:
        return None
    return float(value) if isinstance(value, int | float) else None


def stale_values(rig: bpy.types.Object, bones: list[str], actions: list[bpy.types.Action] | None = None) -> Values:
    """Return the channels that the present pose or any action takes from the values that a bake counts on."""
    values, stale = neutral_values(rig, bones)
    for curve in (curve for action in actions or bpy.data.actions for curve in curves.curves_of(action)):
        channel = curves.channel_of(curve)
        if channel not in values and (switch := _switch(rig, channel[0])) is not None:
            values[channel] = switch
        if channel in values and channel not in stale:
            away = np.abs(curves.points_of(curve)[:, 1] - values[channel]).max(initial=0)
            stale |= {channel} if away > STILL_LENGTH else set()
    return {channel: value for channel, value in values.items() if channel in stale}


def hold(action: bpy.types.Action, rig: bpy.types.Object, values: Values, frame: float) -> list[bpy.types.FCurve]:
    """Give each of the channels that has no curve a single key. Return the new curves."""
    channels = curves.channels_for(action, rig)
    keyed = set(map(curves.channel_of, channels.fcurves))
    unkeyed = [channel for channel in values if channel not in keyed]
    return [curves.add_curve(channels, channel, np.array([(frame, values[channel])])) for channel in unkeyed]


def hold_in_earlier_bakes(rig: bpy.types.Object, newest: bpy.types.Action) -> None:
    """A new bake may move what earlier ones did not, and must not leave its pose in them."""
    moved = set(map(curves.channel_of, curves.curves_of(newest)))
    bones = [name for name in {curves.bone_of(path) for path, _ in moved} if name in rig.pose.bones]
    for action in bpy.data.actions:
        is_ours = (
            own_keys.OUR_CURVES in action
            and not action.library
            and action.get(curves.GAIT_MARK) == newest[curves.GAIT_MARK]
        )
        if is_ours and action != newest and curves.channels_for(action, rig):
            values, _ = neutral_values(rig, [name for name in bones if name not in action[curves.LEFT_MARK]])
            lacking = {channel: values[channel] for channel in own_keys.never_keyed(action, moved & values.keys())}
            if lacking:
                own_keys.claim(action, hold(action, rig, lacking, action.frame_range[0]))
