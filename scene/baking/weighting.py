"""Add Weight: from an artist's clip to a new action of its performance."""

from dataclasses import replace

import bpy

from ...sim.motion import clips
from ...sim.motion.motion import Motion
from ..directing.stage import staged
from ..methods.performing import chosen_keys, perform_request
from ..performing.keys import Keys, short_name
from ..performing.likeness import likeness
from ..performing.on_top import OnTop, held_to_keys, without_splits
from ..steps import JobCall, Steps
from ..storage.creatures import creature_of
from . import baker
from .actions import BakedAction, Cut, key_clip, left_links

TRACK_BLUR = 1.0  # s over which the travel is averaged


def _key_performance(rig: bpy.types.Object, scene: bpy.types.Scene, keys: Keys, motion: Motion) -> Steps[BakedAction]:
    creature = creature_of(rig)
    settings = rig.motor_babble
    on_top = OnTop.throughout(keys)
    with staged(rig, scene) as stage:
        stage = replace(stage, first_frame=round(keys.first_frame) if keys.action else stage.first_frame)
        motion = baker.cleaned(rig, motion, body=keys.body)
        clip = clips.cut(keys.body, motion, on_top.rows * stage.frame_time, TRACK_BLUR)
        acted = held_to_keys(creature, clip.pose, on_top, left_links(rig))
        found = likeness(rig, keys, keys.pose, acted, stage.first_frame, stage.frame_time)
        clip = replace(clip, pose=without_splits(creature, keys.body, acted))
        on_top = on_top.as_acted(rig, acted)
        cut = Cut(clip, 0.0, remarks=found.remarks, faults=found.faults, figures=found.figures, on_top=(on_top,))
        name = settings.action_name or f"{short_name(keys.action, rig) if keys.action else keys.clip.name} with weight"
        return (yield from key_clip(rig, stage, replace(cut, stands_alone=True), name))


def adding_weight(
    rig: bpy.types.Object, context: bpy.types.Context, corrections: dict[str, str] | None = None
) -> Steps[BakedAction]:
    """`corrections` are entries for a file's bone map."""
    scene = context.scene
    keys = yield from chosen_keys(rig, context, corrections or {})
    motion = yield JobCall(perform_request(rig, keys), Motion)
    baked = yield from baker.judge_and_keep(rig, scene, _key_performance(rig, scene, keys, motion))
    settings = rig.motor_babble.weight
    settings.outcome = "\n".join([*baked.remarks, *baked.faults])
    settings.good = not baked.faults
    return baked
