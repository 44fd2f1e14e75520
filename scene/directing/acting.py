"""Reads what a shot asks besides a way and a speed: its actions, what to look at, and how it opens and ends."""

from collections.abc import Sequence

import bpy
import numpy as np

from ...models.actions.action import Action, CueOptions
from ...models.actions.look import Look
from ...models.actions.table import ACTIONS
from ...models.requests import Progress
from ...sim.errors import InputError
from ...sim.shot import Acting, Behaviour
from ..rig.rig_state import go_to
from ..steps import Steps
from ..storage.repertoire import check_action, jump_skill
from .cues import Cue, cues_of
from .scenery import aimed_at
from .stage import Stage

LOOKS_APART = 2  # Control steps between looks at the object.


def behaviour_of(rig: bpy.types.Object, stage: Stage, action: Action, cue: Cue, step: int, running: bool) -> Behaviour:
    """What a cue leaves open is taken from the Actions panel."""
    shot = rig.motor_babble.shot
    side = cue.name.removeprefix(action.name).strip() or shot.hit_side.lower()
    sizes = cue.height or shot.jump_height, cue.distance or shot.jump_distance
    skill = jump_skill(rig) if action.is_learned else None
    return action.behaviour(step, CueOptions(stage.scale, side, *sizes, running, skill))


def _check_follows(stage: Stage, cue: Cue, step: int, earlier: Behaviour, lead_in: int = 0) -> None:
    action = ACTIONS[earlier.action]
    if action.is_final:
        raise InputError(f"{cue.label} comes after the {action.name}, from which it does not get up. Remove it.")
    free_at = earlier.step + round(action.busy_for * stage.rate)
    if step < free_at:
        frame = np.ceil(stage.frame_of(free_at + lead_in))
        raise InputError(f"{cue.label} comes during a {action.name}. Move it to frame {frame:.0f} or later.")


def _behaviours(rig: bpy.types.Object, stage: Stage, cues: list[Cue], speeds: np.ndarray) -> tuple[Behaviour, ...]:
    behaviours: list[Behaviour] = []
    for cue in cues:
        if not (cue.action and cue.action.is_event):
            continue
        step = stage.step_of(cue.frame)
        if not 0 <= step < len(speeds):
            last = stage.frame_of(len(speeds))
            raise InputError(f"{cue.label} is outside the shot, frames {stage.first_frame} to {last:.0f}. Move it.")
        if behaviours:
            _check_follows(stage, cue, step, behaviours[-1])
        behaviours.append(behaviour_of(rig, stage, cue.action, cue, step, running=bool(speeds[step])))
    return tuple(behaviours)


def _with_clips(stage: Stage, events: tuple[Behaviour, ...], clips: Sequence[Behaviour]) -> tuple[Behaviour, ...]:
    """Return them all in order. A clip needs the body from the time that it starts to lead in."""
    for clip in clips:
        frame = round(float(stage.frame_of(clip.step + clip.lead_in)))
        for event in (event for event in events if event.step <= clip.step + clip.lead_in):
            _check_follows(stage, Cue(frame, "", True), clip.step, event, clip.lead_in)
    return tuple(sorted([*events, *clips], key=lambda behaviour: behaviour.step))


def _places_of(rig: bpy.types.Object, stage: Stage, target: bpy.types.Object, steps: int) -> Steps[np.ndarray]:
    """Return where an object is at each step, shape (steps, 3)."""
    sampled = np.arange(0, steps + LOOKS_APART, LOOKS_APART)
    places = []
    with aimed_at(target, "HEAD", rig, stage.scene) as aim:
        for frame in stage.frame_of(sampled):
            go_to(stage.scene, frame)
            places.append(aim.place)
            yield Progress("Reading the shot", len(places) / len(sampled))
    stage.scene.frame_set(stage.first_frame)
    columns = stage.to_standard(np.array(places)).T
    return np.column_stack([np.interp(np.arange(steps), sampled, column) for column in columns]).round(4)


def gaze_of(rig: bpy.types.Object, stage: Stage, steps: int, cues: list[Cue]) -> Steps[np.ndarray | None]:
    """Return what it looks at on each step (steps, 3), or NaN. Without a cue to start it, Look At holds throughout."""
    usual = rig.motor_babble.shot.look_at
    looks = [cue for cue in cues if cue.action and cue.action.aims]
    if aimless := [cue for cue in looks if cue.name == Look.name and not (cue.place or usual)]:
        raise InputError(f"{aimless[0].label} says to look, but at nothing. Choose an object for Look At.")
    targets = dict.fromkeys(filter(None, [usual, *(cue.place for cue in looks)]))
    if not targets:
        return None
    check_action(rig, Look.name)
    places = {}
    for target in targets:
        places[target] = yield from _places_of(rig, stage, target, steps)
    nothing = np.full((steps, 3), np.nan)
    about_the_usual = [cue for cue in looks if not cue.place]
    is_usual = usual and not (about_the_usual and about_the_usual[0].name == Look.name)
    resting = places[usual] if is_usual else nothing
    gaze = resting.copy()
    for cue in looks:
        first = max(stage.step_of(cue.frame), 0)
        resting = resting if cue.place else nothing
        gaze[first:] = (places[cue.place or usual] if cue.name == Look.name else nothing)[first:]
        if cue.frames:
            end = max(stage.step_of(cue.frame + cue.frames), 0)
            gaze[end:] = resting[end:]
    return gaze


def arrival_of(rig: bpy.types.Object, stage: Stage) -> int | None:
    shot = rig.motor_babble.shot
    if shot.use_arrival and not shot.path:
        raise InputError("It has a frame to arrive on, but no path. Choose a path, or turn Arrive On Frame off.")
    return stage.step_of(shot.arrival) if shot.use_arrival else None


def acting_of(
    rig: bpy.types.Object, stage: Stage, speeds: np.ndarray, clips: Sequence[Behaviour] = ()
) -> Steps[Acting | None]:
    """Return None for a shot that asks for none of it. `clips` are the artist's own that it performs."""
    cues = cues_of(rig, stage.scene)
    for action in {cue.action for cue in cues}:
        if action and not action.stands:  # Anything can stop, though it may have no idle.
            check_action(rig, action.name)
    behaviours = _with_clips(stage, _behaviours(rig, stage, cues, speeds), clips)
    gaze = yield from gaze_of(rig, stage, len(speeds), cues)
    arrival = arrival_of(rig, stage)
    retake = rig.motor_babble.shot.retake
    if not (behaviours or gaze is not None or arrival is not None or stage.moving_start or retake):
        return None
    return Acting(behaviours, gaze, arrival, stage.moving_start, stage.opening_speed, stage.opening, retake)
