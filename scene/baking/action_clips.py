"""Cuts the clips of the actions from their takes, and bakes one by itself."""

from dataclasses import replace
from functools import partial

import bpy
import numpy as np

from ...models.actions.action import Action
from ...models.actions.table import action_called
from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.motion import clips
from ...sim.shot import Shot, Take
from ..directing.review import review_take
from ..directing.stage import Stage, check_length, staged
from ..methods.actions import standing_request, standing_shot
from ..steps import JobCall, Steps
from . import baker
from .actions import BakedAction, Cut, key_clip


def _looped(stage: Stage, creature: Creature, action: Action, shot: Shot, take: Take) -> clips.Clip:
    if take.motion.fell:
        raise InputError("It falls over while it stands. Press Test Stand to see why.")
    began, tempo = next(((each.step / stage.rate, each.tempo) for each in shot.behaviours), (0.0, 1.0))
    period = action.loop / tempo
    frames = max(round(period / stage.frame_time), 2)
    return clips.loop(creature, take.motion, period, frames, 0, action.loop_kind, began + action.loop_start / tempo)


def action_cut(stage: Stage, creature: Creature, name: str, shot: Shot, take: Take) -> Cut:
    """An action that repeats is cut as a loop. One that plays once loses the dead time at both of its ends."""
    action = action_called(name)
    assert action
    review = review_take(stage, creature, shot, take, 0.0)
    if action.loop:
        return Cut(_looped(stage, creature, action, shot, take), 0.0, faults=review.faults)
    first, last = 0.0, take.motion.duration
    if shot.behaviours:
        first = shot.behaviours[0].step / stage.rate
        still = clips.end_of_movement(creature, take.motion, first, may_creep=action.is_final)
        last = min(still, first + action.lasts(shot.behaviours[0]))
    if not action.rests:
        last = min([last, *(performed.until / stage.rate for performed in take.performances)])
    times = first + np.arange(max(int((last - first) / stage.frame_time), 1) + 1) * stage.frame_time
    clip = clips.cut(creature, take.motion, times, 1.0)
    cut = Cut(clip if action.travels else clip.staying(-action.rises), 0.0, remarks=review.lines, faults=review.faults)
    return baker.as_played(cut, shot, take)


def key_action(rig: bpy.types.Object, scene: bpy.types.Scene, key: baker.Keyer, name: str) -> Steps[BakedAction]:
    check_length(rig, scene)
    with staged(rig, scene) as stage:
        shot = yield from standing_shot(rig, stage, name)
    request = standing_request(rig, [shot])
    (take,) = yield JobCall(request, list[Take])
    with staged(rig, scene) as stage:
        cut = action_cut(stage, request.creature, name, shot, take)
        repeats = rig.motor_babble.clip.repeats if cut.clip.cyclic and rig.motor_babble.clip.loop else 0
        return (yield from key(stage, replace(cut, clip=cut.clip.repeated(repeats)) if repeats else cut))


def baking_action(rig: bpy.types.Object, scene: bpy.types.Scene, name: str) -> Steps[BakedAction]:
    title = rig.motor_babble.action_name or f"{rig.name} {name}"
    return baker.judge_and_keep(rig, scene, key_action(rig, scene, partial(key_clip, rig, name=title), name))
