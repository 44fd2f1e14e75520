"""A rig's pose and action, to be put back after borrowing them."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import bpy
import numpy as np
from mathutils import Matrix

from ...models.requests import Progress
from ...sim.errors import InputError
from ..steps import Steps, finish
from .curves import slot_for
from .followers import followers
from .rendering import as_rendered, set_for_now
from .tracks import NEUTRAL, Matrices

HOME = "motor_babble_home"  # On an action that moves the object: its `matrix_basis` without that travel.
START = "motor_babble_start"  # On those too: its `matrix_basis` on the first frame, as that was keyed.
CHANNELS = tuple(NEUTRAL)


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
    use_nla: bool = True
    starred: int = -1  # The NLA track that plays alone, if one does.


def _channels(owner: bpy.types.bpy_struct) -> list[list[float]]:
    return [list(getattr(owner, channel)) for channel in CHANNELS]


def _set_channels(owner: bpy.types.bpy_struct, values: list[list[float]]) -> None:
    for channel, value in zip(CHANNELS, values, strict=True):
        setattr(owner, channel, value)


def _poses(rig: bpy.types.Object) -> dict[str, list[list[float]]]:
    bones = rig.pose.bones
    channels = []
    for channel in CHANNELS:
        values = np.zeros((len(bones), len(NEUTRAL[channel])), np.float32)
        bones.foreach_get(channel, values.ravel())
        channels.append(values.tolist())
    return {name: list(values) for name, *values in zip(bones.keys(), *channels, strict=True)}


def capture(rig: bpy.types.Object, scene: bpy.types.Scene) -> tuple[RigState, bpy.types.Action | None]:
    animation = rig.animation_data
    if animation and animation.use_tweak_mode:
        raise InputError(f"{rig.name!r} has an NLA strip open for tweaking. Leave tweak mode (Tab in the NLA) first.")
    slot = getattr(animation, "action_slot", None)
    state = RigState(
        poses=_poses(rig),
        placement=_channels(rig),
        pose_position=rig.data.pose_position,
        animated=bool(animation),
        slot=slot.identifier if slot else "",
        blend_type=animation.action_blend_type if animation else "REPLACE",
        influence=animation.action_influence if animation else 1.0,
        frames=(scene.frame_preview_start, scene.frame_preview_end, scene.frame_current),
        use_preview_range=scene.use_preview_range,
        use_nla=animation.use_nla if animation else True,
        starred=next((n for n, track in enumerate(animation.nla_tracks if animation else ()) if track.is_solo), -1),
    )
    return state, animation.action if animation else None


def restore(rig: bpy.types.Object, scene: bpy.types.Scene, state: RigState, action: bpy.types.Action | None) -> None:
    animation = rig.animation_data_create()
    animation.action = action
    if action and state.slot and state.slot in action.slots:
        animation.action_slot = action.slots[state.slot]
    animation.action_blend_type = state.blend_type
    animation.action_influence = state.influence
    animation.use_nla = state.use_nla
    if 0 <= state.starred < len(animation.nla_tracks):
        animation.nla_tracks[state.starred].is_solo = True
    if not (state.animated or animation.drivers or animation.nla_tracks):
        rig.animation_data_clear()
    rig.data.pose_position = state.pose_position
    restore_frames(scene, state)
    for name, values in _poses(rig).items():
        if state.poses.get(name, values) != values:
            _set_channels(rig.pose.bones[name], state.poses[name])


def restore_frames(scene: bpy.types.Scene, state: RigState) -> None:
    scene.use_preview_range = True  # Or Blender would clamp the range to the scene's.
    scene.frame_preview_end, scene.frame_preview_start = state.frames[1::-1]
    scene.use_preview_range = state.use_preview_range
    scene.frame_set(state.frames[2])


@contextmanager
def unstretched(scene: bpy.types.Scene) -> Iterator[None]:
    """Switch Time Stretching off, so that the scene's frames are those that keys are on."""
    with ExitStack() as stack:
        set_for_now(stack, scene.render, "frame_map_new", scene.render.frame_map_old)
        yield


@contextmanager
def borrowed(rig: bpy.types.Object, scene: bpy.types.Scene) -> Iterator[None]:
    """Put the rig and the scene's frame back afterwards. Meanwhile, time is not stretched."""
    state, action = capture(rig, scene)
    try:
        with unstretched(scene):
            yield
    finally:
        restore(rig, scene, state, action)
        put_back_placement(rig, state)
        bpy.context.view_layer.update()


@contextmanager
def at_rest(armature: bpy.types.Object) -> Iterator[None]:
    with ExitStack() as stack:
        set_for_now(stack, armature.data, "pose_position", "REST")
        yield


