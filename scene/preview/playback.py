"""Plays a movement on the artist's own rig through a temporary action, and puts everything back afterwards."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ...models.coactivations.descriptions import loop
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.errors import InputError, MotorBabbleError
from ..baking import baker, keying
from ..baking.actions import BakedAction
from ..directing.stage import frame_rate
from ..methods.common import Runner
from ..rig import curves, rig_state
from ..storage import codec
from ..storage.coactivations import analysis_of, babbling_of
from ..storage.creatures import creature_of
from ..storage.results import active_gait

ACTION_NAME = "Motor Babble Preview"
MARK = "motor_babble_preview"
LOOP_SECONDS = 1.25


def _set_playing(context: bpy.types.Context, playing: bool) -> None:
    if not bpy.app.background and context.screen and context.screen.is_animation_playing != playing:
        bpy.ops.screen.animation_play()


def end(rig: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """Restore the pose, the action and the frame range, if a preview has them."""
    settings = rig.motor_babble
    if not settings.previewing:
        return
    shown = rig.animation_data and rig.animation_data.action
    state = codec.decode(rig_state.RigState, settings.before_preview)
    # An action that the artist chose meanwhile stays.
    rig_state.restore(rig, scene, state, settings.action_before_preview if not shown or MARK in shown else shown)
    if shown and MARK in shown and rig_state.HOME in shown:
        rig_state.put_back_placement(rig, state)
    settings.previewing = ""
    settings.before_preview = ""
    settings.action_before_preview = None
    if shown and MARK in shown and not shown.users:
        bpy.data.actions.remove(shown)


def end_all(context: bpy.types.Context) -> None:
    for scene in bpy.data.scenes:
        for rig in scene.objects:
            if rig.motor_babble.previewing and not rig.library:
                _set_playing(context, False)
                end(rig, scene)


def _show(rig: bpy.types.Object, context: bpy.types.Context, label: str, key: Callable[[], BakedAction]) -> None:
    end_all(context)  # The frame range is the scene's, so there is one preview at a time.
    scene = context.scene
    settings = rig.motor_babble
    state, settings.action_before_preview = rig_state.capture(rig, scene)
    try:
        baked = key()
    except MotorBabbleError:
        settings.action_before_preview = None
        raise
    baked.action[MARK] = True
    settings.previewing = label
    settings.before_preview = codec.encode(state)
    baker.put_on(rig, baked)
    scene.use_preview_range = True
    scene.frame_preview_end = baked.last_frame
    scene.frame_preview_start = settings.start_frame
    scene.frame_set(settings.start_frame)
    _set_playing(context, True)


def show_poses(rig: bpy.types.Object, context: bpy.types.Context, label: str, pose: Pose, cyclic: bool) -> None:
    frames = rig.motor_babble.start_frame + np.arange(len(pose.positions))

    def key() -> BakedAction:
        bases, _ = keying.solve_bases(rig, context.scene, pose, int(frames[0]))
        return BakedAction(curves.key_bones(rig, ACTION_NAME, frames, bases), int(frames[-1]) - cyclic, [])

    _show(rig, context, label, key)


def show_coactivations(rig: bpy.types.Object, context: bpy.types.Context, indices: list[int]) -> None:
    """Loop one coactivation, or the mix of several."""
    babbling = babbling_of(rig)
    count = max(round(LOOP_SECONDS * frame_rate(context.scene)), 2)
    patterns = babbling.coactivations.patterns[indices]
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


def show_gait(rig: bpy.types.Object, context: bpy.types.Context, run: Runner) -> None:
    _show(rig, context, active_gait(rig).name, lambda: baker.key_gait(rig, context.scene, ACTION_NAME, run, False))


def show_shot(rig: bpy.types.Object, context: bpy.types.Context, run: Runner) -> None:
    _show(rig, context, "the shot", lambda: baker.key_shot(rig, context.scene, ACTION_NAME, run))


def on_coactivation_selected(settings: Any, context: bpy.types.Context) -> None:
    if 0 <= settings.coactivation_index < len(settings.coactivations):
        with suppress(InputError):  # The panel already says what the list is waiting for.
            show_coactivations(settings.id_data, context, [settings.coactivation_index])
