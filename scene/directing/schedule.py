"""Reads from the timeline how fast the creature is to go at each control step, and in which gait."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import NamedTuple

import bpy
import numpy as np

from ...models.gait.planning.presets import PRESETS
from ...models.learning.trained import TrainedResult
from ...models.requests import Progress
from ...sim.errors import InputError
from ...sim.observers.steered_clock import BACKWARDS, FASTEST
from ...sim.shot import Behaviour
from ...sim.units import rounded_in
from ..rig.curves import curves_of
from ..rig.rig_state import go_to
from ..steps import Steps
from ..storage.creatures import creature_of
from ..storage.repertoire import offered_actions
from .clip_cues import standing_still
from .cues import BOLT, OWN, STAND, clip_cue_names, cued_clip, cues_of
from .scenery import aimed_at
from .stage import Stage

KEYABLE = ("motor_babble.shot.speed", "motor_babble.shot.turn")
SAMPLED_STEPS = 4  # Control steps between looks at the scene.
MOST_LISTED = 20  # Of the artist's actions, in a message.
BOLTING = 1.3  # Times the speed of its fastest gait.
STICKINESS = 1.12  # By this factor the speed must pass the border between two gaits, so that they do not flicker.


class Schedule(NamedTuple):
    """At the standard size, with one row for each control step."""

    speeds: np.ndarray
    turns: np.ndarray
    gaits: np.ndarray
    quarry: np.ndarray | None


def keyed_paths(rig: bpy.types.Object) -> set[str]:
    """Return those of the shot's properties that keys or drivers set."""
    animation = rig.animation_data
    if not animation:
        return set()
    actions = [animation.action, *(strip.action for track in animation.nla_tracks for strip in track.strips)]
    curves = [*animation.drivers, *(curve for action in actions if action for curve in curves_of(action))]
    return {curve.data_path for curve in curves} & set(KEYABLE)


def sampled_directions(rig: bpy.types.Object, scene: bpy.types.Scene, stage: Stage, steps: int) -> Steps[np.ndarray]:
    """Return the speed, the turn and the quarry's place in the world, shape (steps, 5)."""
    shot = rig.motor_babble.shot
    rows: list[tuple[float, ...]] = []
    looks = np.arange(0, steps + SAMPLED_STEPS, SAMPLED_STEPS) if shot.quarry or keyed_paths(rig) else np.zeros(1)
    with aimed_at(shot.quarry, "TRUNK", rig, scene) if shot.quarry else nullcontext() as quarry:
        for frame in stage.frame_of(looks):
            if len(looks) > 1:
                go_to(scene, frame)
                yield Progress("Reading the shot", len(rows) / len(looks))
            rows.append((shot.speed, shot.turn, *(quarry.place if quarry else (0, 0, 0))))
    return np.column_stack([np.interp(np.arange(steps), looks, column) for column in np.transpose(rows)])


def _at_cues(
    rig: bpy.types.Object, stage: Stage, gaits: dict[str, TrainedResult], steps: int
) -> tuple[np.ndarray, ...]:
    """Return the gait at each step, whether it stands, and how much it hurries. Markers may be about other things."""
    numbered = list(enumerate(gaits.items()))
    ready = sorted(numbered, key=lambda entry: (entry[1][1].steerable, -entry[0]))  # The last of a kind wins.
    numbers = {gait.preset: n for n, (_, gait) in ready} | {name.casefold(): n for n, (name, _) in numbered}
    chosen = np.zeros(steps, int)
    standing = np.zeros(steps, bool)
    hurries = np.ones(steps)
    fastest = max(ready, key=lambda entry: (entry[1][1].steerable, entry[1][1].speed))[0]
    numbers = {BOLT: fastest} | numbers
    found = False
    for cue in cues_of(rig, stage.scene):
        first = max(stage.step_of(cue.frame), 0)
        if cue.name in numbers or cue.name == STAND or (cue.action and cue.action.stands):
            standing[first:] = cue.name not in numbers
            hurries[first:] = BOLTING if cue.name == BOLT else 1
            found = True
            chosen[first:] = numbers.get(cue.name, chosen[first:])
        elif cue.action or cued_clip(rig, cue):
            found = True
        elif cue.name in PRESETS:
            raise InputError(
                f"{cue.label} asks for a {cue.name}, and there is none for this body yet. "
                "Train one and make it steerable, or change the name."
            )
        elif cue.is_own or cue.name.startswith(OWN):
            raise cue.unknown([*gaits, STAND, BOLT, *offered_actions(rig), *clip_cue_names(rig)[:MOST_LISTED]])
    if not found:
        raise InputError(f"No timeline marker names a gait. Add markers called: {', '.join([*gaits, STAND])}.")
    return chosen, standing, hurries


