"""Puts a rig's directions together as a shot for steerable gaits, and refuses what cannot be done."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import bpy
import numpy as np

from ...models.gait.result import Gait
from ...models.learning.trained import TrainedResult
from ...models.playback import ShotRequest
from ...models.result import Result
from ...models.shots.company import Escort
from ...models.shots.marks import mark_length
from ...models.shots.pacing import HURRY, Course
from ...models.shots.ways import straight_on
from ...sim.body.creature import Vector, vector
from ...sim.errors import InputError
from ...sim.observers.steered_clock import tightest_turn
from ...sim.shot import PATH_SPACING, Acting, Behaviour, Push, Shot, body_length
from ...sim.world import World
from ..steps import Steps
from ..storage.creatures import creature_of
from ..storage.results import current_gaits
from . import scenery
from .acting import acting_of, arrival_of
from .clip_cues import clip_behaviours, steps_for, within
from .company import escort_of, own_path, shared_stop
from .ground import GroundReader
from .others import leaders_of
from .places import with_stops
from .reconciling import in_one_engine, on_one_body
from .schedule import Schedule, keyed_paths, read_schedule
from .stage import Stage, check_frames, wanted_duration

ALLOWANCE = 1.7  # Times the time that a path should take; it may be all uphill.
TIGHTEST_BEND = 0.45  # Body lengths of radius, taken over one length of the path.
SPARE_TIME = 8  # s for setting off, braking and standing


def is_directed(rig: bpy.types.Object, pushes: bool = True) -> bool:
    shot = rig.motor_babble.shot
    things = (
        shot.path,
        leaders_of(rig),
        shot.quarry,
        shot.ground,
        shot.obstacles,
        shot.box,
        pushes and shot.pushes,
        shot.use_speed,
        shot.cues,
        shot.look_at,
        shot.use_arrival,
        shot.turn,
        shot.use_lock and shot.take,
    )
    return any(things) or shot.changes != "NEVER" or bool(keyed_paths(rig))


def check_together(results: Mapping[str, Result]) -> None:
    """Refuse results, by name, that cannot be simulated in one world."""
    if len({result.engine for result in results.values()}) > 1:
        engines = ", ".join(f"{name!r} in {result.engine}" for name, result in results.items())
        raise InputError(f"These gaits were trained in different engines: {engines}. Train them all in one.")
    if len({result.creature.physics.with_strength(1) for result in results.values()}) > 1:
        raise InputError(
            f"{' and '.join(map(repr, results))} were trained by versions of Motor Babble with different physics. "
            "Train the older ones again."
        )


def check_steerable(gaits: Mapping[str, Result]) -> dict[str, Gait]:
    """Return them, now known to be gaits that can be steered."""
    for name, gait in gaits.items():
        if not gait.steerable:
            raise InputError(f"{name!r} was not trained to steer. Select it and press Make Steerable.")
    return {name: gait for name, gait in gaits.items() if isinstance(gait, Gait)}


def _schedule_for(
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    stage: Stage,
    gaits: dict[str, TrainedResult],
    steps: int,
    length: float,
    clips: list[Behaviour],
) -> Steps[Schedule]:
    """Return a schedule of at least the steps, and long enough to cover the length [m] unless it ends standing."""
    spare = SPARE_TIME * stage.rate
    while True:
        schedule = yield from read_schedule(rig, scene, stage, gaits, steps, clips)
        left = ALLOWANCE * length - schedule.speeds[:-spare].sum() / stage.rate
        last_speed = schedule.speeds[-spare:].mean()
        if left <= 0 or last_speed <= 0:
            return schedule
        steps += spare + int(left / last_speed * stage.rate)
        check_frames(steps / ALLOWANCE / stage.rate / stage.frame_time, "Shorten the path, or raise the speed")


def _check_turns(stage: Stage, shot: Shot, gaits: Iterable[Gait]) -> None:
    limits = np.choose(shot.gaits, [tightest_turn(gait.reference, shot.speeds) for gait in gaits])
    step = int((np.abs(shot.turns) / limits).argmax())
    if abs(shot.turns[step]) > limits[step]:
        raise InputError(
            f"The turn at frame {stage.frame_of(step):.0f} is too tight. "
            f"At that speed, turn by at most {np.degrees(stage.scale.real_rate(limits[step])) // 1:g} degrees a second."
        )


def _check_bends(stage: Stage, path: np.ndarray, length: float, name: str) -> None:
    """It slows down for a bend, and cuts a corner. Only a hairpin is refused."""
    headings = np.unwrap(np.arctan2(*np.diff(path, axis=0).T[::-1]))
    points = np.arange(len(headings))
    span = round(length / 2 / PATH_SPACING)
    turns = np.abs(headings[(points + span).clip(0, points[-1])] - headings[(points - span).clip(0)])
    if turns.max() > 1 / TIGHTEST_BEND:
        raise InputError(
            f"The turn of {name!r} near {stage.describe(path[turns.argmax()])} is too tight. Widen it to a radius of "
            f"{stage.scale.real_length(2 * length):.2g} m at the creature's real size."
        )


def _check_arrival(stage: Stage, shot: Shot, gaits: list[Gait], arrival: int) -> None:
    assert shot.path is not None
    creature = gaits[0].creature
    course = Course(shot.path, mark_length(creature))
    seconds = min(course.times_left(gait.reference, bool(creature.feet))[-1, 0] for gait in gaits)
    setting_off = 0 if stage.moving_start else min(gait.stride.run_up for gait in gaits) * HURRY / 2
    soonest = np.ceil(stage.frame_of((seconds + setting_off) * stage.rate))
    if stage.frame_of(arrival) < soonest - 1:
        raise InputError(
            f"It cannot arrive before frame {soonest:.0f}. Give it longer, shorten the path, or use a faster gait."
        )


def _route(stage: Stage, shot: Shot) -> np.ndarray:
    """Return roughly where the creature will go, as points (n, 2)."""
    if shot.path is not None:
        return shot.path
    if shot.quarry is None:
        headings = shot.start[2] + np.cumsum(shot.turns) / stage.rate
        steps = shot.speeds[:, None] * np.column_stack([np.cos(headings), np.sin(headings)]) / stage.rate
        return shot.start[:2] + np.cumsum(steps, axis=0)
    route = [np.array(shot.start[:2])]
    for goal, speed in zip(shot.quarry, shot.speeds, strict=True):
        gap = goal - route[-1]
        route.append(route[-1] + gap * min(speed / stage.rate / (np.linalg.norm(gap) + 1e-9), 1))
    return np.array(route)


def world_of(
    rig: bpy.types.Object,
    stage: Stage,
    shot: Shot,
    length: float,
    beside: Sequence[np.ndarray] = (),
    reach: float = 0.0,
) -> Steps[World]:
    settings = rig.motor_babble.shot
    ground = None
    if settings.ground:
        reader = GroundReader(settings.ground, stage)
        route = _route(stage, shot)
        timetable = shot.acting.timetable if shot.acting else None
        used = route if timetable is None else route[: int(timetable[-1] / PATH_SPACING) + 1]
        off_ground = used[np.isnan((yield from reader.heights(used)))]
        if len(off_ground):
            place = off_ground[0]
            what = f"The path {settings.path.name!r}" if settings.path else "The creature's way"
            raise InputError(
                f"{what} leaves the ground {settings.ground.name!r} at {stage.describe(place)}. "
                f"Extend the ground there, or {'move the path' if settings.path else 'ask for fewer seconds'}."
            )
        ground = yield from reader.grid(np.vstack([route, *beside]), max((2.5 if settings.path else 5) * length, reach))
    return World(ground, scenery.read_obstacles(rig, stage))


def pushes_of(rig: bpy.types.Object, stage: Stage, steps: int) -> tuple[Push, ...]:
    pushes = []
    axes = stage.to_world[:3, :3] / np.linalg.norm(stage.to_world[:3, 0])
    for push in rig.motor_babble.shot.pushes:
        if not 0 <= stage.step_of(push.frame) < steps:
            raise InputError(
                f"The push at frame {push.frame} is outside the shot, frames {stage.first_frame} to "
                f"{stage.frame_of(steps):.0f}. Move it, or remove it."
            )
        pushes.append(
            Push(stage.step_of(push.frame), vector(stage.scale.standard_speed(np.array(push.velocity) @ axes).round(4)))
        )
    return tuple(sorted(pushes, key=lambda push: push.step))


def _start_of(path: np.ndarray) -> Vector:
    return vector((*path[0], np.arctan2(*(path[3] - path[0])[::-1]).round(5)))


def path_of(rig: bpy.types.Object, stage: Stage) -> tuple[np.ndarray | None, Vector]:
    """Return the path, if there is one, and the x, y and heading to start from."""
    if not rig.motor_babble.shot.path:
        return None, stage.start
    path = own_path(rig, stage)
    return path, _start_of(path)


def _at_its_pace(led: Escort, steps: int) -> np.ndarray:
    """Return the speeds [m/s]. For the leader's last stop it goes on, since the end of its way stops it."""
    speeds = np.pad(led.speeds, (0, steps), "edge")[:steps]
    if led.arrival is not None:
        speeds[led.arrival :] = np.median(led.speeds[led.speeds > 0])
    return speeds


