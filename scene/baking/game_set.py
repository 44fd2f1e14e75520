"""The animations that a game needs of a creature, all from its steerable gait and its fastest one."""

from dataclasses import replace

import bpy
import numpy as np

from ...models.actions.table import ACTIONS
from ...models.playback import ShotRequest
from ...sim.body.kinematics import Pose
from ...sim.errors import InputError
from ...sim.motion import clips
from ...sim.motion.stride import FIRST_STEP
from ...sim.observers.steered_clock import BACKWARDS, tightest_turn
from ...sim.shot import Shot, Take
from ..directing.shots import check_steerable
from ..directing.stage import Stage, staged
from ..methods.actions import standing_request, standing_shot
from ..rig import curves, rig_state
from ..rig.control_armature import keyed_armature
from ..steps import JobCall, Steps, as_part
from ..storage.creatures import creature_of
from ..storage.repertoire import is_ready, offered_actions
from ..storage.results import current_gaits
from . import baker, holds
from .action_clips import action_cut
from .actions import BakedAction, Cut, key_clip
from .game_set_names import name_in_set, taking_names
from .judging import judged

BACKING = 0.9  # Of the fastest that it can back up.
MEETING = 0.3  # s over which a clip is eased out of the idle's pose, or into it
TURN = 0.6  # Of the sharpest.
STANDS_AT = {  # Whether each clip that plays once begins in a stand, and whether it ends in one.
    "start": (True, False),
    "stop": (False, True),
    **{name: (True, not action.is_final) for name, action in ACTIONS.items() if action.is_event},
}
RUNNING = 1.3  # Times the walk's speed, from which a gait will do as the run.


def _shot(rate: int, speed: float, turn: float, moving: float, duration: float) -> Shot:
    on = np.arange(int(duration * rate) + 1) < moving * rate
    return Shot(speed * on, turn * on, np.zeros(len(on), int))


def _travelling(rig: bpy.types.Object, stage: Stage) -> Steps[dict[str, Cut]]:
    creature = creature_of(rig)
    gaits = current_gaits(rig)
    foot = baker.first_foot(rig)
    name = min(gaits, key=lambda name: (not gaits[name].steerable, gaits[name].speed))
    walk = check_steerable({name: gaits[name]})[name]
    fastest = max(gaits.values(), key=lambda gait: (not gait.motion.fell) * gait.speed)
    if fastest.speed < RUNNING * walk.stride.speed:
        raise InputError(f"A game set needs a run, and no gait is much faster than {name!r}. Train a faster one first.")

    speed = walk.stride.speed
    period = 1 / walk.stride.frequency
    turn = TURN * float(tightest_turn(walk.reference, speed))
    needed = clips.loop_needs(period, period) + 2
    halt = np.ceil(clips.STEADY / period) * period
    shots = {
        "walk back": _shot(stage.rate, BACKING * BACKWARDS * speed, 0, np.inf, needed + 2 * period),
        "turn left": _shot(stage.rate, speed, turn, np.inf, needed),
        "turn right": _shot(stage.rate, speed, -turn, np.inf, needed),
        "start": _shot(stage.rate, speed, 0, np.inf, walk.stride.run_up + 3 * period),
        "stop": _shot(stage.rate, speed, 0, halt + period, halt + period + walk.stride.run_up + FIRST_STEP + 0.5),
    }
    if not creature.feet:  # It cannot back up, and its idle is only to lie still.
        del shots["walk back"]
        shots["idle"] = _shot(stage.rate, 0, 0, 0, clips.loop_needs(2, 2))
    takes: list[Take] = yield JobCall(ShotRequest(results=[walk], shots=list(shots.values())), list[Take])
    for label, take in zip(shots, takes, strict=True):
        if take.motion.fell:
            raise InputError(
                f"{name!r} falls in the animation {label!r}. Select it and press Continue, then try again."
            )
    motions = {label: baker.cleaned(rig, take.motion) for label, take in zip(shots, takes, strict=True)}

    def looped(label: str, span: float, kind: str) -> Cut:
        frames = max(round(span / stage.frame_time), 2)
        return Cut(clips.loop(creature, motions[label], span, frames, foot, kind), span)

    def landing(label: str, after: float) -> float:
        """Return when the loops' first foot next lands, so that the clip meets them in step."""
        times = np.arange(after, motions[label].duration, 0.01)
        found = clips.touchdowns(creature, motions[label].at(creature, times))
        return float(next(iter(times[found[found[:, 1] == foot, 0]]), after))

    def between(label: str, first: float, last: float) -> Cut:
        times = np.linspace(first, last, max(round((last - first) / stage.frame_time), 1) + 1)
        clip = clips.cut(creature, motions[label], times, period)
        return Cut(clip.moved(np.linalg.inv(clip.track[0])), period)

    others = {"idle": looped("idle", 2, "standing")} if "idle" in shots else {}
    if "walk back" in shots:
        others["walk back"] = looped("walk back", clips.true_period(creature, motions["walk back"], period), "backing")
    return others | {
        "walk": (yield from baker.gait_loop(rig, stage, walk, 0)),
        "run": (yield from baker.gait_loop(rig, stage, fastest, 0)),
        **{
            label: looped(label, clips.true_period(creature, motions[label], period), "turning")
            for label in ("turn left", "turn right")
        },
        "start": between("start", 0, landing("start", walk.stride.run_up)),
        "stop": between("stop", landing("stop", halt - 0.2 * period), motions["stop"].duration),
    }


