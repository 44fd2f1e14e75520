"""Tells the animator's keys from ours in an action that we made, and sees that theirs are not lost."""

import zlib
from typing import Any

import bpy
import numpy as np

from . import curves

OUR_KEYS = "motor_babble_keys"  # On our actions: a number for each key as we left it.
OUR_CURVES = "motor_babble_curves"  # On our actions: a number for each curve as we left it.
MIXERS = np.array([0x9E3779B1, 0x85EBCA6B], np.uint32)  # Odd, so that no change of a frame or a value is lost.
SAMPLED_KEYS = 16  # Of a curve, which are enough to tell what it was called.


def _curve_number(channel: curves.Channel) -> np.ndarray:
    return np.array([zlib.crc32(repr(channel).encode())], np.uint32).view(np.int32)


def _point_numbers(curve: bpy.types.FCurve) -> np.ndarray:
    return (curves.points_of(curve).view(np.uint32) * MIXERS).sum(1, dtype=np.uint32).view(np.int32)


def _key_numbers(curve: bpy.types.FCurve) -> np.ndarray:
    return _point_numbers(curve) ^ _curve_number(curves.channel_of(curve))


def _record(action: bpy.types.Action, name: str) -> np.ndarray:
    return np.array(action.get(name, ()), np.int32)


def _are_in(numbers: np.ndarray, record: np.ndarray) -> np.ndarray:
    return record[np.searchsorted(record, numbers).clip(0, len(record) - 1)] == numbers


def claim(action: bpy.types.Action, added: list[bpy.types.FCurve]) -> None:
    """Record curves as ours. The animator's are those that are not on record, or no longer as they were."""
    numbers = {
        OUR_KEYS: [_key_numbers(curve) for curve in added],
        OUR_CURVES: [_curve_number(curves.channel_of(curve)) for curve in added],
    }
    for name, parts in numbers.items():
        record = np.sort(np.concatenate([np.zeros(1, np.int32), _record(action, name), *parts]))
        action.pop(name, None)  # Blender would write a longer array over the end of the old one.
        action[name] = record


def never_keyed(action: bpy.types.Action, channels: set[curves.Channel]) -> set[curves.Channel]:
    """Return the channels that one of our actions has no curve for, and not because the animator deleted it."""
    record = _record(action, OUR_CURVES)
    present = set(map(curves.channel_of, curves.curves_of(action)))
    return {channel for channel in channels - present if not _are_in(_curve_number(channel), record)[0]}


def _looks_baked(curve: bpy.types.FCurve, action: bpy.types.Action) -> bool:
    """Earlier releases kept no record. Their curves span the action, in straight lines or with a key on each frame."""
    keys = curve.keyframe_points
    first, last = action.frame_range
    spans_it = len(keys) > 1 and (keys[0].co.x, keys[-1].co.x) == (first, last)
    return spans_it and (len(keys) == last - first + 1 or all(key.interpolation == "LINEAR" for key in keys))


def _ours_in(action: bpy.types.Action, found: list[bpy.types.FCurve]) -> list[np.ndarray]:
    """Return for each curve which of its keys are on record.

    Renaming a bone changes its curves' numbers. So a curve with keys that are not on record under its own number is
    also tried under each number that no curve answers to any more.
    """
    record = _record(action, OUR_KEYS)
    ours = [_are_in(_key_numbers(curve), record) for curve in found]
    if all(map(np.all, ours)):
        return ours
    whole = [_curve_number(curves.channel_of(curve)) for curve, own in zip(found, ours, strict=True) if own.all()]
    spare = np.setdiff1d(_record(action, OUR_CURVES), np.concatenate([np.zeros(1, np.int32), *whole]))
    for place, curve in enumerate(found):
        if len(spare) and not ours[place].all():
            points = _point_numbers(curve)
            sample = points[:: max(len(points) // SAMPLED_KEYS, 1)]
            number = spare[_are_in(sample ^ spare[:, None], record).sum(1).argmax()]
            ours[place] = max(ours[place], _are_in(points ^ number, record), key=np.count_nonzero)
    return ours


def edited_frames(action: bpy.types.Action, rig: bpy.types.Object) -> dict[str, set[float]]:
    """Return, by data path, the frames of the keys that the animator has set or changed in one of our actions."""
    found = curves.curves_for(action, rig)
    ours = _ours_in(action, found) if OUR_KEYS in action else None
    edited: dict[str, set[float]] = {}
    for place, curve in enumerate(found):
        frames = curves.points_of(curve)[:, 0]
        if ours:
            frames = frames[~ours[place]]
        if len(frames) and (ours or not _looks_baked(curve, action)):
            edited.setdefault(curve.data_path, set()).update(frames.tolist())
    return edited


def hand_over(preview: bpy.types.Action, rig: bpy.types.Object, borrowed_paths: tuple[str, ...]) -> None:
    """Move the keys that were set in a preview into the rig's present action, or into a new one.

    Args:
        borrowed_paths: The preview had copies of the animator's curves whose paths begin so. They go back whole.
    """
    animation = rig.animation_data
    own = {curves.channel_of(curve): curve for curve in curves.curves_for(animation and animation.action, rig)}
    edited = edited_frames(preview, rig)
    changed = [curve for curve in curves.curves_for(preview, rig) if curve.data_path in edited]
    for curve in changed:
        path, index = channel = curves.channel_of(curve)
        if channel in own and np.array_equal(curves.points_of(curve), curves.points_of(own[channel])):
            continue
        channels = _own_channels(rig)
        if path.startswith(borrowed_paths):
            curves.copy_curve(curve, channels)
            continue
        target = channels.fcurves.find(path, index=index) or curves.add_curve(channels, channel, np.zeros((0, 2)))
        for frame in edited[path].intersection(curves.points_of(curve)[:, 0].tolist()):
            target.keyframe_points.insert(frame, curve.evaluate(frame))


def _own_channels(rig: bpy.types.Object) -> Any:
    animation = rig.animation_data_create()
    if animation.action and animation.action.library:
        animation.action = animation.action.copy()
    if not animation.action:
        animation.action = bpy.data.actions.new(f"{rig.name}Action")
    channels = curves.channels_for(animation.action, rig) if animation.action_slot else None
    if not channels:
        channels = curves.empty_channels(animation.action, rig, animation.action_slot)
        animation.action_slot = channels.slot
    return channels