def _by_speed(gaits: dict[str, TrainedResult], speeds: np.ndarray) -> np.ndarray:
    ladder = sorted((gait.speed, n) for n, gait in enumerate(gaits.values()) if gait.steerable or not n)
    natural = np.array([speed for speed, _ in ladder])
    borders = np.minimum(np.sqrt(natural[1:] * natural[:-1]), FASTEST / STICKINESS * natural[:-1])
    chosen = np.zeros(len(speeds), int)
    rung = 0
    for step, (least, most) in enumerate(np.searchsorted(borders, np.outer(speeds, (1 / STICKINESS, STICKINESS)))):
        rung = min(max(rung, least), most)
        chosen[step] = ladder[rung][1]
    return chosen


def _check_speeds(stage: Stage, gaits: dict[str, TrainedResult], schedule: Schedule, backs_up: bool) -> None:
    natural = np.array([gait.speed for gait in gaits.values()])[schedule.gaits]
    real = stage.scale.real_speed
    least = BACKWARDS * backs_up * natural
    most = FASTEST * natural
    beyond = np.flatnonzero((schedule.speeds < 1.001 * least) | (schedule.speeds > 1.001 * most))
    if len(beyond):
        step = beyond[0]
        raise InputError(
            f"At frame {stage.frame_of(step):.0f} the speed is {real(schedule.speeds[step]):.3g} m/s, and here "
            f"{list(gaits)[schedule.gaits[step]]!r} can go from {rounded_in(real(least[step]), np.ceil):g} to "
            f"{rounded_in(real(most[step]), np.floor):g} m/s. Change the speed there, or use another gait."
        )


def read_schedule(
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    stage: Stage,
    gaits: dict[str, TrainedResult],
    steps: int,
    clips: Sequence[Behaviour] = (),
    led: np.ndarray | None = None,
) -> Steps[Schedule]:
    """Return the schedule, which numbers the gaits in their order here. The first is the selected one.

    Args:
        clips: The artist's own, for which it stops.
        led: The speeds [m/s] that a leader sets.
    """
    shot = rig.motor_babble.shot
    sampled = yield from sampled_directions(rig, scene, stage, steps)
    chosen = np.zeros(steps, int)
    standing = np.zeros(steps, bool)
    hurries = np.ones(steps)
    if shot.changes == "MARKERS" or shot.cues:
        chosen, standing, hurries = _at_cues(rig, stage, gaits, steps)
    standing |= standing_still(clips, steps)
    speeds = np.array([gait.speed for gait in gaits.values()])[chosen] * hurries
    if shot.use_speed or KEYABLE[0] in keyed_paths(rig):
        speeds = stage.scale.standard_speed(sampled[:, 0])
    speeds = speeds if led is None else led
    if shot.changes == "SPEED":
        chosen = _by_speed(gaits, speeds)
    quarry = stage.to_standard(sampled[:, 2:])[:, :2].round(4) if shot.quarry else None
    # Rounded, so that another machine's last digits do not make it another shot.
    speeds = np.where(standing, 0, speeds).round(6)
    turns = np.where(standing, 0, stage.standard_turn(sampled[:, 1])).round(6)
    schedule = Schedule(speeds, turns, chosen, quarry)
    _check_speeds(stage, gaits, schedule, backs_up=not (shot.path or shot.quarry) and bool(creature_of(rig).feet))
    return schedule
