"""Plays a movement on the artist's own rig through a temporary action, and puts everything back afterwards."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import bpy
import numpy as np

from ...models.coactivations.descriptions import loop
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.errors import InputError
from ..baking import baker, holds, judging, keying, layers
from ..baking.action_clips import key_action
from ..baking.actions import BakedAction, Cut, Keyed, borrowed_paths, departures_of, key_clip, shown_pose
from ..directing.schedule import KEYABLE
from ..directing.stage import Stage, staged
from ..rig import curves, own_keys, rig_state
from ..rig.rig_state import frame_rate
from ..rig.tracks import Matrices
from ..steps import Steps, finish
from ..storage import codec
from ..storage.coactivations import analysis_of, babbling_of
from ..storage.creatures import creature_of
from ..storage.picks import is_mid_edit
from ..storage.results import active_gait, result_of
from . import following, stand_in
from .renames import BoneMark, follow_in, marks_of, renames_since

MARK = "motor_babble_preview"
LOOP_SECONDS = 1.25


@dataclass(frozen=True)
class BeforePreview(rig_state.RigState):
    bones: list[BoneMark] = field(default_factory=list)


def _set_playing(context: bpy.types.Context, playing: bool) -> None:
    if not bpy.app.background and context.screen and context.screen.is_animation_playing != playing:
        bpy.ops.screen.animation_play()


def _take_off(rig: bpy.types.Object, scene: bpy.types.Scene, state: BeforePreview) -> None:
    own = rig.motor_babble.action_before_preview
    renames = renames_since(state.bones, rig)
    poses = {name: pose for name, pose in state.poses.items() if name not in renames}
    state = replace(state, poses=poses | {new: state.poses[old] for old, new in renames.items() if old in state.poses})
    if own and renames:
        follow_in(own, state.slot, rig, renames)
    shown = rig.animation_data and rig.animation_data.action
    if shown and MARK not in shown:  # An action that the artist chose meanwhile stays.
        rig_state.restore(rig, scene, state, shown)
        return
    rig_state.restore(rig, scene, state, own)
    if shown:
        if rig_state.HOME in shown:
            rig_state.put_back_placement(rig, state)
        left = [renames.get(name, name) for name in shown.get(curves.LEFT_MARK, ())]
        own_keys.hand_over(shown, rig, borrowed_paths(rig, left))
        if not shown.users:
            bpy.data.actions.remove(shown)


def end(rig: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """Restore the pose, the action and the frame range, if a preview has them. Keys that were set meanwhile stay."""
    settings = rig.motor_babble
    if not settings.previewing:
        return
    state = codec.decode(BeforePreview, settings.before_preview)
    following.stop_following()
    if settings.stand_in:
        stand_in.remove_stand_in(rig)
    if state.poses:
        _take_off(rig, scene, state)
    else:
        rig_state.restore_frames(scene, state)
    settings.previewing = ""
    settings.before_preview = ""
    settings.action_before_preview = None


def end_all(context: bpy.types.Context) -> None:
    for scene in bpy.data.scenes:
        rigs = [rig for rig in scene.objects if rig.type == "ARMATURE" and not rig.library]
        for rig in [rig for rig in rigs if rig.motor_babble.previewing]:
            _set_playing(context, False)
            end(rig, scene)


@contextmanager
def _undone_on_failure(rig: bpy.types.Object) -> Iterator[None]:
    """Take any stand-in away again, if the preview fails or is cancelled."""
    try:
        with curves.discarded_on_failure():
            yield
    except BaseException:
        if rig.motor_babble.stand_in:
            stand_in.remove_stand_in(rig)
        raise


def _judged(rig: bpy.types.Object, scene: bpy.types.Scene, baked: BakedAction) -> Steps[BakedAction]:
    if not baked.keyed:
        return baked
    with rig_state.borrowed(rig, scene):
        if rig.motor_babble.stand_in:
            return (yield from judging.judged(rig, baked, stand_in.skinned_copy(rig, scene)))
        layers.put_on(rig, baked)
        return (yield from judging.judged(rig, baked))


def _show(rig: bpy.types.Object, context: bpy.types.Context, label: str, making: Steps[BakedAction]) -> Steps[None]:
    end_all(context)  # The frame range is the scene's, so there is one preview at a time.
    following.stop_following()
    scene = context.scene
    settings = rig.motor_babble
    state, action = rig_state.capture(rig, scene)
    with _undone_on_failure(rig):
        baked = yield from making
        baked = yield from _judged(rig, scene, baked)
    judging.record(rig, baked)
    if settings.stand_in:
        state = replace(state, poses={})
    else:
        settings.action_before_preview = action
        baked.action[MARK] = True
        layers.put_on(rig, baked)
    settings.previewing = label
    settings.before_preview = codec.encode(BeforePreview(**vars(state), bones=marks_of(rig) if state.poses else []))
    scene.use_preview_range = True
    scene.frame_preview_end = baked.last_frame
    scene.frame_preview_start = settings.start_frame
    scene.frame_set(settings.start_frame)
    _set_playing(context, True)


def _on_stand_in(rig: bpy.types.Object, pose: Pose, departures: Matrices | None = None) -> Steps[BakedAction]:
    frames = rig.motor_babble.start_frame + np.arange(len(pose.positions))
    bases = yield from stand_in.bare_bases(rig, pose, departures)
    armature = stand_in.add_stand_in(rig, bpy.context)
    action = yield from stand_in.key_stand_in(armature, bases, frames)
    rig_state.play(armature, action)
    return BakedAction(action, int(frames[-1]))


def _key_poses(rig: bpy.types.Object, scene: bpy.types.Scene, pose: Pose, cyclic: bool) -> Steps[BakedAction]:
    frames = rig.motor_babble.start_frame + np.arange(len(pose.positions))
    if stand_in.needs_stand_in(rig):
        action = (yield from _on_stand_in(rig, pose)).action
    else:
        solution = yield from keying.solve_bases(rig, scene, pose, int(frames[0]))
        stale = holds.stale_values(rig, solution.resting)
        action = curves.key_bones(rig, stand_in.NAME, frames, solution.bases)
        holds.hold(action, rig, stale, frames[0])
        own_keys.claim(action, list(curves.curves_of(action)))
        for curve in curves.curves_for(rig.animation_data and rig.animation_data.action, rig):
            if curve.data_path in KEYABLE:
                curves.copy_curve(curve, curves.channels_for(action, rig))
    return BakedAction(action, int(frames[-1]) - cyclic)


def _key_cut(rig: bpy.types.Object, stage: Stage, cut: Cut) -> Steps[BakedAction]:
    is_in_place = cut.in_place or rig.motor_babble.clip.travel == "NONE"
    if not is_in_place:
        following.follow(rig, stage, cut.clip.track)
    if stand_in.needs_stand_in(rig):
        travel = "NONE" if is_in_place else "BONES"
        pose, track = shown_pose(rig, cut.clip, travel)
        keyed = Keyed(stage, cut, travel, np.array(rig.matrix_world), np.array(rig.matrix_basis), track)
        departures = yield from departures_of(rig, stage, cut)
        baked = replace((yield from _on_stand_in(rig, pose, departures)), keyed=keyed, faults=cut.faults)
    else:
        baked = yield from key_clip(rig, stage, cut, stand_in.NAME)
    return replace(baked, last_frame=baked.last_frame - cut.clip.cyclic)  # A loop's last pose is its first again.


def show_poses(rig: bpy.types.Object, context: bpy.types.Context, label: str, pose: Pose, cyclic: bool) -> None:
    finish(_show(rig, context, label, _key_poses(rig, context.scene, pose, cyclic)))


def show_coactivations(rig: bpy.types.Object, context: bpy.types.Context, indices: list[int]) -> None:
    """Loop one coactivation, or the mix of several."""
    babbling = babbling_of(rig)
    count = max(round(LOOP_SECONDS * frame_rate(context.scene)), 2)
    patterns = babbling.coactivations.listed.patterns[indices]
    pose = loop(creature_of(rig), babbling.stance, patterns, np.arange(count + 1) / count)
    show_poses(rig, context, " + ".join(str(index + 1) for index in indices), pose, cyclic=True)


def show_clip(rig: bpy.types.Object, context: bpy.types.Context) -> None:
    """Play the clip as it was fitted to the creature, before any physics."""
    clip = analysis_of(rig).clip
    settings = rig.motor_babble
    count = max(round(settings.scale.real_time(clip.duration) * frame_rate(context.scene)), 1)
    rows = np.linspace(0, len(clip.angles) - 1, count + 1).round().astype(int)
    pose = Kinematics(creature_of(rig)).pose(clip.angles[rows], clip.positions[rows], clip.rotations[rows])
    show_poses(rig, context, clip.name, pose, clip.cyclic)


def show_gait(rig: bpy.types.Object, context: bpy.types.Context) -> Steps[None]:
    making = baker.key_gait(rig, context.scene, partial(_key_cut, rig), lengthen=False)
    return _show(rig, context, active_gait(rig).name, making)


def show_loop(rig: bpy.types.Object, context: bpy.types.Context) -> Steps[None]:
    """Loop one stride of the selected gait on the spot, once a few in a row have been judged on the skin."""

    def making() -> Steps[BakedAction]:
        with staged(rig, context.scene) as stage:
            loop = yield from baker.gait_loop(rig, stage, result_of(rig), 0)
            return (yield from _key_cut(rig, stage, replace(loop, in_place=True)))

    entry = active_gait(rig)
    if not entry.skin_is_checked:
        yield from _show(rig, context, entry.name, baker.key_sample(rig, context.scene, partial(_key_cut, rig)))
    yield from _show(rig, context, entry.name, making())


def show_shot(rig: bpy.types.Object, context: bpy.types.Context) -> Steps[None]:
    return _show(rig, context, "the shot", baker.key_shot(rig, context.scene, partial(_key_cut, rig)))


def show_action(rig: bpy.types.Object, context: bpy.types.Context, name: str) -> Steps[None]:
    return _show(rig, context, name, key_action(rig, context.scene, partial(_key_cut, rig), name))


def on_coactivation_selected(settings: Any, context: bpy.types.Context) -> None:
    if 0 <= settings.coactivation_index < len(settings.coactivations) and not is_mid_edit():
        with suppress(InputError):  # The panel already says what the list is waiting for.
            show_coactivations(settings.id_data, context, [settings.coactivation_index])
