"""Puts a rig's directions together as a shot for trackers, oscillators or skills, and keys a box that is pushed."""

import re
from dataclasses import replace

import bpy
import numpy as np

from ..models.acts import Act
from ..models.requests import ActShotRequest
from ..models.tracking.cast import Box, Cast
from ..sim.creature import CONTROL_RATE
from ..sim.errors import InputError
from ..sim.motion import cubic
from ..sim.shots import PATH_SPACING, Shot, Take, body_length
from . import curves, shots
from .creatures import creature_of
from .results import active_gait, decoded_act, entries_of
from .schedule import KEYABLE, keyed_paths, sampled_directions
from .staging import Stage, check_frames, wanted_duration

MIX = re.compile(r"(.+?)\s*\+\s*(.+?)(?:\s+(100|\d{1,2})\s*%)?")  # "walk + run 30%"
BOX_HOME = "motor_babble_box"  # On a box's action: the location that it starts from.


def _refuse_what_it_cannot_do(rig: bpy.types.Object, act: Act) -> None:
    shot = rig.motor_babble.shot
    asked = {
        "Chase": shot.quarry,
        "Obstacles": shot.obstacles,
        "Speed": shot.use_speed or KEYABLE[0] in keyed_paths(rig),
    }
    asked["Gait"] = shot.changes == "SPEED"
    if not act.tracker:
        asked |= {
            "Path": shot.path,
            "Ground": shot.ground,
            "Box": shot.box,
            "Turn": shot.turn,
            "Gait": shot.changes != "NEVER",
        }
    if names := [name for name, given in asked.items() if given]:
        takes = "a path, a turn, ground, a box, markers and pushes" if act.tracker else "only pushes"
        raise InputError(f"{active_gait(rig).name!r} takes {takes}. In the Direct panel, clear: {', '.join(names)}.")


def _mixes(scene: bpy.types.Scene, stage: Stage, names: list[str], steps: int) -> np.ndarray:
    """Return each tracker's share at each step. A marker names one, or two and the share of the second."""
    rows = dict(zip((name.casefold() for name in names), np.eye(len(names)), strict=True))
    mixes, found = np.tile(np.eye(len(names))[0], (steps, 1)), False
    for marker in sorted(scene.timeline_markers, key=lambda marker: marker.frame):
        name, first = marker.name.strip().casefold(), max(stage.step_of(marker.frame), 0)
        if name in rows:
            mixes[first:], found = rows[name], True
        elif (mix := MIX.fullmatch(name)) and mix[1] in rows and mix[2] in rows:
            share = int(mix[3] or 50) / 100
            mixes[first:], found = (1 - share) * rows[mix[1]] + share * rows[mix[2]], True
    if not found:
        raise InputError(f"No timeline marker names a tracker. Add markers called: {', '.join(names)}.")
    return mixes


def _box_at_home(box: bpy.types.Object) -> np.ndarray:
    """Return the box's `matrix_basis`, as it was before any bake moved it."""
    basis, action = np.array(box.matrix_basis), box.animation_data and box.animation_data.action
    basis[:3, 3] = action[BOX_HOME] if action and BOX_HOME in action else basis[:3, 3]
    return basis


def _box(rig: bpy.types.Object, stage: Stage) -> Box:
    settings, box = rig.motor_babble, rig.motor_babble.shot.box
    if box.library or box.type != "MESH" or not box.data.vertices:
        raise InputError(f"The box {box.name!r} must be a local mesh with some size. Choose another.")
    world = np.array(box.matrix_world) @ np.linalg.pinv(box.matrix_basis) @ _box_at_home(box)
    corners = stage.to_standard(np.array(box.bound_box) @ world[:3, :3].T + world[:3, 3])
    edge = max((corners[own] - corners[0] for own in (1, 3, 4)), key=lambda own: np.linalg.norm(own[:2]))
    heading = float(np.arctan2(edge[1], edge[0]))
    local = (corners[:, :2] @ (1, 1j)) * np.exp(-1j * heading)
    (x, y), halves = (
        corners[:, :2].mean(0).round(5).tolist(),
        (np.ptp([local.real, local.imag], axis=1) / 2).round(5).tolist(),
    )
    mass = round(settings.shot.box_mass / sum(part.mass for part in settings.parts), 5)
    return Box((x, y, round(heading, 5)), (halves[0], halves[1]), round(float(np.ptp(corners[:, 2])), 5), mass)


