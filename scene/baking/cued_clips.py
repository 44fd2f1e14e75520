"""Lays the artist's keys over the frames of a shot that performs them, and says how near it came to each."""

from dataclasses import replace

import bpy
import numpy as np

from ...models.performing.passage import pose_rows
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.motion.clips import moved_pose
from ...sim.motion.sampling import smoothstep
from ...sim.shot import Behaviour, Shot, Take
from ..directing.stage import Stage
from ..performing.keys import Keys, action_keys
from ..performing.likeness import likeness
from ..performing.on_top import OnTop
from ..steps import Steps
from ..storage.creatures import creature_of
from .actions import Cut


def _on_top(stage: Stage, behaviour: Behaviour, keys: Keys, frames: int) -> OnTop:
    """One that leads into another clip keeps its say, since that one then takes it over by degrees."""
    steps = np.arange(frames) * stage.frame_time * stage.rate
    shares = smoothstep((steps - behaviour.step) / behaviour.lead_in) if behaviour.lead_in else np.ones(frames)
    if behaviour.lead_out:
        shares *= smoothstep((behaviour.until - steps) / behaviour.lead_out)
    first = round(float(stage.frame_of(behaviour.step + behaviour.lead_in))) - stage.first_frame
    return OnTop(keys, (np.arange(frames) - first).clip(0, len(keys.pose.positions) - 1), shares, first)


def with_cued_clips(rig: bpy.types.Object, stage: Stage, cut: Cut, shot: Shot, take: Take) -> Steps[Cut]:
    if not any(behaviour.clip for behaviour in shot.behaviours):
        return cut
    creature = shot.body(creature_of(rig))
    kinematics = Kinematics(creature)
    frames = len(cut.clip.track)
    acted = (take.acted or take.motion).at(creature, np.arange(frames) * stage.frame_time)
    placements = {each.step: each.placement for each in take.performances}
    for behaviour in shot.behaviours:
        if not (behaviour.clip and behaviour.step in placements):
            continue
        keys = yield from action_keys(rig, stage.scene, bpy.data.actions[behaviour.clip.name])
        on_top = _on_top(stage, behaviour, keys, frames).as_acted(rig, acted)
        earlier = cut.on_top
        if behaviour.lead_out:  # The clips that led into it leave with it.
            is_before = np.arange(frames) < on_top.first
            earlier = tuple(replace(each, shares=each.shares * is_before) for each in earlier)
        cut = replace(cut, on_top=(*earlier, on_top))
        rows = np.arange(on_top.first, min(on_top.first + len(keys.pose.positions), frames))
        if len(rows):
            played = pose_rows(acted, rows)
            keyed = moved_pose(keys.pose, placements[behaviour.step])
            # It stands where its steps have brought it, which the keys know nothing of.
            shift = creature.mass_shares @ (kinematics.centres(played)[0] - kinematics.centres(keyed)[0]) * (1, 1, 0)
            keyed = Pose(keyed.positions + shift, keyed.rotations)
            found = likeness(rig, keys, keyed, played, stage.first_frame + on_top.first, stage.frame_time)
            cut = replace(cut, remarks=[*cut.remarks, *found.remarks], faults=[*cut.faults, *found.faults])
    return cut
