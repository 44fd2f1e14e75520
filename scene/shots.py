"""Puts a rig's directions together as a shot, refuses what cannot be done, and keeps the take."""

import hashlib
from contextlib import suppress
from dataclasses import replace

import bpy
import numpy as np

from ..models.records import Gait
from ..models.requests import ActShotRequest, Performer, ShotRequest
from ..models.soundness import check_motion
from ..sim.creature import CONTROL_RATE, Vector, vector
from ..sim.errors import InputError
from ..sim.packing import DamagedDataError, pack
from ..sim.shots import PATH_SPACING, Push, Shot, Take, body_length
from ..sim.steering import tightest_turn
from ..sim.world import World
from . import scenery, storage
from .creatures import creature_of
from .reading.skin import meshes_of
from .results import current_gaits
from .schedule import Schedule, keyed_paths, read_schedule
from .staging import Stage, check_frames, wanted_duration

ALLOWANCE = 1.7  # Times the time that a path should take; it may be all uphill.
SPARE_STEPS = 8 * CONTROL_RATE  # For setting off, braking and standing.
RECOVERY_STEPS = 3 * CONTROL_RATE  # A fall within this long of a push is put down to it.


def is_directed(rig: bpy.types.Object, pushes: bool = True) -> bool:
    shot = rig.motor_babble.shot
    things = (
        shot.path,
        shot.quarry,
        shot.ground,
        shot.obstacles,
        shot.box,
        pushes and shot.pushes,
        shot.use_speed,
        shot.turn,
    )
    return any(things) or shot.changes != "NEVER" or bool(keyed_paths(rig))


def performers_of(gaits: dict[str, Gait]) -> tuple[str, list[Performer]]:
    """Return the engine that the gaits share, and what a shot needs of each."""
    for name, gait in gaits.items():
        if not gait.obedience:
            raise InputError(
                f"{name!r} was not trained to steer. Select it and press Make Steerable, or run 'animate --steerable'."
            )
    if len({gait.engine for gait in gaits.values()}) > 1:
        engines = ", ".join(f"{name!r} in {gait.engine}" for name, gait in gaits.items())
        raise InputError(f"These gaits were trained in different engines: {engines}. Train them all in one.")
    performers = [Performer(gait.policy.sketch.reference, gait.controller) for gait in gaits.values()]
    return next(iter(gaits.values())).engine, performers


def _schedule_for(
    rig: bpy.types.Object, scene: bpy.types.Scene, stage: Stage, gaits: dict[str, Gait], steps: int, length: float
) -> Schedule:
    """Return a schedule of at least the steps, and long enough to cover the length [m] unless it ends standing."""
    while True:
        schedule = read_schedule(rig, scene, stage, gaits, steps)
        left = ALLOWANCE * length - schedule.speeds[:-SPARE_STEPS].sum() / CONTROL_RATE
        pace = schedule.speeds[-SPARE_STEPS:].mean()
        if left <= 0 or pace <= 0:
            return schedule
        steps += SPARE_STEPS + int(left / pace * CONTROL_RATE)
        check_frames(steps / ALLOWANCE / CONTROL_RATE / stage.frame_time, "Shorten the path, or raise the speed")


def _check_turns(stage: Stage, shot: Shot, performers: list[Performer], length: float, name: str) -> None:
    """Refuse a turn that is too quick. Along a path it is averaged over two body lengths, so corners may be cut."""
    turns, places = np.abs(shot.turns), None
    if shot.path is not None:
        headings = np.unwrap(np.arctan2(*np.diff(shot.path, axis=0).T[::-1]))
        points = (np.cumsum(shot.speeds) / CONTROL_RATE / PATH_SPACING).astype(int)
        ahead, behind = ((points + way * round(length / PATH_SPACING)).clip(0, len(headings) - 1) for way in (1, -1))
        turns = np.abs(headings[ahead] - headings[behind]) / (2 * length) * shot.speeds * (points < len(headings))
        places = shot.path[points.clip(0, len(headings))]
    limits = np.choose(shot.gaits, [tightest_turn(performer.reference, shot.speeds) for performer in performers])
    step, root = int((turns / limits).argmax()), stage.size**0.5
    if turns[step] <= limits[step] or shot.quarry is not None:
        return
    if places is None:
        raise InputError(
            f"The turn at frame {stage.frame_of(step):.0f} is too tight. "
            f"At that speed, turn by at most {np.degrees(limits[step] / root) // 1:g} degrees a second."
        )
    speed = shot.speeds[step]
    raise InputError(
        f"The turn of {name!r} near {stage.describe(places[step])} is too tight. Widen it to a radius of "
        f"{speed / limits[step] * stage.size:.2g} m at the creature's real size, or slow to "
        f"{0.95 * speed * limits[step] / turns[step] * root:.2g} m/s there."
    )


def _route(shot: Shot) -> np.ndarray:
    """Return roughly where the creature will go, as points (n, 2)."""
    if shot.path is not None:
        return shot.path
    if shot.quarry is None:
        headings = shot.start[2] + np.cumsum(shot.turns) / CONTROL_RATE
        steps = shot.speeds[:, None] * np.column_stack([np.cos(headings), np.sin(headings)]) / CONTROL_RATE
        return shot.start[:2] + np.cumsum(steps, axis=0)
    route = [np.array(shot.start[:2])]
    for goal, speed in zip(shot.quarry, shot.speeds, strict=True):
        gap = goal - route[-1]
        route.append(route[-1] + gap * min(speed / CONTROL_RATE / (np.linalg.norm(gap) + 1e-9), 1))
    return np.array(route)


