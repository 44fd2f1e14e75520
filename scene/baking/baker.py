"""From a gait, or a shot, to an action on the rig. Previews and bakes share all but the last step."""

from dataclasses import replace

import bpy
import numpy as np
from mathutils import Matrix

from ...models.playback import ReplayRequest
from ...models.result import Result
from ...sim.errors import InputError
from ...sim.motion import clips
from ...sim.motion.foot_locking import lock_feet
from ...sim.motion.motion import Motion
from ...sim.tasks.shots import Take
from ...sim.world import Ground
from ..directing import shots
from ..directing.box import box_track, key_box
from ..directing.mixed_shots import mixed_request
from ..directing.shots import steered_request
from ..directing.stage import Stage, check_frames, check_length, staged, wanted_duration
from ..directing.takes import store_take, stored_take
from ..methods.common import Runner
from ..rig import rig_state
from ..rig.curves import GAIT_MARK
from ..storage.creatures import creature_of, foot_names, rigging_of
from ..storage.results import active_gait, method_listed, result_of, store_result
from .actions import BakedAction, key_clip

RETIMING_NOTICED = 0.15


def cleaned(rig: bpy.types.Object, motion: Motion, ground: Ground | None = None) -> Motion:
    return lock_feet(creature_of(rig), motion, ground) if rig.motor_babble.clip.lock_feet else motion


def first_foot(rig: bpy.types.Object) -> int:
    """Return the number of the foot that loops start on. Any bone of that foot may name it."""
    creature = creature_of(rig)
    name = rig.motor_babble.clip.first_foot
    feet = [creature.links[foot].name for foot in creature.feet]
    part = rigging_of(rig).carriers.get(name, "")
    if name and part not in feet:
        raise InputError(f"{name!r} is no foot. Start the loop on one of: {', '.join(foot_names(rig)) or 'none'}.")
    return feet.index(part) if name else 0


def _rerun(rig: bpy.types.Object, result: Result, duration: float, run: Runner) -> Result:
    """Return it with its controller run again, if the stored motion is shorter than the duration."""
    if result.motion.fell or result.plays_once or result.motion.duration >= duration - 1e-4:
        return result
    return run(ReplayRequest(result=result, duration=duration), type(result))


def _result_for(rig: bpy.types.Object, duration: float, run: Runner | None) -> Result:
    stored = result_of(rig)
    result = _rerun(rig, stored, duration, run) if run else stored
    if result is not stored:
        store_result(rig, result, rig.motor_babble.size)
    return result


def gait_loop(
    rig: bpy.types.Object, stage: Stage, result: Result, frames: int, run: Runner
) -> tuple[clips.Clip, list[str]]:
    """Return a loop of whole strides that has the frames, or one stride's if 0, and any warning."""
    if not result.period:
        raise InputError(f"{result.name!r} has no cycle, so it has no loop. Turn Loop off.")
    exact = bool(frames)
    foot = first_foot(rig)
    longest = (1 + clips.TEMPO_RANGE) * result.period
    result = _rerun(rig, result, clips.loop_needs(max(frames * stage.frame_time + longest / 2, longest), longest), run)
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
    kind = "standing" if result.speed < 0.05 else "straight"
    clip = clips.loop(result.creature, cleaned(rig, result.motion), span, frames, foot, kind)
    return clip, [warning] if exact and abs(pace - 1) > RETIMING_NOTICED else []


def cut(
    rig: bpy.types.Object, stage: Stage, motion: Motion, duration: float, ground: Ground | None = None
) -> clips.Clip:
    count = max(int(min(duration, motion.duration) / stage.frame_time + 1e-3), 1)
    times = np.arange(count + 1) * stage.frame_time
    result = result_of(rig)
    return clips.cut(result.creature, cleaned(rig, motion, ground), times, result.period or 1.0, ground)


