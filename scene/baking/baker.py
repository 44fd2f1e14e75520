"""From a gait, or a shot, to an action on the rig. Previews and bakes share all but the last step."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import bpy
import numpy as np

from ...models.actions.table import final_step
from ...models.gait.result import Gait
from ...models.playback import ReplayRequest, ShotRequest
from ...models.requests import Progress
from ...models.result import Result
from ...models.shots.travel import unlikeness
from ...models.strokes.pilot import GLIDE
from ...models.strokes.result import Stroke
from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.ground import Ground
from ...sim.motion import clips
from ...sim.motion.foot_locking import lock_feet
from ...sim.motion.goal import run_up_to
from ...sim.motion.measures import SETTLED
from ...sim.motion.motion import Motion
from ...sim.shot import Acting, Shot, Take
from ..directing import shots
from ..directing.box import box_track, key_box
from ..directing.clip_cues import steps_for
from ..directing.locking import locked_part
from ..directing.mixed_shots import mixed_request
from ..directing.shots import steered_request
from ..directing.stage import Stage, check_frames, check_length, staged, wanted_duration
from ..directing.stroke_shots import stroke_request
from ..directing.takes import outdate_followers, store_take, stored_take
from ..rig import curves
from ..rig.control_armature import keyed_armature
from ..steps import JobCall, Runner, Steps, finish
from ..storage import cue_markers
from ..storage.creatures import creature_of, foot_names, rigging_of
from ..storage.results import active_gait, method_listed, result_of, store_result
from . import holds, judging, layers
from .actions import BakedAction, Cut, key_clip
from .cued_clips import with_cued_clips

RETIMING_NOTICED = 0.15
FOLLOWING_BLEND = 8  # frames
OPENINGS_TRIED = 40
SAMPLED_STRIDES = 3.5
Keyer = Callable[[Stage, Cut], Steps[BakedAction]]


def cleaned(
    rig: bpy.types.Object, motion: Motion, ground: Ground | None = None, body: Creature | None = None
) -> Motion:
    return lock_feet(body or creature_of(rig), motion, ground) if rig.motor_babble.clip.lock_feet else motion


def first_foot(rig: bpy.types.Object) -> int:
    """Return the number of the foot that loops start on. Any bone of that foot may name it."""
    creature = creature_of(rig)
    name = rig.motor_babble.clip.first_foot
    feet = [creature.links[foot].name for foot in creature.feet]
    part = rigging_of(rig).carriers.get(name, "")
    if name and part not in feet:
        raise InputError(f"{name!r} is no foot. Start the loop on one of: {', '.join(foot_names(rig)) or 'none'}.")
    return feet.index(part) if name else 0


def _rerun(result: Result, duration: float) -> Steps[Result]:
    """Return it with its controller run again, if the stored motion is shorter than the duration."""
    if result.motion.fell or result.plays_once or result.motion.duration >= duration - 1e-4:
        return result
    return (yield JobCall(ReplayRequest(result=result, duration=duration), type(result)))


def gait_loop(rig: bpy.types.Object, stage: Stage, result: Result, frames: int, foot: int | None = None) -> Steps[Cut]:
    """Return a loop of whole strides that has the frames, or one stride's if 0."""
    if not result.period:
        raise InputError(f"{result.name!r} has no cycle, so it has no loop. Turn Loop off.")
    exact = bool(frames)
    foot = first_foot(rig) if foot is None else foot
    longest = (1 + clips.TEMPO_RANGE) * result.period
    result = yield from _rerun(result, clips.loop_needs(max(frames * stage.frame_time + longest / 2, longest), longest))
    if result.motion.fell:
        raise InputError("The gait falls, so it has no loop. Continue training it first.")
    period = clips.true_period(result.creature, result.motion, result.period)
    frames = frames or max(round(period / stage.frame_time), 2)
    span = period * max(round(frames * stage.frame_time / period), 1)
    pace = span / (frames * stage.frame_time)
    natural = span / stage.frame_time
    warning = (
        f"To fit {frames} frames the loop plays at {pace:.0%} of its speed; {natural:.0f} frames would be natural."
    )
    warnings = [warning] if exact and abs(pace - 1) > RETIMING_NOTICED else []
    kind = "standing" if result.speed < 0.05 else "straight"
    yield Progress("Closing the loop")
    clip = clips.loop(result.creature, cleaned(rig, result.motion), span, frames, foot, kind)
    return Cut(clip, period / pace, warnings=warnings)


def cut(
    rig: bpy.types.Object,
    stage: Stage,
    result: Result,
    motion: Motion,
    duration: float,
    ground: Ground | None = None,
    first: float = 0.0,
) -> clips.Clip:
    count = max(int(min(duration, motion.duration - first) / stage.frame_time + 1e-3), 1)
    times = first + np.arange(count + 1) * stage.frame_time
    return clips.cut(result.creature, cleaned(rig, motion, ground), times, result.period or 1.0, ground)