def _clips(rig: bpy.types.Object, stage: Stage) -> Steps[dict[str, Cut]]:
    """Those that play once begin and end on the idle's first pose, if they stand there."""
    cuts = yield from _travelling(rig, stage)
    offered = [action for action in offered_actions(rig).values() if not action.aims]
    names = [action.name for action in offered if is_ready(rig, action)]
    shots = []
    for name in names:
        shots.append((yield from standing_shot(rig, replace(stage, start=(0.0, 0.0, 0.0)), name)))
    request = standing_request(rig, shots)
    takes = (yield JobCall(request, list[Take])) if shots else []
    for name, shot, take in zip(names, shots, takes, strict=True):
        cuts[name] = action_cut(stage, request.creature, name, shot, take)
    idle = cuts["idle"].clip
    pose = Pose(*(values[:1] for values in idle.moved(np.linalg.inv(idle.track)).pose))
    frames = max(round(MEETING / stage.frame_time), 1)
    for name, (first, last) in STANDS_AT.items():
        if name in cuts:
            clip = clips.meeting(request.creature, cuts[name].clip, pose, first * frames, last * frames)
            cuts[name] = replace(cuts[name], clip=clip)
    for name in (action.name for action in offered if action.name not in names):
        cuts["idle"].warnings.append(f"The set has no {name}, as it has not learned one. Press Learn to Jump.")
    return {name: cuts[name] for name in sorted(cuts, key=lambda name: (name != "idle", name != "walk"))}


def key_game_set(rig: bpy.types.Object, scene: bpy.types.Scene) -> Steps[dict[str, BakedAction]]:
    """Return a new action for each clip, by the name that is due to it. An earlier action may still have that name."""
    stem = rig.motor_babble.action_name or rig.name
    armature = keyed_armature(rig)
    baked = {}
    with curves.discarded_on_failure(), staged(rig, scene) as stage:
        cuts = yield from _clips(rig, stage)
        for number, (label, cut) in enumerate(cuts.items()):
            name = name_in_set(stem, label)
            making = key_clip(rig, stage, cut, name, for_games=True)
            made = yield from as_part(making, f"Keying {label}", number, len(cuts))
            made.action.use_fake_user = True
            with rig_state.borrowed(armature, scene):
                rig_state.play_alone(armature, made.action)
                baked[name] = yield from as_part(judged(rig, made), f"Checking {label}", number, len(cuts))
    for each in baked.values():
        holds.hold_in_earlier_bakes(armature, each.action)
    return baked


def bake_game_set(rig: bpy.types.Object, scene: bpy.types.Scene) -> Steps[list[BakedAction]]:
    """Return the new actions, which take the names of any earlier set. They are kept in the file."""
    baked = yield from key_game_set(rig, scene)
    with taking_names(rig, baked):
        return list(baked.values())
