"""The clips of a game set in which the creature acts from a stand, by their roles."""

from dataclasses import replace
from itertools import pairwise

import bpy
import numpy as np

from ...models.actions.action import Action
from ...models.actions.flinch import Flinch
from ...models.actions.own_clip import OwnClip
from ...models.actions.performed import CALM
from ...models.actions.table import action_called
from ...models.performing.footsteps import spans
from ...sim.body.creature import Creature
from ...sim.motion import clips
from ...sim.motion.measures import feet_down
from ...sim.shot import Acting, Behaviour, Shot, Take
from ..directing.stage import Stage
from ..methods.actions import standing_request, standing_shot
from ..performing.keys import action_keys
from ..steps import JobCall, Steps
from ..storage.repertoire import OWN_ROLES, is_ready, offered_actions
from . import baker
from .action_clips import action_cut
from .actions import Cut
from .cued_clips import with_cued_clips

JUMP_PARTS = ("jump takeoff", "jump air", "jump land")
OWN_LEAD = 0.35  # s into one of the artist's actions, and out of it


def role_of(cue: str) -> str:
    return cue.replace("-", " ")


def action_in(role: str) -> Action | None:
    return action_called(role) or action_called(role.replace(" ", "-"))


def _own_action(rig: bpy.types.Object, cue: str) -> bpy.types.Action | None:
    return getattr(rig.motor_babble.clip, OWN_ROLES[cue]) if cue in OWN_ROLES else None


def _cues(rig: bpy.types.Object, whole: bool) -> list[str]:
    ready = [action for action in offered_actions(rig).values() if is_ready(rig, action) and not action.aims]
    if not whole:
        return [action.name for action in ready if not action.is_posed]
    cues = [cue for action in ready for cue in (action.cue_names() if isinstance(action, Flinch) else [action.name])]
    return list(dict.fromkeys([*cues, *(cue for cue in OWN_ROLES if _own_action(rig, cue))]))


def _own_shot(rig: bpy.types.Object, stage: Stage, role: Action, action: bpy.types.Action) -> Steps[Shot]:
    """Return the shot that performs one of the artist's actions, from and into a stand wherever its role has one."""
    clip = (yield from action_keys(rig, stage.scene, action)).clip
    lead_in = round(OWN_LEAD * stage.rate) * (not role.rises)
    lead_out = round((OWN_LEAD + CALM) * stage.rate) * (not (role.rests or role.is_final))
    steps = lead_in + clip.steps + lead_out
    behaviour = Behaviour(0, OwnClip.name, clip=clip, lead_in=lead_in, until=steps, lead_out=lead_out)
    return Shot(np.zeros(steps), np.zeros(steps), np.zeros(steps, int), acting=Acting((behaviour,)))


def _own_cut(rig: bpy.types.Object, stage: Stage, creature: Creature, shot: Shot, take: Take) -> Steps[Cut]:
    times = np.arange(int(take.motion.duration / stage.frame_time) + 1) * stage.frame_time
    cut = baker.as_played(Cut(clips.cut(creature, take.motion, times, 1.0).staying(0), 0.0), shot, take)
    return (yield from with_cued_clips(rig, stage, cut, shot, take))


def _impact(action: Action, shot: Shot) -> float | None:
    return None if action.impact is None or shot.behaviours[0].clip else action.impact / shot.behaviours[0].tempo


def role_cuts(rig: bpy.types.Object, stage: Stage, whole: bool) -> Steps[dict[str, Cut]]:
    """Without `whole`, there are only those of the set that --game-set has always written."""
    stage = replace(stage, start=(0.0, 0.0, 0.0))
    shots: dict[str, tuple[Action, Shot]] = {}
    for cue in _cues(rig, whole):
        action = action_called(cue)
        assert action
        own = _own_action(rig, cue) if whole else None
        shots[cue] = (
            action,
            (yield from (_own_shot(rig, stage, action, own) if own else standing_shot(rig, stage, cue))),
        )
    if not shots:
        return {}
    request = standing_request(rig, [shot for _, shot in shots.values()])
    takes: list[Take] = yield JobCall(request, list[Take])
    cuts = {}
    for (cue, (action, shot)), take in zip(shots.items(), takes, strict=True):
        if any(behaviour.clip for behaviour in shot.behaviours):
            cut = yield from _own_cut(rig, stage, request.creature, shot, take)
        else:
            cut = action_cut(stage, request.creature, cue, shot, take)
        cuts[role_of(cue)] = replace(cut, clip=cut.clip.from_the_origin(), impact=_impact(action, shot))
    return cuts


def jump_parts(creature: Creature, jump: Cut) -> dict[str, Cut]:
    """Return the jump cut where it leaves the ground and where it lands. Each part ends as the next begins."""
    last = len(jump.clip.track) - 1
    flights = spans(~feet_down(creature, jump.clip.pose).any(1)) or [(last // 3, 2 * last // 3)]
    leaves, lands = max(flights, key=lambda span: span[1] - span[0])
    edges = [0, *np.clip((leaves, lands), (1, 2), (last - 2, last - 1)).tolist(), last]
    parts = (jump.clip.part(first, end).from_the_origin() for first, end in pairwise(edges))
    return {role: Cut(clip, 0.0, is_a_part=True) for role, clip in zip(JUMP_PARTS, parts, strict=True)}