def steered_request(
    rig: bpy.types.Object, scene: bpy.types.Scene, stage: Stage, beside: Sequence[np.ndarray] = (), reach: float = 0.0
) -> Steps[ShotRequest]:
    """The ground is read within `reach` [m] of its way and of the points (n, 2) `beside` that, if a herd needs it."""
    creature = creature_of(rig)
    settings = rig.motor_babble.shot
    gaits = current_gaits(rig)
    if settings.box:
        raise InputError(f"Only a tracker can push {settings.box.name!r}. Clear Box, or make it an obstacle.")
    if settings.path and settings.quarry:
        raise InputError("The creature has both a path and something to chase. Clear one of them.")
    led = yield from escort_of(rig, stage)
    path, start = (led.path, _start_of(led.path)) if led else path_of(rig, stage)
    steps = int(np.ceil(wanted_duration(rig) * stage.rate))
    if led:
        steps = len(led.speeds) if settings.until_arrival else steps
    clips = yield from clip_behaviours(rig, stage)
    steps = max(steps, steps_for(clips, stage.rate))
    check_frames(steps_for(clips, stage.rate) / stage.rate / stage.frame_time, "Move the last cue earlier")
    covered = 0.0 if path is None else len(path) * PATH_SPACING * (settings.until_arrival or settings.use_arrival)
    arrival = led.arrival if led else (yield from shared_stop(rig, stage)) or arrival_of(rig, stage)
    if led and not (arrival and settings.until_arrival):  # It is not to brake for the end of the leader's take.
        covered, path = 0.0, path if arrival else straight_on(led.path, SPARE_TIME * led.speeds[-1] + 1)
        arrival = arrival if arrival and arrival < steps else None
    if arrival is not None:
        check_frames(arrival / stage.rate / stage.frame_time, "Arrive sooner")
        steps = max(steps, arrival + stage.rate)
    room = steps if arrival is None else max(steps, arrival + SPARE_TIME * stage.rate)
    speeds, turns, chosen, quarry = yield from (
        read_schedule(rig, scene, stage, gaits, room, clips, _at_its_pace(led, room))
        if led
        else _schedule_for(rig, scene, stage, gaits, room, covered, clips)
    )
    used, chosen = np.unique(chosen, return_inverse=True)
    named = {name: gaits[name] for name in np.array(list(gaits), object)[used]}
    check_steerable(named)
    performers = check_steerable((yield from in_one_engine(rig, named)))
    check_together(performers)
    performers = on_one_body(performers)
    pushes = pushes_of(rig, stage, len(speeds))
    acting = yield from acting_of(rig, stage, speeds, within(clips, len(speeds)))
    if led or settings.stop_with:
        timetable = np.pad(led.timetable, (0, room), "edge")[:room] if led else None
        acting = replace(acting or Acting(), arrival=arrival, timetable=timetable)
    shot = Shot(speeds, turns, chosen, start, World(), path, quarry, pushes, steps if covered else 0, acting)
    if path is not None:
        _check_bends(stage, path, mark_length(creature), (settings.path or leaders_of(rig)[0]).name)
    elif quarry is None:
        _check_turns(stage, shot, performers.values())
    if arrival is not None and not led:
        _check_arrival(stage, shot, list(performers.values()), arrival)
    shot = with_stops(rig, stage, shot, list(performers.values()))
    scene.frame_set(stage.first_frame)
    shot = replace(shot, world=(yield from world_of(rig, stage, shot, body_length(creature), beside, reach)))
    return ShotRequest(results=list(performers.values()), shots=[shot])
