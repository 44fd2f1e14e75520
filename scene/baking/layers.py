"""Puts a bake on the rig: as its action, or in the NLA, and always under the artist's corrections."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np
from mathutils import Matrix

from ..rig import curves, rig_state
from ..rig.control_armature import keyed_armature
from .actions import BakedAction


def put_on(rig: bpy.types.Object, baked: BakedAction) -> None:
    rig_state.play(keyed_armature(rig), baked.action)
    rig.data.pose_position = "POSE"
    if baked.keyed and not np.allclose(rig.matrix_basis, baked.keyed.home):
        rig.matrix_basis = Matrix(baked.keyed.home)


def _is_correction(track: bpy.types.NlaTrack) -> bool:
    return not track.mute and any(strip.blend_type != "REPLACE" and not strip.mute for strip in track.strips)


def _is_correcting(animation: bpy.types.AnimData) -> bool:
    """Return whether the active action adds to what is under it, and does not replace that."""
    return bool(animation.action) and animation.action_blend_type != "REPLACE"


def _correcting_tracks(animation: bpy.types.AnimData) -> list[bpy.types.NlaTrack]:
    """Return the tracks that add to the last take, or to the topmost animation if there is no take; lowest first."""
    tracks = list(animation.nla_tracks)
    bases = [number for number, track in enumerate(tracks) if not _is_correction(track)]
    takes = [
        number
        for number in bases
        if any(strip.action and curves.GAIT_MARK in strip.action for strip in tracks[number].strips)
    ]
    return [track for track in tracks[max(takes or bases, default=0) :] if _is_correction(track)]


def _has_corrections(animation: bpy.types.AnimData | None) -> bool:
    return bool(animation and (_is_correcting(animation) or (animation.use_nla and _correcting_tracks(animation))))


@contextmanager
def without_corrections(armature: bpy.types.Object) -> Iterator[None]:
    """Mute the artist's corrections, which are meant to take the rig away from the bake."""
    animation = armature.animation_data
    tracks = _correcting_tracks(animation)
    influence = animation.action_influence
    for track in tracks:
        track.mute = True
    animation.action_influence = 0 if _is_correcting(animation) else influence
    try:
        yield
    finally:
        animation.action_influence = influence
        for track in tracks:
            track.mute = False


def _add_strip(animation: bpy.types.AnimData, action: bpy.types.Action) -> bpy.types.NlaStrip:
    """Add it on a new track: the topmost, but for corrections. Blender cannot put one under the first."""
    tracks = list(animation.nla_tracks)
    above = [place for place in map(tracks.index, _correcting_tracks(animation)) if place]
    track = animation.nla_tracks.new(prev=tracks[above[0] - 1] if above else None)
    track.name = action.name
    return track.strips.new(action.name, int(action.frame_range[0]), action)


def _push_to_nla(armature: bpy.types.Object, action: bpy.types.Action, follows_on: bool, keeps_active: bool) -> None:
    """One that `follows_on` lets what came before it play."""
    animation = armature.animation_data_create()
    is_a_bake = animation.action and curves.GAIT_MARK in animation.action and not _is_correcting(animation)
    if follows_on and is_a_bake:
        _add_strip(animation, animation.action)
    strip = _add_strip(animation, action)
    if follows_on:
        strip.extrapolation = "HOLD_FORWARD"
    animation.use_nla = True
    rig_state.unstar(armature)
    armature.data.pose_position = "POSE"
    if is_a_bake or not (keeps_active or _is_correcting(animation)):  # It would hide the strip.
        animation.action = None


def _hidden_by_active(armature: bpy.types.Object, action: bpy.types.Action) -> list[str]:
    animation = armature.animation_data
    is_on_top = animation.action_blend_type == "REPLACE" and animation.action_influence > 0
    above = set(map(curves.channel_of, curves.curves_for(animation.action, armature))) if is_on_top else set()
    moving = [curve for curve in curves.curves_of(action) if len(curve.keyframe_points) > 1]
    hidden = {curves.bone_of(curve.data_path) for curve in moving if curves.channel_of(curve) in above}
    hidden -= {"", *action[curves.LEFT_MARK]}
    if not hidden:
        return []
    named = repr(min(hidden)) if len(hidden) == 1 else f"{len(hidden)} bones"
    return [f"The active action {animation.action.name!r} hides the bake on {named}."]


def place(rig: bpy.types.Object, baked: BakedAction) -> list[str]:
    """Make the bake the rig's action, or a strip if that is asked for or corrections need it. Return any warnings."""
    armature = keyed_armature(rig)
    animation = armature.animation_data
    settings = rig.motor_babble.clip
    tracks = list(animation.nla_tracks) if animation else []
    starred = [track.name for track in tracks if track.is_solo]
    warnings = [f"The NLA track {name!r} has lost its star, since it would have silenced the bake." for name in starred]
    if not (settings.to_nla or _has_corrections(animation)):
        put_on(rig, baked)
        return warnings
    if tracks and tracks[0] in _correcting_tracks(animation):
        warnings.append(f"The bake hides the NLA track {tracks[0].name!r}. Move that track up, to see it again.")
    _push_to_nla(armature, baked.action, bool(settings.blend_in), settings.to_nla)
    return warnings + _hidden_by_active(armature, baked.action)


@contextmanager
def tried_on(rig: bpy.types.Object, scene: bpy.types.Scene, baked: BakedAction) -> Iterator[None]:
    """Play the bake as `place` would, and afterwards put everything back."""
    armature = keyed_armature(rig)
    with rig_state.borrowed(rig, scene), rig_state.borrowed(armature, scene):
        tracks = armature.animation_data_create().nla_tracks
        before = list(tracks)
        try:
            place(rig, baked)
            yield
        finally:
            for track in [track for track in tracks if track not in before]:
                tracks.remove(track)
