"""Puts a rig's directions together as a shot for results that keep their own speed, and may be mixed."""

import re
from dataclasses import replace

import bpy
import numpy as np

from ...models.playback import ShotRequest
from ...models.result import Result
from ...models.scored import CREEPING
from ...sim.errors import InputError
from ...sim.shot import PATH_SPACING, Mix, Shot, body_length
from ..steps import Steps
from ..storage.results import active_gait, decoded, entries_of, method_listed
from . import shots
from .box import read_box
from .cues import cues_of
from .schedule import KEYABLE, keyed_paths, sampled_directions
from .stage import Stage, check_frames, wanted_duration

MIX = re.compile(r"(.+?)\s*\+\s*(.+?)(?:\s+(100|\d{1,2})\s*%)?")  # "walk + run 30%"


def refuse_what_it_cannot_do(rig: bpy.types.Object, result: Result) -> None:
    shot = rig.motor_babble.shot
    asked = {
        "Chase": shot.quarry,
        "Obstacles": shot.obstacles,
        "Speed": shot.use_speed or KEYABLE[0] in keyed_paths(rig),
        "Gait": shot.changes != "NEVER" or shot.cues,
        "Look At": shot.look_at,
        "Arrive On Frame": shot.use_arrival,
        "Path": shot.path,
        "Ground": shot.ground,
        "Box": shot.box,
        "Turn": shot.turn,
        "Follow": shot.follow,
        "Walk Beside": shot.beside,
        "Stop With": shot.stop_with,
    }
    taken = set(result.DIRECTIONS) - ({"Gait"} if shot.changes == "SPEED" else set())  # It has no speed to change by.
    if names := [name for name, given in asked.items() if given and name not in taken]:
        takes = f"{', '.join(result.DIRECTIONS)} and pushes" if result.DIRECTIONS else "only pushes"
        raise InputError(f"{active_gait(rig).name!r} takes {takes}. In the Direct panel, clear: {', '.join(names)}.")


def _mixes(rig: bpy.types.Object, stage: Stage, names: list[str], steps: int) -> np.ndarray:
    """Return each tracker's share at each step. A marker names one, or two and the share of the second."""
    rows = dict(zip((name.casefold() for name in names), np.eye(len(names)), strict=True))
    mixes = np.tile(np.eye(len(names))[0], (steps, 1))
    found = False
    for cue in cues_of(rig, stage.scene):
        name = cue.name
        first = max(stage.step_of(cue.frame), 0)
        if name in rows:
            mixes[first:] = rows[name]
            found = True
        elif (mix := MIX.fullmatch(name)) and mix[1] in rows and mix[2] in rows:
            share = int(mix[3] or 50) / 100
            mixes[first:] = (1 - share) * rows[mix[1]] + share * rows[mix[2]]
            found = True
        elif cue.is_own:
            raise cue.unknown(names)
    if not found:
        raise InputError(f"No timeline marker names a tracker. Add markers called: {', '.join(names)}.")
    return mixes


def mixed_request(rig: bpy.types.Object, scene: bpy.types.Scene, stage: Stage) -> Steps[ShotRequest]:
    settings = rig.motor_babble.shot
    at_markers = settings.changes == "MARKERS" or bool(settings.cues)
    entries = entries_of(rig, method_listed(active_gait(rig)))[: None if at_markers else 1]
    results = [decoded(rig, entry) for entry in entries]
    refuse_what_it_cannot_do(rig, results[0])
    path, start = shots.path_of(rig, stage)
    steps = int(np.ceil(wanted_duration(rig) * stage.rate))
    waits = path is not None and settings.until_arrival
    if path is not None and waits:
        slowest = max(min(result.speed for result in results), CREEPING)
        steps = max(steps, int(shots.ALLOWANCE * len(path) * PATH_SPACING / slowest * stage.rate))
        check_frames(steps / shots.ALLOWANCE / stage.rate / stage.frame_time, "Shorten the path")
    mixes = _mixes(rig, stage, [entry.name for entry in entries], steps) if at_markers else np.ones((steps, 1))
    results = [result for result, used in zip(results, mixes.any(0), strict=True) if used]
    mixes = mixes[:, mixes.any(0)]
    if len(results) > 1 and (once := next((result for result in results if result.plays_once), None)):
        raise InputError(f"{once.name!r} has no cycle, so it cannot be mixed with others. Remove its marker.")
    turns = stage.standard_turn((yield from sampled_directions(rig, scene, stage, steps))[:, 1]).round(6)
    speeds = (mixes @ [result.speed for result in results]).round(6)
    pushes = shots.pushes_of(rig, stage, steps)
    shot = Shot(speeds, turns, mixes.argmax(1), start, path=path, pushes=pushes, least_steps=steps * waits)
    scene.frame_set(stage.first_frame)
    shot = replace(shot, world=(yield from shots.world_of(rig, stage, shot, body_length(results[0].creature))))
    box = read_box(rig, stage) if settings.box else None
    return ShotRequest(results=results, shots=[shot], mix=Mix(mixes, settings.transition == "BLEND", box))
