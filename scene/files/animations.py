"""What one animation of an export is: an action by itself, or an action that plays on the rig, with its layers."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...sim.errors import InputError
from ..rig import curves, rig_state
from ..rig.constraints import is_hidden
from ..rig.control_armature import keyed_armature
from ..rig.rendering import set_for_now

HIDING_SHARE = 0.5  # A layer that replaces more of a take's moving channels is another take, and no fix.
LOOP_WORDS = ("loop", "cycle")  # Godot loops an animation whose name begins or ends with one.
LOOP_SUFFIX = "-loop"  # Godot takes this off again.


@dataclass(frozen=True)
class Layer:
    """An action as it plays on a rig."""

    action: bpy.types.Action
    strip: bpy.types.NlaStrip | None  # None for the active action.
    replaces: bool  # Or else it blends with what lies under it.

    @property
    def span(self) -> tuple[float, float]:
        return (self.strip.frame_start, self.strip.frame_end) if self.strip else tuple(self.action.frame_range)


@dataclass(frozen=True)
class Animation:
    action: bpy.types.Action  # It gives the name.
    span: tuple[float, float]  # The scene's first and last frame.
    takes: tuple[Layer, ...] = ()  # Where it plays on the rig. With none, the action is played alone.
    silenced: tuple[Layer, ...] = ()
    title: str = ""  # What an engine is to call it, if not as the action.

    @property
    def name(self) -> str:
        return self.title or self.action.name

    @property
    def frames(self) -> np.ndarray:
        first = int(np.floor(self.span[0] + 1e-3))
        return np.arange(first, max(int(np.ceil(self.span[1] - 1e-3)), first + 1) + 1)

    def name_in(self, suffix: str) -> str:
        """Return its name in a file. In a .glb, that of a bake tells Godot whether it loops."""
        name = self.name
        if suffix != ".glb" or curves.GAIT_MARK not in self.action:
            return name
        begins, ends = name.lower().startswith(LOOP_WORDS), name.lower().endswith(LOOP_WORDS)
        if self.action.use_cyclic and len(self.takes) < 2:
            return name if ends else name + LOOP_SUFFIX
        return "once " * begins + name + " once" * ends

    def markers(self) -> list[tuple[str, int]]:
        """Return the name of each pose marker, and its frame counted from the first."""
        frames = self.frames
        found = {
            (marker.name, round(frame - frames[0]))
            for take in self.takes or [Layer(self.action, None, True)]
            for marker in take.action.pose_markers
            for frame in _scene_frames(take.strip, marker.frame)
            if frames[0] <= frame <= frames[-1]
        }
        return sorted(found, key=lambda marker: marker[::-1])


def _scene_frames(strip: bpy.types.NlaStrip | None, frame: float) -> list[float]:
    """Return the frames on which a strip plays one of its action's."""
    if not strip:
        return [frame]
    first, last = strip.action_frame_start, strip.action_frame_end
    if not first <= frame <= last:
        return []
    into = last - frame if strip.use_reverse else frame - first
    rounds = range(int(np.ceil(strip.repeat)))
    return [strip.frame_start + (into + done * (last - first)) * strip.scale for done in rounds]


def _action_of(strip: bpy.types.NlaStrip) -> bpy.types.Action | None:
    """A meta strip goes by the first action in it."""
    return strip.action or next(filter(None, map(_action_of, strip.strips)), None)


def layers_of(armature: bpy.types.Object) -> list[Layer]:
    """Return what plays on it, lowest first."""
    data = armature.animation_data
    if not data:
        return []
    tracks = list(data.nla_tracks) if data.use_nla else []
    starred = [track for track in tracks if track.is_solo]
    strips = [strip for track in starred or tracks if starred or not track.mute for strip in track.strips]
    layers = [
        Layer(action, strip, strip.blend_type == "REPLACE" and not strip.use_animated_influence)
        for strip in strips
        if (action := _action_of(strip)) and not strip.mute
    ]
    if data.action and not starred:
        layers.append(Layer(data.action, None, data.action_blend_type == "REPLACE" and data.action_influence == 1))
    return layers


def _moving(layer: Layer, armature: bpy.types.Object) -> list[bpy.types.FCurve]:
    own = curves.curves_for(layer.action, armature)
    return [curve for curve in own if len(curve.keyframe_points) > 1] or own


def _outweighs(upper: Layer, lower: Layer, armature: bpy.types.Object) -> bool:
    """Return whether the upper one is the take, and the lower one only some keys beside it."""
    ranks = [(curves.GAIT_MARK in each.action, len(_moving(each, armature))) for each in (upper, lower)]
    return upper.replaces and (ranks[0] > ranks[1] or not lower.replaces)


