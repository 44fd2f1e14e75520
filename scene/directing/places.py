"""Turns cues that name a place into stops on the shot's path, and lays a path to them if it has none."""

from dataclasses import replace
from typing import NamedTuple

import bpy
import numpy as np

from ...models.actions.look import Look
from ...models.actions.sniff import can_sniff, nose_reach
from ...models.gait.control.habits import USUAL_STOP_LAG
from ...models.gait.result import Gait
from ...models.shots.marks import mark_length
from ...models.shots.pacing import Course
from ...models.shots.ways import straight_on, way_to
from ...sim.body.creature import Creature, vector
from ...sim.errors import InputError
from ...sim.rotations import yawed
from ...sim.shot import PATH_SPACING, Acting, Shot, Stop
from ..rig.rig_state import go_to
from ..storage.creatures import creature_of
from .cues import Cue, cues_of
from .scenery import aimed_at
from .stage import Stage

RUN_OUT = 2.0  # Times the distance that it should cover after the last place, for which its way goes on.
SHORTEST_WAY = 4  # Points of the path from one stop to the next.
SETTING_OFF = 0.7  # Of a gait's run-up, that is lost in getting going.


class _Place(NamedTuple):
    cue: Cue
    name: str
    point: np.ndarray  # (2,)
    short: float  # m before it that the centre of mass stops, so that the nose is over it
    stop: Stop  # Not yet on a path.


def _places(rig: bpy.types.Object, stage: Stage, speeds: np.ndarray) -> list[_Place]:
    creature = creature_of(rig)
    cues = cues_of(rig, stage.scene)
    looked_at = [rig.motor_babble.shot.look_at, *(cue.place for cue in cues if cue.name == Look.name)]
    moving = np.flatnonzero(speeds)
    places: list[_Place] = []
    for cue in cues:
        step = stage.step_of(cue.frame)
        if not cue.place or cue.name == Look.name or not 0 <= step < len(speeds):
            continue
        before = moving[moving < step]
        stop = Stop(int(before.max(initial=-1)) + 1, int(moving[moving > step].min(initial=len(speeds))), 0)
        if places and (places[-1].cue.place, places[-1].stop) == (cue.place, stop):
            continue
        if not len(before) or (places and places[-1].stop == stop):
            raise InputError(
                f"{cue.label} names {cue.place.name!r}, but it is standing and cannot get there. "
                "Add a gait's cue before it, or move it later."
            )
        with aimed_at(cue.place, "TRUNK", rig, stage.scene) as target:
            go_to(stage.scene, cue.frame)
            point = stage.to_standard(target.place)[:2]
        short = nose_reach(creature) if cue.place in looked_at and can_sniff(creature) else 0.0
        places.append(_Place(cue, cue.place.name, point, short, stop))
    return places


def _on_path(path: np.ndarray, places: list[_Place]) -> list[int]:
    """Return the point of the path for each. A path may pass the same place again."""
    points = [0]
    for place in places:
        distances = np.linalg.norm(path[points[-1] :] - place.point, axis=1)
        passing = int(np.argmax(distances < distances.min() + 2 * PATH_SPACING))
        gone = (
            passing + int(distances[passing:][: round(1 / PATH_SPACING)].argmin()) - round(place.short / PATH_SPACING)
        )
        if gone < SHORTEST_WAY:
            raise InputError(f"{place.cue.label} names {place.name!r}, which is no further along the path. Move it on.")
        points.append(points[-1] + gone)
    return points[1:]


def _laid(creature: Creature, shot: Shot, places: list[_Place]) -> tuple[np.ndarray, list[int]]:
    """Return a path for the centre of mass through the places, and its point at each."""
    x, y, heading = shot.start
    path = (np.array([x, y]) + yawed(heading)[:2, :2] @ (creature.mass_shares @ creature.centres[:, :2]))[None]
    points = []
    for place in places:
        way = way_to(path[-1], heading, place.point, mark_length(creature))
        kept = 0 if way is None else len(way) - round(place.short / PATH_SPACING)
        if way is None or kept < SHORTEST_WAY:
            raise InputError(
                f"{place.cue.label} names {place.name!r}, which is too near to walk to. Move it away, or draw a path."
            )
        path = np.vstack([path, way[:kept]])
        heading = np.arctan2(*(path[-1] - path[-2])[::-1])
        points.append(len(path) - 1)
    onward = shot.speeds[places[-1].stop.until :].sum() / creature.control_rate
    return straight_on(path, RUN_OUT * onward + mark_length(creature)).round(5), points


def _check_time(stage: Stage, shot: Shot, gaits: list[Gait], place: _Place, last: Stop, stop: Stop) -> None:
    assert shot.path is not None
    creature = gaits[0].creature
    gait = gaits[shot.gaits[stop.step - 1]]
    course = Course(shot.path[: stop.point + 1], mark_length(creature))
    seconds = course.times_left(gait.reference, bool(creature.feet))[-1, last.point] + USUAL_STOP_LAG
    seconds += 0 if stage.moving_start and not last.point else SETTING_OFF * gait.stride.run_up
    lacking = seconds * stage.rate - np.count_nonzero(shot.speeds[last.until : stop.step])
    if lacking > 1:
        soonest = np.ceil(place.cue.frame + lacking / stage.rate / stage.frame_time)
        raise InputError(
            f"{place.cue.label} leaves too little time to get to {place.name!r}. "
            f"Move it to frame {soonest:.0f} or later, bring the place nearer, or use a faster gait."
        )


def with_stops(rig: bpy.types.Object, stage: Stage, shot: Shot, gaits: list[Gait]) -> Shot:
    places = _places(rig, stage, shot.speeds)
    if not places:
        return shot
    is_free = shot.path is None
    if shot.quarry is not None or (is_free and (shot.turns.any() or (shot.speeds < 0).any())):
        raise InputError(
            f"{places[0].cue.label} names a place, so it cannot also chase, turn or back up. Clear one of them."
        )
    path, points = (
        _laid(creature_of(rig), shot, places) if shot.path is None else (shot.path, _on_path(shot.path, places))
    )
    stops = tuple(replace(place.stop, point=point) for place, point in zip(places, points, strict=True))
    acting = replace(shot.acting or Acting(), stops=stops, is_free=is_free)
    shot = replace(shot, path=path, start=vector((*path[0], shot.start[2])), acting=acting)
    for place, last, stop in zip(places, (Stop(0, 0, 0), *stops), stops, strict=False):
        _check_time(stage, shot, gaits, place, last, stop)
    return shot
