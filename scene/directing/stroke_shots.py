"""Puts the directions of a swimmer or a flier together as a shot, and refuses what its stroke cannot do."""

import bpy
import numpy as np

from ...models.playback import ShotRequest
from ...models.strokes.course import Courses
from ...models.strokes.pilot import AS_SUITS, BEAT, GLIDE
from ...models.strokes.result import ROUNDED_OVER, Stroke
from ...sim.body.creature import vector
from ...sim.body.foils import AIR
from ...sim.errors import InputError
from ...sim.shot import PATH_SPACING, Acting, Shot
from ...sim.units import rounded_in
from ..steps import Steps
from ..storage.creatures import creature_of
from ..storage.results import active_gait, result_of
from .company import escort_of, own_path
from .cues import cues_of
from .mixed_shots import refuse_what_it_cannot_do
from .others import leaders_of
from .schedule import KEYABLE, keyed_paths, sampled_directions
from .shots import pushes_of
from .stage import Stage, check_frames, wanted_duration

ALLOWANCE = 1.3  # Times the time that a path should take.
JUDGED_OVER = 1.5  # Beats, over which a path's bends and slopes are averaged.
LEEWAY = 1.02


def stroke_cues(rig: bpy.types.Object) -> dict[str, int]:
    """Return what each cue asks of a stroke."""
    beating = {"fly": BEAT, "flap": BEAT} if creature_of(rig).medium == AIR else {"swim": BEAT}
    return beating | {"glide": GLIDE, "by slope": AS_SUITS}


def stroke_of(rig: bpy.types.Object) -> Stroke:
    stroke = result_of(rig)
    if not isinstance(stroke, Stroke) or stroke.motion.fell:
        raise InputError(f"{active_gait(rig).name!r} cannot hold a course, so it cannot be directed. Train again.")
    return stroke


def _asked(rig: bpy.types.Object, stage: Stage, stroke: Stroke, steps: int) -> np.ndarray:
    known = stroke_cues(rig)
    asked = np.full(steps, stroke.usual)
    for cue in cues_of(rig, stage.scene):
        if cue.name in known:
            asked[max(stage.step_of(cue.frame), 0) :] = known[cue.name]
        elif cue.is_own:
            raise cue.unknown(list(known))
    return asked


def _check_speeds(stage: Stage, stroke: Stroke, speeds: np.ndarray, remedy: str) -> None:
    least, most = stroke.stroking.speed * np.array(stroke.limits.paces)
    real = stage.scale.real_speed
    for step in np.flatnonzero((speeds < least / LEEWAY) | (speeds > most * LEEWAY))[:1]:
        raise InputError(
            f"At frame {stage.frame_of(step):.0f} the speed is {real(speeds[step]):.3g} m/s, and it can go from "
            f"{rounded_in(real(least), np.ceil):g} to {rounded_in(real(most), np.floor):g} m/s. {remedy}."
        )


def _check_turns(stage: Stage, stroke: Stroke, shot: Shot) -> None:
    most = stroke.sharpest_bend(shot.speeds) * shot.speeds
    for step in np.flatnonzero(np.abs(shot.turns) > LEEWAY * most)[:1]:
        degrees = np.degrees(stage.scale.real_rate(most[step])) // 1
        raise InputError(
            f"The turn at frame {stage.frame_of(step):.0f} is too tight. "
            f"At that speed, turn by at most {degrees:g} degrees a second."
        )


def check_way(stage: Stage, stroke: Stroke, path: np.ndarray, speed: float, name: str) -> None:
    beat = stroke.stroking.speed * stroke.stroking.steps / stage.rate
    courses = Courses([path], max(JUDGED_OVER * beat / 4, ROUNDED_OVER * stroke.size))
    waypoints, bends = courses.at(np.linspace(0, courses.lengths[0], len(path)))
    limits = stroke.limits
    for slopes, most, verb in ((waypoints.slopes, limits.climb, "climb"), (-waypoints.slopes, limits.dive, "dive")):
        if slopes.max() > LEEWAY * most + 1e-3:
            place = stage.describe(path[slopes.argmax()])
            raise InputError(
                f"{name!r} {verb}s at {np.degrees(slopes.max()):.1f} degrees near {place}, which is too steep. "
                f"It can {verb} at {np.degrees(most):.0f} degrees at the most."
            )
    sharpest = float(stroke.sharpest_bend(speed))
    if np.abs(bends).max() > LEEWAY * sharpest + 1e-4:
        radius = stage.scale.real_length(1 / max(sharpest, 1e-9))
        remedy = f"Widen it to a radius of at least {rounded_in(radius, np.ceil):g} m" if sharpest else "Straighten it"
        raise InputError(
            f"The turn of {name!r} near {stage.describe(path[np.abs(bends).argmax()])} is too tight. {remedy}."
        )


def _speed_to_arrive(rig: bpy.types.Object, stage: Stage, length: float) -> float:
    steps = stage.step_of(rig.motor_babble.shot.arrival)
    if not length or steps <= 0:
        raise InputError("Arrive On Frame needs a path, and a frame after the Start Frame. Set those, or turn it off.")
    return length * stage.rate / steps


def stroke_request(rig: bpy.types.Object, scene: bpy.types.Scene, stage: Stage) -> Steps[ShotRequest]:
    settings = rig.motor_babble.shot
    stroke = stroke_of(rig)
    refuse_what_it_cannot_do(rig, stroke)
    if settings.use_lock:
        raise InputError("The shot of a swimmer or a flier cannot be locked. Turn Lock Until off.")
    led = yield from escort_of(rig, stage, dimensions=3)
    path = led.path if led else own_path(rig, stage, dimensions=3) if settings.path else None
    length = 0.0 if path is None else (len(path) - 1) * PATH_SPACING
    waits = path is not None and (settings.until_arrival or settings.use_arrival)
    steps = int(np.ceil(wanted_duration(rig) * stage.rate))
    if waits:
        steps = int(ALLOWANCE * length / (stroke.limits.paces[0] * stroke.stroking.speed) * stage.rate) + 1
        check_frames(length / stroke.stroking.speed / stage.frame_time, "Shorten the path")
    sampled = yield from sampled_directions(rig, scene, stage, steps)
    speeds = np.full(steps, stroke.stroking.speed)
    if led:
        speeds = np.pad(led.speeds, (0, steps), "edge")[:steps]
    elif settings.use_arrival:
        speeds[:] = _speed_to_arrive(rig, stage, length)
    elif settings.use_speed or KEYABLE[0] in keyed_paths(rig):
        speeds = stage.scale.standard_speed(sampled[:, 0])
    _check_speeds(stage, stroke, speeds, "Change the frame" if settings.use_arrival else "Change the speed there")
    shot = Shot(
        speeds.round(6),
        stage.standard_turn(sampled[:, 1]).round(6) * (path is None),
        _asked(rig, stage, stroke, steps),
        stage.start if path is None else vector((*path[0, :2], 0)),
        path=path,
        pushes=pushes_of(rig, stage, steps),
        least_steps=int(waits),
        acting=Acting(
            arrival=stage.step_of(settings.arrival) if settings.use_arrival else None, retake=settings.retake
        ),
    )
    if path is None:
        _check_turns(stage, stroke, shot)
    else:
        check_way(stage, stroke, path, speeds.max(), (settings.path or leaders_of(rig)[0]).name)
    return ShotRequest(results=[stroke], shots=[shot])