def go_to(scene: bpy.types.Scene, frame: float) -> None:
    """Show a frame, which need not be a whole one."""
    scene.frame_set(int(frame // 1), subframe=frame % 1)


def _stored_matrix(action: bpy.types.Action, name: str) -> Matrix:
    return Matrix([action[name][row : row + 4] for row in range(0, 16, 4)])


def send_home(rig: bpy.types.Object) -> None:
    """Take back the travel that a bake has keyed on the object, until the next change of frame."""
    action = rig.animation_data and rig.animation_data.action
    if action and HOME in action:
        move_to(rig, _stored_matrix(action, HOME))


def move_to(rig: bpy.types.Object, basis: Matrix) -> None:
    """Give the object this `matrix_basis`, until the next change of frame."""
    rig.matrix_world = rig.matrix_world @ rig.matrix_basis.inverted() @ basis


def moved_by_hand(rig: bpy.types.Object, scene: bpy.types.Scene, seen: Matrix, seen_at: float) -> Matrix:
    """Return how the artist has moved a borrowed rig away from its keyed travel: without keys, or by editing them.

    Args:
        seen: Its `matrix_basis` as the artist left it, on the frame `seen_at`.
    """
    go_to(scene, seen_at)
    move = seen @ rig.matrix_basis.inverted()
    action = rig.animation_data and rig.animation_data.action
    if action and START in action:
        go_to(scene, action.frame_range[0])
        move = move @ rig.matrix_basis @ _stored_matrix(action, START).inverted()
    return move


def put_back_placement(rig: bpy.types.Object, state: RigState) -> None:
    _set_channels(rig, state.placement)


def play(rig: bpy.types.Object, action: bpy.types.Action | None) -> None:
    """Make the action the one that poses the rig. A starred NLA track would silence it, and so loses its star."""
    animation = rig.animation_data_create()
    slot = slot_for(action, rig) if action else None
    animation.action = action
    animation.action_blend_type = "REPLACE"
    animation.action_influence = 1.0
    if slot:
        animation.action_slot = slot
    unstar(rig)
    rig.data.pose_position = "POSE"


def unstar(rig: bpy.types.Object) -> None:
    for track in rig.animation_data.nla_tracks:
        if track.is_solo:
            track.is_solo = False


def play_alone(rig: bpy.types.Object, action: bpy.types.Action | None) -> None:
    """Play it without the NLA tracks, on a rig that is borrowed."""
    play(rig, action)
    rig.animation_data.use_nla = False


def relax(rig: bpy.types.Object, bones: Iterable[str]) -> None:
    """Clear these bones' transforms."""
    poses = _poses(rig)
    neutral = [list(values) for values in NEUTRAL.values()]
    for name in bones:
        if poses[name] != neutral:
            _set_channels(rig.pose.bones[name], neutral)


def evaluate(rig: bpy.types.Object, scene: bpy.types.Scene, frames: np.ndarray) -> Matrices:
    """Return where the bones really are at the frames, constraints and all."""
    return finish(evaluating(rig, scene, frames, rig.pose.bones.keys()))


def evaluating(rig: bpy.types.Object, scene: bpy.types.Scene, frames: np.ndarray, bones: list[str]) -> Steps[Matrices]:
    """The same in steps, for some bones. The empty name gives the object's own `matrix_world`."""
    numbers = {name: number for number, name in enumerate([*rig.pose.bones.keys(), ""])}
    wanted = [numbers[name] for name in bones]
    columns = np.zeros((len(numbers), 4, 4), np.float32)
    found = np.zeros((len(bones), len(frames), 4, 4))
    for row, frame in enumerate(frames):
        scene.frame_set(int(frame))
        rig.pose.bones.foreach_get("matrix", columns[:-1].ravel())
        columns[-1] = np.array(rig.matrix_world).T
        found[:, row] = columns[wanted].swapaxes(1, 2)
        yield Progress("Posing the rig", row / len(frames))
    return dict(zip(bones, found, strict=True))


def frame_rate(scene: bpy.types.Scene) -> float:
    return scene.render.fps / scene.render.fps_base


@contextmanager
def without_skin(rig: bpy.types.Object, scene: bpy.types.Scene) -> Iterator[None]:
    """Spare Blender bending the meshes on every frame that is looked at. It still computes any that the bones need."""
    meshes = [each for each in followers(rig, scene) if each.type == "MESH" and not each.hide_viewport]
    for mesh in meshes:
        mesh.hide_viewport = True
    try:
        with as_rendered([rig], scene):  # Blender may have computed a hidden rig only for the sake of its meshes.
            yield
    finally:
        for mesh in meshes:
            mesh.hide_viewport = False
