"""Turns cues that name the artist's own actions into behaviours, each with the time to get into it and out of it."""

from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np

from ...models.actions.own_clip import OwnClip
from ...models.actions.performed import CALM
from ...models.gait.planning.pose_fit import settle
from ...models.performing.passage import changing_steps, pose_rows, standing_pose
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.body.splits import pose_on
from ...sim.errors import InputError
from ...sim.motion.keyed_clip import KeyedClip
from ...sim.shot import Behaviour
from ..performing.keys import action_keys
from ..steps import Steps
from ..storage.creatures import creature_of
from .cues import Cue, cued_clip, cues_of, names_a_pace
from .stage import Stage

STOPPING = 6  # Control steps before it leads into a clip, by which it is to have stopped.
STEADYING = 0.5  # s for which it stands between a clip and another action
LAST_POSE = 0.5  # s for which the last pose shows, if the shot has to be made longer for a clip
FOREVER = 10**9


def _too_soon(stage: Stage, cue: Cue, earlier: Behaviour, lacking: int) -> InputError:
    assert earlier.clip
    frame = np.ceil(stage.frame_of(stage.step_of(cue.frame) + lacking))
    return InputError(f"{cue.label} comes too soon after {earlier.clip.name!r}. Move it to frame {frame:.0f} or later.")


def _key_pose(creature: Creature, clip: KeyedClip, row: int) -> Pose:
    return pose_on(creature, clip.body(creature), pose_rows(clip.motion.pose, [row]))


def clip_behaviours(rig: bpy.types.Object, stage: Stage) -> Steps[list[Behaviour]]:
    """Each clip's first frame falls on its cue. One that no cue follows lasts FOREVER."""
    creature = creature_of(rig)
    behaviours: list[Behaviour] = []
    for cue in cues_of(rig, stage.scene):
        action = cued_clip(rig, cue)
        holding = behaviours[-1] if behaviours and behaviours[-1].until == FOREVER else None
        is_event = bool(cue.action and cue.action.is_event)
        leaving = behaviours[-1] if behaviours and not holding else None
        if leaving and is_event and (lacking := leaving.until - stage.step_of(cue.frame)) > 0:
            raise _too_soon(stage, cue, leaving, lacking)
        if not (action or (holding and (is_event or names_a_pace(rig, cue)))):
            continue
        step = stage.step_of(cue.frame)
        standing = standing_pose(creature, settle(creature)[0])
        before = _key_pose(creature, holding.clip, -1) if holding and holding.clip else standing
        if action:
            if step < 0:
                raise InputError(f"{cue.label} is before the shot, which starts on frame {stage.first_frame}. Move it.")
            clip = (yield from action_keys(rig, stage.scene, action)).clip
            lead_in = changing_steps(creature, before, _key_pose(creature, clip, 0))
            lead_in = lead_in if holding else min(lead_in, step)
            until, lead_out = step - lead_in, 0
            if leaving and leaving.until > until:
                raise _too_soon(stage, cue, leaving, leaving.until - until)
        else:
            lead_out = changing_steps(creature, before, standing) + creature.steps_in(CALM)
            until = step - creature.steps_in(STEADYING) if is_event else step + lead_out
        if holding:
            if (lacking := holding.last_key - (until - lead_out)) > 0:
                raise _too_soon(stage, cue, holding, lacking)
            behaviours[-1] = replace(holding, until=until, lead_out=lead_out)
        if action:
            behaviours.append(Behaviour(until, OwnClip.name, clip=clip, lead_in=lead_in, until=FOREVER))
    return behaviours


def steps_for(behaviours: list[Behaviour], rate: int) -> int:
    """Return the fewest control steps of a shot that shows them all."""
    return max((behaviour.last_key + round(LAST_POSE * rate) for behaviour in behaviours), default=0)


def standing_still(behaviours: Sequence[Behaviour], steps: int) -> np.ndarray:
    """Return at which control steps the clips keep it from travelling."""
    standing = np.zeros(steps, bool)
    for behaviour in behaviours:
        standing[max(behaviour.step - STOPPING, 0) : behaviour.until] = True
    return standing


def within(behaviours: list[Behaviour], steps: int) -> list[Behaviour]:
    """Return them with the last pose held only to the shot's end."""
    return [replace(each, until=steps) if each.until == FOREVER else each for each in behaviours]