def key_gait(
    rig: bpy.types.Object, scene: bpy.types.Scene, name: str, run: Runner, lengthen: bool = True
) -> BakedAction:
    """Return a new action of the selected result going straight ahead, or of its loop."""
    check_length(rig, scene)
    settings = rig.motor_babble.clip
    result = _result_for(rig, wanted_duration(rig), run if lengthen and not settings.loop else None)
    with staged(rig, scene) as stage:
        if settings.loop:
            clip, warnings = gait_loop(rig, stage, result, settings.loop_frames, run)
            check_frames((len(clip.track) - 1) * settings.repeats, "Ask for fewer repeats")
            clip = clip.repeated(settings.repeats)
        else:
            duration = result.motion.duration if result.plays_once else wanted_duration(rig)
            clip = cut(rig, stage, result.motion, duration).moved(clips.placement(*stage.start))
            warnings = []
        baked = key_clip(rig, scene, stage, clip, name)
    return replace(baked, warnings=[*filter(None, [result.notice]), *warnings, *baked.warnings])


def key_shot(rig: bpy.types.Object, scene: bpy.types.Scene, name: str, run: Runner) -> BakedAction:
    """Return a new action of the creature as it is directed. An unchanged shot is not simulated again."""
    check_length(rig, scene)
    with staged(rig, scene) as stage:
        takes_a_speed = "Speed" in method_listed(active_gait(rig)).DIRECTIONS
        request = (steered_request if takes_a_speed else mixed_request)(rig, scene, stage)
    take = stored_take(rig, request) or run(request, list[Take])[0]
    shot = request.shots[0]
    store_take(rig, stage, request, take)
    duration = take.motion.duration if shot.least_steps else wanted_duration(rig)
    with staged(rig, scene) as stage:
        clip = cut(rig, stage, take.motion, duration, shot.world.ground)
        baked = key_clip(rig, scene, stage, clip, name, shot.world.ground)
        return baked if take.box is None else replace(baked, box=box_track(rig, stage, take, len(clip.track)))


def put_on(rig: bpy.types.Object, baked: BakedAction) -> None:
    rig_state.play(rig, baked.action)
    if baked.home is not None and not np.allclose(rig.matrix_basis, baked.home):
        rig.matrix_basis = Matrix(baked.home)


def keep(rig: bpy.types.Object, scene: bpy.types.Scene, baked: BakedAction) -> None:
    """Make the action the rig's own, or push it to the NLA. The one that it replaces is kept in the file."""
    earlier = rig.animation_data and rig.animation_data.action
    baked.action.use_fake_user = True
    if rig.motor_babble.clip.to_nla:
        track = rig.animation_data_create().nla_tracks.new()
        track.name = baked.action.name
        rig.data.pose_position = "POSE"
        track.strips.new(baked.action.name, int(baked.action.frame_range[0]), baked.action)
        if earlier and GAIT_MARK in earlier:  # An earlier bake would hide the strip.
            rig.animation_data.action = None
    else:
        put_on(rig, baked)
    if baked.box is not None:
        key_box(rig, baked.action.name, baked.box)
    if earlier and not earlier.users:
        earlier.use_fake_user = True
    scene.frame_set(scene.frame_current)


def bakes_a_shot(rig: bpy.types.Object) -> bool:
    """A loop goes straight ahead on flat ground, whatever the directions."""
    return shots.is_directed(rig) and not rig.motor_babble.clip.loop


def bake(rig: bpy.types.Object, scene: bpy.types.Scene, run: Runner) -> BakedAction:
    settings = rig.motor_babble
    suffix = " loop" if settings.clip.loop else ""
    name = settings.action_name or f"{rig.name} {active_gait(rig).name}{suffix}"
    baked = (key_shot if bakes_a_shot(rig) else key_gait)(rig, scene, name, run)
    keep(rig, scene, baked)
    return baked


def outcome(rig: bpy.types.Object) -> tuple[bool, list[str]]:
    """Return whether the last bake is what was asked for, and a few sentences on it."""
    if bakes_a_shot(rig):
        return rig.motor_babble.shot.good, rig.motor_babble.shot.outcome.splitlines()
    return active_gait(rig).good, active_gait(rig).verdict.splitlines()