def request(rig: bpy.types.Object, scene: bpy.types.Scene, stage: Stage) -> ActShotRequest:
    creature, settings, entries = creature_of(rig), rig.motor_babble.shot, entries_of(rig, active_gait(rig).kind)
    entries = entries if settings.changes == "MARKERS" else entries[:1]
    acts = [decoded_act(rig, entry) for entry in entries]
    _refuse_what_it_cannot_do(rig, acts[0])
    (path, start), steps = shots.path_of(rig, stage), int(np.ceil(wanted_duration(rig) * CONTROL_RATE))
    slowest, waits = max(min(act.speed for act in acts), 0.1), path is not None and settings.until_arrival
    if path is not None and waits:
        steps = max(steps, int(shots.ALLOWANCE * len(path) * PATH_SPACING / slowest * CONTROL_RATE))
        check_frames(steps / shots.ALLOWANCE / CONTROL_RATE / stage.frame_time, "Shorten the path")
    mixes = (
        _mixes(scene, stage, [entry.name for entry in entries], steps)
        if settings.changes == "MARKERS"
        else np.ones((steps, 1))
    )
    acts, mixes = [act for act, used in zip(acts, mixes.any(0), strict=True) if used], mixes[:, mixes.any(0)]
    if len(acts) > 1 and (once := next((act for act in acts if act.plays_once), None)):
        raise InputError(f"{once.name!r} has no cycle, so it cannot be mixed with others. Remove its marker.")
    turns = (
        sampled_directions(rig, scene, stage, steps)[:, 1] * stage.size**0.5 * np.sign(np.linalg.det(stage.to_world))
    )
    speeds, pushes = (mixes @ [act.speed for act in acts]).round(6), shots.pushes_of(rig, stage, steps)
    shot = Shot(speeds, turns.round(6), mixes.argmax(1), start, path=path, pushes=pushes, least_steps=steps * waits)
    scene.frame_set(stage.first_frame)
    shot = replace(shot, world=shots.world_of(rig, scene, stage, shot, body_length(creature)))
    return ActShotRequest(
        creature, acts, [shot], Cast(mixes, settings.transition == "BLEND", _box(rig, stage) if settings.box else None)
    )


def box_track(rig: bpy.types.Object, stage: Stage, take: Take, frames: int) -> np.ndarray:
    """Return the box's `matrix_basis` in each frame of the take."""
    assert take.box is not None
    box, steps = rig.motor_babble.shot.box, np.arange(frames) * stage.frame_time * CONTROL_RATE
    to_parent = (np.array(box.matrix_basis) @ np.linalg.pinv(box.matrix_world))[:3, :3]
    track = np.tile(_box_at_home(box), (frames, 1, 1))
    track[:, :3, 3] += (cubic(take.box, np.minimum(steps, len(take.box) - 1)) - take.box[0]) @ (
        to_parent @ stage.to_world[:3, :2]
    ).T
    return track


def key_box(rig: bpy.types.Object, name: str, track: np.ndarray) -> None:
    """Give the box an action of its own. The one that it had is kept in the file."""
    box = rig.motor_babble.shot.box
    action = curves.key_bones(
        box, f"{name} {box.name}", rig.motor_babble.start_frame + np.arange(len(track)), {}, None, track
    )
    action[BOX_HOME], animation = track[0, :3, 3].tolist(), box.animation_data_create()
    if animation.action:
        animation.action.use_fake_user = True
    animation.action = action
    animation.action_slot = action.slots[0]
