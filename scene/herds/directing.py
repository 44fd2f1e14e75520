"""Puts a creature's directions together as those of its herd, and refuses what a herd cannot do."""

from dataclasses import replace

import bpy
import numpy as np

from ...models.herds.placing import herd_reach
from ...models.herds.request import MOST_COPIES, HerdRequest
from ...sim.errors import InputError
from ...sim.shot import PATH_SPACING, Shot
from ..directing.cues import cued_clip, cues_of
from ..directing.scenery import line_of, shown
from ..directing.shots import steered_request
from ..directing.stage import Stage, wanted_duration
from ..directing.stroke_shots import stroke_request
from ..rig.rendering import joined, surfaces, world_matrix
from ..steps import Steps
from ..storage.creatures import creature_of

MOST_FRAMES = 400_000  # Of all its members together. Their keys take about 2 GB.
SQUARE = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])


def _check(rig: bpy.types.Object, scene: bpy.types.Scene) -> None:
    settings = rig.motor_babble
    shot = settings.shot
    is_afloat = bool(creature_of(rig).foils)
    if settings.herd.count > MOST_COPIES:
        raise InputError(f"A herd has at most {MOST_COPIES} copies, and not {settings.herd.count:,}. Ask for fewer.")
    if not (shot.path or shot.follow or is_afloat):
        raise InputError("A herd needs a way to go. Under Direct, choose a Path or a creature to Follow.")
    cues = cues_of(rig, scene)
    given = {
        "Walk Beside": shot.beside,
        "Chase": shot.quarry,
        "pushes": shot.pushes,
        "Lock Until": shot.use_lock,
        "Loop": settings.clip.loop,
        "Blend In": settings.clip.blend_in,
        "Start In": is_afloat and settings.herd.area,
        "cues of your own actions": any(cued_clip(rig, cue) for cue in cues),
        "cues that name a place to stop at": any(cue.place and not (cue.action and cue.action.aims) for cue in cues),
    }
    if names := [name for name, value in given.items() if value]:
        raise InputError(f"This herd cannot take {' or '.join(names)}. Clear that, and give it to a member later.")


def _check_frames(count: int, frames: float) -> None:
    if count * frames > MOST_FRAMES:
        raise InputError(
            f"{count} creatures for {frames:,.0f} frames are too many keys. At that length a herd has at most "
            f"{int(MOST_FRAMES / frames) - 1} copies. Ask for fewer, or for a shorter shot."
        )


def _outline(area: bpy.types.Object, stage: Stage) -> np.ndarray:
    """Return points (n, 2) whose hull is the area."""
    with shown(area, "area", stage.scene):
        matrix = world_matrix(area)
        points = area.empty_display_size * SQUARE @ matrix[:3, :3].T + matrix[:3, 3]
        if area.type in ("MESH", "CURVE"):
            points = joined(surfaces(area)).points if area.type == "MESH" else line_of(area, stage.scene)
    points = stage.to_standard(points)[:, :2]
    if len(points) < 3 or np.linalg.matrix_rank(points - points[0], tol=1e-3) < 2:
        raise InputError(f"The area {area.name!r} covers no ground, seen from above. Choose a plane or an empty.")
    return points


def _paced(shot: Shot, rate: int) -> Shot:
    """A creature by itself finds the speed for a frame to arrive on as it goes. A herd must know it."""
    if not shot.acting or shot.acting.arrival is None or shot.acting.timetable is not None or shot.path is None:
        return shot
    covered = shot.speeds[: shot.acting.arrival].sum() / rate
    return replace(shot, speeds=shot.speeds * len(shot.path) * PATH_SPACING / max(covered, 1e-6))


def herd_request(rig: bpy.types.Object, stage: Stage) -> Steps[HerdRequest]:
    settings = rig.motor_babble
    herd = settings.herd
    creature = creature_of(rig)
    count = herd.count + 1
    _check(rig, stage.scene)
    area = _outline(herd.area, stage) if herd.area else None
    if creature.foils:
        directed = yield from stroke_request(rig, stage.scene, stage)
    else:
        beside = [] if area is None else [area]
        directed = yield from steered_request(rig, stage.scene, stage, beside, herd_reach(creature, count))
        directed = replace(directed, shots=[_paced(directed.shots[0], stage.rate)])
    shot = directed.shots[0]
    seconds = wanted_duration(rig)
    if shot.least_steps and shot.path is not None:
        seconds = len(shot.path) * PATH_SPACING / max(shot.speeds.max(), 1e-3)
    _check_frames(count, seconds / stage.frame_time)
    return HerdRequest(
        directed=directed, count=count, variety=herd.variety, seed=herd.seed, area=area, workers=settings.workers
    )
