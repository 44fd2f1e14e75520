"""Reads what a shot asks besides a way and a speed: its actions, what to look at, and how it opens and ends."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import bpy
import numpy as np

from ...models.actions.action import Action, CueOptions
from ...models.actions.get_up import GetUp
from ...models.actions.look import LOOK_UP, Look
from ...models.actions.table import ACTIONS
from ...models.requests import Progress
from ...sim.body.creature import Vector, vector
from ...sim.errors import InputError
from ...sim.shot import Acting, Behaviour
from ..rig.rig_state import go_to
from ..steps import Steps
from ..storage.creatures import creature_of
from ..storage.repertoire import check_action, jump_skill
from .cues import Cue, cues_of
from .manner import manner_of, mood_tempo
from .scenery import aimed_at
from .stage import Stage

LOOKS_APART = 2  # Control steps between looks at the object.


def behaviour_of(rig: bpy.types.Object, stage: Stage, action: Action, cue: Cue, step: int, running: bool) -> Behaviour:
    """What a cue leaves open is taken from the Actions panel."""
    shot = rig.motor_babble.shot
    usual = shot.attack_with.lower().removeprefix("auto") if action.is_posed else shot.hit_side.lower()
    options = CueOptions(
        creature_of(rig),
        stage.scale,
        cue.name.removeprefix(action.name).strip() or usual,
        cue.height or shot.jump_height,
        cue.distance or shot.jump_distance,
        running,
        jump_skill(rig) if action.is_learned else None,
        round((cue.tempo or shot.tempo) * (mood_tempo(rig) if action.is_posed else 1), 4),
        manner_of(rig) if action.needs_manner else None,
        _target_of(rig, stage, step) if action.takes_a_target else None,
    )
    return action.behaviour(step, options)


def _target_of(rig: bpy.types.Object, stage: Stage, step: int) -> Vector | None:
    if not (target := rig.motor_babble.shot.attack_target):
        return None
    with aimed_at(target, "HEAD", rig, stage.scene) as aim:
        go_to(stage.scene, float(stage.frame_of(step)))
        place = np.array(aim.place)
    stage.scene.frame_set(stage.first_frame)
    return vector(stage.to_standard(place).round(4))


def _check_follows(stage: Stage, cue: Cue, step: int, earlier: Behaviour, lead_in: int = 0) -> None:
    action = ACTIONS[earlier.action]
    if action.is_final and not (cue.action and cue.action.rises):
        raise InputError(f"{cue.label} comes after the {action.name}. Remove it, or add the cue 'get-up' before it.")
    if action.rests and not cue.action:
        raise InputError(f"{cue.label} comes after the {action.name}. Add the cue 'get-up' before it.")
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
    return tuple(_with_getting_up(rig, stage, behaviours, speeds))


def _with_getting_up(
    rig: bpy.types.Object, stage: Stage, behaviours: list[Behaviour], speeds: np.ndarray
) -> Iterator[Behaviour]:
    """Yield them, and a get-up wherever it sits or lies and is then to travel or to do something on its feet."""
    for behaviour, following in zip_longest(behaviours, behaviours[1:]):
        yield behaviour
        if not ACTIONS[behaviour.action].rests:
            continue
        until = following.step if following else len(speeds)
        steps = (behaviour.step + np.flatnonzero(speeds[behaviour.step : until])).tolist()
        if following and not (ACTIONS[following.action].rests or ACTIONS[following.action].rises):
            steps.append(max(until - 1, behaviour.step + 1))
        if steps:
            yield behaviour_of(rig, stage, ACTIONS[GetUp.name], Cue(0, GetUp.name, True), steps[0], False)


def _with_clips(stage: Stage, events: tuple[Behaviour, ...], clips: Sequence[Behaviour]) -> tuple[Behaviour, ...]:
    """Return them all in order. A clip needs the body from the time that it starts to lead in."""
    for clip in clips:
        frame = round(float(stage.frame_of(clip.step + clip.lead_in)))
        for event in [event for event in events if event.step <= clip.step + clip.lead_in][-1:]:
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
    if not (targets or any(cue.name == LOOK_UP for cue in looks)):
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
        if cue.name == LOOK_UP:
            gaze[first:, 2] = 0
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
        if action and action.is_event | action.aims:  # Anything can stop, though it may have no idle.
            check_action(rig, action.name)
    behaviours = _with_clips(stage, _behaviours(rig, stage, cues, speeds), clips)
    gaze = yield from gaze_of(rig, stage, len(speeds), cues)
    arrival = arrival_of(rig, stage)
    retake = rig.motor_babble.shot.retake
    if not (behaviours or gaze is not None or arrival is not None or stage.moving_start or retake):
        return None
    return Acting(behaviours, gaze, arrival, stage.moving_start, stage.opening_speed, stage.opening, retake)