def world_of(rig: bpy.types.Object, scene: bpy.types.Scene, stage: Stage, shot: Shot, length: float) -> World:
    settings, ground = rig.motor_babble.shot, None
    if settings.ground:
        reader, route = scenery.GroundReader(settings.ground, stage), _route(shot)
        for place in route[np.isnan(reader.heights(route))][:1]:
            what = f"The path {settings.path.name!r}" if settings.path else "The creature's way"
            raise InputError(
                f"{what} leaves the ground {settings.ground.name!r} at {stage.describe(place)}. "
                f"Extend the ground there, or {'move the path' if settings.path else 'ask for fewer seconds'}."
            )
        ground = reader.grid(route, margin=(2.5 if settings.path else 5) * length)
    ignored = {settings.ground, *meshes_of(rig, scene)}
    return World(ground, scenery.read_obstacles(settings.obstacles, stage, ignored) if settings.obstacles else ())


def pushes_of(rig: bpy.types.Object, stage: Stage, steps: int) -> tuple[Push, ...]:
    pushes, axes = [], stage.to_world[:3, :3] / np.linalg.norm(stage.to_world[:3, 0])
    for push in rig.motor_babble.shot.pushes:
        if not 0 <= stage.step_of(push.frame) < steps:
            raise InputError(
                f"The push at frame {push.frame} is outside the shot, frames {stage.first_frame} to "
                f"{stage.frame_of(steps):.0f}. Move it, or remove it."
            )
        pushes.append(
            Push(stage.step_of(push.frame), vector((np.array(push.velocity) @ axes / stage.size**0.5).round(4)))
        )
    return tuple(sorted(pushes, key=lambda push: push.step))


def path_of(rig: bpy.types.Object, stage: Stage) -> tuple[np.ndarray | None, Vector]:
    """Return the path, if there is one, and the x, y and heading to start from."""
    if not rig.motor_babble.shot.path:
        return None, stage.start
    path = scenery.read_path(rig.motor_babble.shot.path, stage)
    return path, vector((*path[0], np.arctan2(*(path[3] - path[0])[::-1]).round(5)))


def shot_request(rig: bpy.types.Object, scene: bpy.types.Scene, stage: Stage) -> ShotRequest:
    creature, settings, gaits = creature_of(rig), rig.motor_babble.shot, current_gaits(rig)
    if settings.box:
        raise InputError(f"Only a tracker can push {settings.box.name!r}. Clear Box, or make it an obstacle.")
    if settings.path and settings.quarry:
        raise InputError("The creature has both a path and something to chase. Clear one of them.")
    (path, start), steps = path_of(rig, stage), int(np.ceil(wanted_duration(rig) * CONTROL_RATE))
    covered = 0.0 if path is None else len(path) * PATH_SPACING * settings.until_arrival
    speeds, turns, chosen, quarry = _schedule_for(rig, scene, stage, gaits, steps, covered)
    used, chosen = np.unique(chosen, return_inverse=True)
    engine, performers = performers_of({name: gaits[name] for name in np.array(list(gaits), object)[used]})
    shot = Shot(
        speeds, turns, chosen, start, World(), path, quarry, pushes_of(rig, stage, len(speeds)), steps * bool(covered)
    )
    _check_turns(stage, shot, performers, body_length(creature), settings.path.name if settings.path else "")
    scene.frame_set(stage.first_frame)
    return ShotRequest(
        creature, engine, performers, [replace(shot, world=world_of(rig, scene, stage, shot, body_length(creature)))]
    )


def _digest(request: ShotRequest | ActShotRequest) -> str:
    """Stored files hold this. If it changes for the same shot, their takes are simulated anew, and differently."""
    players, cast = (request.performers, []) if isinstance(request, ShotRequest) else (request.acts, [request.cast])
    controllers = [player.controller for player in players]
    return hashlib.sha256(pack([request.creature.fingerprint, controllers, request.shots, *cast])).hexdigest()[:16]


def stored_take(rig: bpy.types.Object, request: ShotRequest | ActShotRequest) -> Take | None:
    settings = rig.motor_babble.shot
    if settings.digest == _digest(request):
        with suppress(DamagedDataError):  # A take can be made again.
            take = storage.decode(Take, settings.take)
            check_motion(request.creature, take.motion)
            return take
    return None


def store_take(rig: bpy.types.Object, stage: Stage, request: ShotRequest | ActShotRequest, take: Take) -> None:
    """Keep the take, and say in plain words how it went."""
    settings, shot, lines, faults = rig.motor_babble.shot, request.shots[0], [], []
    for push in shot.pushes:
        if take.fell_at is None or take.fell_at >= push.step:
            toppled = take.fell_at is not None and take.fell_at < push.step + RECOVERY_STEPS
            words = "is knocked over by" if toppled else "recovers from"
            lines.append(f"It {words} the push at frame {stage.frame_of(push.step):.0f}.")
    if take.fell_at is not None:
        place = stage.describe(take.motion.positions[min(take.fell_at, len(take.motion.positions) - 1), 0])
        faults.append(f"It falls at frame {stage.frame_of(take.fell_at):.0f}, at {place}.")
    elif take.arrived_at is not None:
        ending = ", and stands" * isinstance(request, ShotRequest)
        lines.append(f"It arrives at frame {stage.frame_of(take.arrived_at):.0f}{ending}.")
    elif shot.path is not None:
        (faults if shot.least_steps else lines).append("It has not reached the end of the path.")
    if take.strayed > body_length(request.creature):
        faults.append(f"It strays {take.strayed * stage.size:.2g} m from the path.")
    settings.take, settings.digest, settings.good = storage.encode(take), _digest(request), not faults
    settings.outcome = "\n".join([*lines, *faults] or ["It does as it is told."])