def _up_to_speed(result: Result) -> float:
    return max(clips.STEADY, run_up_to(result.speed) + 1)


def _in_full_stride(result: Result, stage: Stage) -> float:
    """Return the time [s] at which a moving start begins: the one that is most like any opening pose."""
    times = _up_to_speed(result) + np.linspace(0, result.period, OPENINGS_TRIED)
    if stage.opening is None:
        return float(times[0])
    return float(times[unlikeness(result.motion.at(result.creature, times).rotations, stage.opening).argmin()])


def as_stored(stage: Stage, cut: Cut, result: Result) -> Cut:
    """Return the cut of a result's own motion, with what it is to be judged by."""
    if result.motion.fell:
        return replace(cut, lies_down=True)
    if cut.clip.cyclic:  # Its one stance is a blend of two, and says little of the gait.
        return cut
    keeps_its_height = isinstance(result, Gait) and result.stride.style.body_height >= 0
    is_setting_off = (len(cut.clip.track) - 1) * stage.frame_time < SETTLED + result.period
    beats = isinstance(result, Stroke) and result.usual != GLIDE
    return replace(cut, is_steady=True, is_setting_off=is_setting_off, keeps_its_height=keeps_its_height, beats=beats)


def key_gait(rig: bpy.types.Object, scene: bpy.types.Scene, key: Keyer, lengthen: bool = True) -> Steps[BakedAction]:
    """Return a new action of the selected result going straight ahead, or of its loop."""
    check_length(rig, scene)
    settings = rig.motor_babble.clip
    result = stored = result_of(rig)
    with staged(rig, scene) as stage:
        skips_the_run_up = (
            stage.moving_start and bool(result.period) and not (result.plays_once or result.creature.foils)
        )
        if lengthen and not settings.loop:
            result = yield from _rerun(
                stored, wanted_duration(rig) + skips_the_run_up * (_up_to_speed(result) + result.period)
            )
        yield Progress("Cutting")
        if settings.loop:
            loop = yield from gait_loop(rig, stage, result, settings.loop_frames)
            check_frames((len(loop.clip.track) - 1) * settings.repeats, "Ask for fewer repeats")
            made = replace(loop, clip=loop.clip.repeated(settings.repeats))
        else:
            duration = result.motion.duration if result.plays_once else wanted_duration(rig)
            first = _in_full_stride(result, stage) if skips_the_run_up and not result.motion.fell else 0.0
            clip = cut(rig, stage, result, result.motion, duration, first=first)
            x, y = clip.track[0, :2, 3] * bool(first)
            clip = clip.moved(clips.placement(*stage.start) @ clips.placement(-x, -y, 0))
            made = Cut(clip, result.period)
        warnings = [*filter(None, [result.notice]), *made.warnings]
        baked = yield from key(stage, as_stored(stage, replace(made, warnings=warnings), result))
    if result is not stored:
        store_result(rig, result, rig.motor_babble.size)
    return baked


def key_sample(rig: bpy.types.Object, scene: bpy.types.Scene, key: Keyer) -> Steps[BakedAction]:
    """Return a new action of just enough of the selected result to judge it on the skin."""
    result = result_of(rig)
    with staged(rig, scene) as stage:
        clip = cut(rig, stage, result, result.motion, SETTLED + SAMPLED_STRIDES * result.period)
        return (
            yield from key(
                stage, as_stored(stage, Cut(clip.moved(clips.placement(*stage.start)), result.period), result)
            )
        )


def as_played(cut: Cut, shot: Shot, take: Take) -> Cut:
    """Return the cut of a take, with what it is to be judged by."""
    acting = shot.acting or Acting()
    lies_down = final_step(shot) is not None or take.fell_at is not None
    gaze = None if lies_down or acting.gaze is None else acting.gaze.copy()
    if gaze is not None:
        for performed in take.performances:
            gaze[performed.step : performed.until] = np.nan
    return replace(cut, lies_down=lies_down, gaze=gaze)


def shot_request(rig: bpy.types.Object, scene: bpy.types.Scene, stage: Stage) -> Steps[ShotRequest]:
    if creature_of(rig).foils:
        return stroke_request(rig, scene, stage)
    takes_a_speed = "Speed" in method_listed(active_gait(rig)).DIRECTIONS
    return (steered_request if takes_a_speed else mixed_request)(rig, scene, stage)


