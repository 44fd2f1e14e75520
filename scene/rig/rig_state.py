"""A rig's pose and action, to be put back after borrowing them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import bpy
import numpy as np
from mathutils import Matrix

from ...sim.errors import InputError

HOME = "motor_babble_home"  # On an action that moves the object: its `matrix_basis` without that travel.
CHANNELS = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle", "scale")


@dataclass(frozen=True)
class RigState:
    """All but the action itself, which its keeper holds on to."""

    poses: dict[str, list[list[float]]]
    placement: list[list[float]]
    pose_position: str
    animated: bool
    slot: str
    blend_type: str
    influence: float
    frames: tuple[int, int, int]  # The preview range, and the current frame.
    use_preview_range: bool


def _channels(owner: bpy.types.bpy_struct) -> list[list[float]]:
    return [list(getattr(owner, channel)) for channel in CHANNELS]


def _set_channels(owner: bpy.types.bpy_struct, values: list[list[float]]) -> None:
    for channel, value in zip(CHANNELS, values, strict=True):
        setattr(owner, channel, value)


def capture(rig: bpy.types.Object, scene: bpy.types.Scene) -> tuple[RigState, bpy.types.Action | None]:
    animation = rig.animation_data
    if animation and animation.use_tweak_mode:
        raise InputError(f"{rig.name!r} has an NLA strip open for tweaking. Leave tweak mode (Tab in the NLA) first.")
    slot = getattr(animation, "action_slot", None)
    state = RigState(
        poses={bone.name: _channels(bone) for bone in rig.pose.bones},
        placement=_channels(rig),
        pose_position=rig.data.pose_position,
        animated=bool(animation),
        slot=slot.identifier if slot else "",
        blend_type=animation.action_blend_type if animation else "REPLACE",
        influence=animation.action_influence if animation else 1.0,
        frames=(scene.frame_preview_start, scene.frame_preview_end, scene.frame_current),
        use_preview_range=scene.use_preview_range,
    )
    return state, animation.action if animation else None


def restore(rig: bpy.types.Object, scene: bpy.types.Scene, state: RigState, action: bpy.types.Action | None) -> None:
    animation = rig.animation_data_create()
    animation.action = action
    if action and state.slot and state.slot in action.slots:
        animation.action_slot = action.slots[state.slot]
    animation.action_blend_type = state.blend_type
    animation.action_influence = state.influence
    if not (state.animated or animation.drivers or animation.nla_tracks):
        rig.animation_data_clear()
    rig.data.pose_position = state.pose_position
    scene.use_preview_range = True  # Or Blender would clamp the range to the scene's.
    scene.frame_preview_end, scene.frame_preview_start = state.frames[1::-1]
    scene.use_preview_range = state.use_preview_range
    scene.frame_set(state.frames[2])
    for bone in rig.pose.bones:
        if bone.name in state.poses:
            _set_channels(bone, state.poses[bone.name])


@contextmanager
def borrowed(rig: bpy.types.Object, scene: bpy.types.Scene) -> Iterator[None]:
    state, action = capture(rig, scene)
    try:
        yield
    finally:
        restore(rig, scene, state, action)
        put_back_placement(rig, state)
        bpy.context.view_layer.update()


def send_home(rig: bpy.types.Object) -> None:
    """Take back the travel that a bake has keyed on the object, until the next change of frame."""
    action = rig.animation_data and rig.animation_data.action
    if action and HOME in action:
        home = Matrix([action[HOME][row : row + 4] for row in range(0, 16, 4)])
        rig.matrix_world = rig.matrix_world @ rig.matrix_basis.inverted() @ home


def put_back_placement(rig: bpy.types.Object, state: RigState) -> None:
    _set_channels(rig, state.placement)


def play(rig: bpy.types.Object, action: bpy.types.Action) -> None:
    """Make the action the one that poses the rig."""
    animation = rig.animation_data_create()
    animation.action = action
    animation.action_blend_type = "REPLACE"
    animation.action_influence = 1.0
    if getattr(animation, "action_slot", True) is None and animation.action_suitable_slots:
        animation.action_slot = animation.action_suitable_slots[0]
    rig.data.pose_position = "POSE"


def evaluate(rig: bpy.types.Object, scene: bpy.types.Scene, frames: np.ndarray) -> dict[str, np.ndarray]:
    """Return where the bones really are at the frames, constraints and all."""
    found = np.zeros((len(frames), len(rig.pose.bones) * 16), np.float32)
    for row, frame in zip(found, frames, strict=True):
        scene.frame_set(int(frame))
        rig.pose.bones.foreach_get("matrix", row)
    matrices = found.reshape(len(frames), -1, 4, 4).transpose(1, 0, 3, 2).astype(float)
    return dict(zip(rig.pose.bones.keys(), matrices, strict=True))