def _hides(upper: Layer, lower: Layer, armature: bpy.types.Object) -> bool:
    """Return whether the upper one is a take in place of the lower one, and not a fix of it."""
    moving = _moving(lower, armature)
    replaced = set(map(curves.channel_of, curves.curves_for(upper.action, armature)))
    hidden = sum(curves.channel_of(curve) in replaced for curve in moving)
    are_bakes = curves.GAIT_MARK in upper.action and curves.GAIT_MARK in lower.action
    return upper.replaces and (are_bakes or hidden >= HIDING_SHARE * len(moving))


def _covers(upper: Layer, lower: Layer, armature: bpy.types.Object) -> bool:
    """Return whether the upper one plays on all the frames of the lower one."""
    holding = upper.strip.extrapolation if upper.strip else armature.animation_data.action_extrapolation
    track_starts = [track.strips[0] for track in armature.animation_data.nla_tracks if track.strips]
    holds_back = holding == "HOLD" and (not upper.strip or upper.strip in track_starts)
    from_its_start = holds_back or upper.span[0] <= lower.span[0]
    return from_its_start and (holding != "NOTHING" or upper.span[1] >= lower.span[1])


def shown_animation(rig: bpy.types.Object) -> Animation:
    """Return all that plays on the rig as one animation, which spans the takes that show."""
    armature = keyed_armature(rig)
    layers = layers_of(armature)
    if not layers:
        raise InputError(f"{rig.name!r} has no animation to export. Press Bake, or give it an action.")
    takes: list[Layer] = []
    for layer in layers:
        if not takes or _hides(layer, takes[-1], armature) or _outweighs(layer, takes[-1], armature):
            takes = [*(take for take in takes if not _covers(layer, take, armature)), layer]
    span = min(take.span[0] for take in takes), max(take.span[1] for take in takes)
    return Animation(takes[-1].action, span, tuple(takes))


def animation_of(action: bpy.types.Action, armature: bpy.types.Object, others: Sequence[Any]) -> Animation:
    """Return an action with the fixes that lie over it, if it plays on the rig.

    Args:
        others: The file's other actions. None of them leaves its pose in this one.
    """
    layers = layers_of(armature)
    places = [number for number, layer in enumerate(layers) if layer.action == action and layer.replaces]
    if places:
        under, (own, *over) = layers[: places[-1]], layers[places[-1] :]
        rivals = [each for each in over if _hides(each, own, armature) or (each.replaces and each.action in others)]
        if len(rivals) < len(over) or not others:
            return Animation(action, own.span, (own,), (*rivals, *(under if others else ())))
    return Animation(action, tuple(action.frame_range))


def take_off_animation(rig: bpy.types.Object) -> None:
    """Leave a borrowed rig with nothing playing, where it stood before a bake made its object travel."""
    for layer in reversed(layers_of(rig)):
        if rig_state.HOME in layer.action:
            rig_state.play(rig, layer.action)
            rig_state.send_home(rig)
            break
    rig_state.play_alone(rig, None)


def _play_on_shape_keys(stack: ExitStack, action: bpy.types.Action, keys: bpy.types.Key) -> None:
    """An action may have a slot for a mesh's shape keys, as those from a .glb have."""
    slots = [slot for slot in action.slots if slot.target_id_type == "KEY"]
    slot = next((slot for slot in slots if keys in slot.users() or slot.name_display == keys.name), None)
    if slot and (data := keys.animation_data):
        for block in keys.key_blocks:
            stack.callback(setattr, block, "value", block.value)
        if data.action:
            stack.callback(setattr, data, "action_slot", data.action_slot)
        set_for_now(stack, data, "action", action)
        data.action_slot = slot


@contextmanager
def playing(
    animation: Animation, rig: bpy.types.Object, scene: bpy.types.Scene, sources: list[bpy.types.Object]
) -> Iterator[None]:
    """Have the scene show an animation, on the rig and on the shape keys of the sources."""
    armature = keyed_armature(rig)
    with ExitStack() as stack:
        for each in dict.fromkeys((rig, armature)):
            stack.enter_context(rig_state.borrowed(each, scene))
            each.data.pose_position = "POSE"
        if not animation.takes:
            take_off_animation(rig)
            rig_state.play_alone(armature, animation.action)
            for keys in {getattr(source.data, "shape_keys", None) for source in sources} - {None}:
                _play_on_shape_keys(stack, animation.action, keys)
        for layer in animation.silenced:
            if layer.strip:
                set_for_now(stack, layer.strip, "mute", True)
            else:
                armature.animation_data.action = None
        if animation.silenced or not animation.takes:  # The present pose is that of other actions.
            rig_state.relax(armature, [bone.name for bone in armature.pose.bones if not is_hidden(bone)])
        yield