def key_shot(rig: bpy.types.Object, scene: bpy.types.Scene, key: Keyer) -> Steps[BakedAction]:
    """Return a new action of the creature as it is directed. An unchanged shot is not simulated again."""
    cue_markers.catch_up(scene)
    check_length(rig, scene)
    with staged(rig, scene) as stage:
        request = yield from shot_request(rig, scene, stage)
    take = stored_take(rig, request)
    if take is None:
        (take,) = yield JobCall(replace(request, locked=locked_part(rig, stage, request)), list[Take])
    shot = request.shots[0]
    ground = shot.world.ground
    clips_end = steps_for([each for each in shot.behaviours if each.clip], stage.rate) / stage.rate
    duration = take.motion.duration if shot.least_steps else max(wanted_duration(rig), clips_end)
    with staged(rig, scene) as stage:
        clip = cut(rig, stage, request.results[0], take.motion, duration, ground)
        made = as_played(Cut(clip, request.results[0].period, ground), shot, take)
        baked = yield from key(stage, (yield from with_cued_clips(rig, stage, made, shot, take)))
        box = None if take.box is None else box_track(rig, stage, take, len(clip.track))
    store_take(rig, stage, request, take)
    return replace(baked, box=box, played=(request, take))


def keep(rig: bpy.types.Object, scene: bpy.types.Scene, baked: BakedAction) -> BakedAction:
    """Put a bake that has been judged on the rig. The action that it replaces is kept in the file."""
    armature = keyed_armature(rig)
    earlier = armature.animation_data and armature.animation_data.action
    if baked.keyed:  # An artist's clip keeps its own frames, and leaves Start Frame as it is.
        settings = rig.motor_babble
        stands_alone = baked.keyed.cut.stands_alone
        if not (stands_alone and settings.shot.take):
            settings.shot.first_frame = settings.start_frame if stands_alone else baked.keyed.stage.first_frame
    baked.action.use_fake_user = True
    warnings = layers.place(rig, baked)
    if baked.box is not None:
        key_box(rig, baked.action.name, baked.box)
    if earlier and not earlier.users:
        earlier.use_fake_user = True
    holds.hold_in_earlier_bakes(armature, baked.action)
    scene.frame_set(scene.frame_current)
    judging.record(rig, baked, is_kept=True)
    outdate_followers(scene)
    rig.motor_babble.clip.faults = "\n".join(baked.faults)
    return replace(baked, warnings=baked.warnings + warnings)


def follow_on(rig: bpy.types.Object) -> None:
    """Have the next bake begin where the rig's present animation ends, in its pose and at its pace."""
    animation = keyed_armature(rig).animation_data
    ends = [strip.frame_end for track in animation.nla_tracks for strip in track.strips] if animation else []
    ends = [animation.action.frame_range[1]] if animation and animation.action and not ends else ends
    if not ends:
        raise InputError(f"{rig.name!r} has no take to continue. Bake one first.")
    settings = rig.motor_babble
    settings.start_frame = int(max(ends))
    settings.clip.blend_in = settings.clip.blend_in or FOLLOWING_BLEND
    settings.clip.loop = False


def bakes_a_shot(rig: bpy.types.Object) -> bool:
    """A loop goes straight ahead on flat ground, whatever the directions."""
    return shots.is_directed(rig) and not rig.motor_babble.clip.loop


def _tried(rig: bpy.types.Object, scene: bpy.types.Scene, baked: BakedAction) -> Steps[BakedAction]:
    with layers.tried_on(rig, scene, baked):
        return (yield from judging.judged(rig, baked))


def judge_and_keep(rig: bpy.types.Object, scene: bpy.types.Scene, making: Steps[BakedAction]) -> Steps[BakedAction]:
    with curves.discarded_on_failure():
        baked = yield from making
        baked = yield from _tried(rig, scene, baked)
    return keep(rig, scene, baked)


def _key_loop(rig: bpy.types.Object, scene: bpy.types.Scene, key: Keyer) -> Steps[BakedAction]:
    """A loop does not show how its gait does on the skin, so that is judged too."""
    loop = yield from key_gait(rig, scene, key)
    sample = yield from _tried(rig, scene, (yield from key_sample(rig, scene, key)))
    bpy.data.actions.remove(sample.action)
    judging.record(rig, sample)
    return replace(loop, faults=[*loop.faults, *active_gait(rig).skin_faults.splitlines()])


def baking(rig: bpy.types.Object, scene: bpy.types.Scene) -> Steps[BakedAction]:
    settings = rig.motor_babble
    suffix = " loop" if settings.clip.loop else ""
    name = settings.action_name or f"{rig.name} {active_gait(rig).name}{suffix}"
    key = partial(key_clip, rig, name=name)
    keying = _key_loop if settings.clip.loop else key_shot if bakes_a_shot(rig) else key_gait
    return judge_and_keep(rig, scene, keying(rig, scene, key))


def bake(rig: bpy.types.Object, scene: bpy.types.Scene, run: Runner) -> BakedAction:
    return finish(baking(rig, scene), run)


def outcome(rig: bpy.types.Object, baked: BakedAction) -> tuple[bool, list[str]]:
    """Return whether a bake is what was asked for, and a few sentences on it."""
    if bakes_a_shot(rig) or baked.has_a_herd:
        good, verdict = rig.motor_babble.shot.good, rig.motor_babble.shot.outcome
    else:
        good, verdict = active_gait(rig).good, active_gait(rig).verdict
    return good and not baked.faults, list(dict.fromkeys([*verdict.splitlines(), *baked.faults]))
