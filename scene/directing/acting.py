"""Reads what a shot asks besides a way and a speed: its actions, what to look at, and how it opens and ends."""

import bpy
import numpy as np

from ...models.actions.repertoire import SIDES
from ...models.requests import Progress
from ...sim.body.creature import CONTROL_RATE
from ...sim.errors import InputError
from ...sim.tasks.shots import Acting, Behaviour
from ..rig.rig_state import go_to
from ..steps import Steps
from ..storage.jumping import check_action, jump_skill
from .cues import Cue, cues_of
from .scenery import aimed_at
from .stage import Stage

LOOKS_APART = 2  # Control steps between looks at the object.
JUMP_STEPS = round(1.6 * CONTROL_RATE)  # From its cue until another action can follow.


def _jump(rig: bpy.types.Object, stage: Stage, cue: Cue, step: int, running: bool) -> Behaviour:
    shot = rig.motor_babble.shot
    skill = jump_skill(rig)
    if not skill:
        raise InputError("It has not learned to jump yet. Press Learn to Jump.")
    asked = cue.height or shot.jump_height
    most = stage.scale.real_length(skill.highest)
    if asked > 1.005 * most:  # The figure in the message is rounded, and must be accepted.
        raise InputError(f"A jump of {asked:.3g} m is too high. The most that this body has managed is {most:.3g} m.")
    height = round(stage.scale.standard_length(asked), 4) or skill.usual
    return skill.behaviour(
        step, height, round(stage.scale.standard_length(cue.distance or shot.jump_distance), 4), running
    )


def behaviour_of(rig: bpy.types.Object, stage: Stage, cue: Cue, step: int, running: bool) -> Behaviour:
    if cue.action == "jump":
        return _jump(rig, stage, cue, step, running)
    side = cue.name.removeprefix(cue.action).strip() or rig.motor_babble.shot.hit_side.lower()
    return Behaviour(step, cue.action, bearing=SIDES[side] * (cue.action == "flinch"))


def _behaviours(rig: bpy.types.Object, stage: Stage, cues: list[Cue], speeds: np.ndarray) -> tuple[Behaviour, ...]:
    behaviours: list[Behaviour] = []
    for cue in (cue for cue in cues if cue.action in ("jump", "flinch", "collapse")):
        step = stage.step_of(cue.frame)
        if not 0 <= step < len(speeds):
            last = stage.frame_of(len(speeds))
            raise InputError(f"{cue.label} is outside the shot, frames {stage.first_frame} to {last:.0f}. Move it.")
        if behaviours and behaviours[-1].action == "collapse":
            raise InputError(f"{cue.label} comes after the collapse, from which it does not get up. Remove it.")
        if behaviours and behaviours[-1].action == "jump" and step < behaviours[-1].step + JUMP_STEPS:
            free = np.ceil(stage.frame_of(behaviours[-1].step + JUMP_STEPS))
            raise InputError(f"{cue.label} comes during a jump. Move it to frame {free:.0f} or later.")
        behaviours.append(behaviour_of(rig, stage, cue, step, running=bool(speeds[step])))
    return tuple(behaviours)


def gaze_of(rig: bpy.types.Object, stage: Stage, steps: int, cues: list[Cue]) -> Steps[np.ndarray | None]:
    """Return where the object to look at is at each step (steps, 3). Cues say when to look, if there are any."""
    target = rig.motor_babble.shot.look_at
    looks = [cue for cue in cues if cue.action == "look"]
    if looks and not target:
        raise InputError(f"{looks[0].label} says to look, but at nothing. Choose an object for Look At.")
    if not target:
        return None
    check_action(rig, "look")
    sampled = np.arange(0, steps + LOOKS_APART, LOOKS_APART)
    places = []
    with aimed_at(target, "HEAD", rig, stage.scene) as aim:
        for frame in stage.frame_of(sampled):
            go_to(stage.scene, frame)
            places.append(aim.place)
            yield Progress("Reading the shot", len(places) / len(sampled))
    stage.scene.frame_set(stage.first_frame)
    gaze = np.column_stack(
        [np.interp(np.arange(steps), sampled, column) for column in stage.to_standard(np.array(places)).T]
    )
    is_on = np.full(steps, not looks or looks[0].name != "look")
    for cue in looks:
        is_on[max(stage.step_of(cue.frame), 0) :] = cue.name == "look"
    return np.where(is_on[:, None], gaze.round(4), np.nan)


def arrival_of(rig: bpy.types.Object, stage: Stage) -> int | None:
    shot = rig.motor_babble.shot
    if shot.use_arrival and not shot.path:
        raise InputError("It has a frame to arrive on, but no path. Choose a path, or turn Arrive On Frame off.")
    return stage.step_of(shot.arrival) if shot.use_arrival else None


def acting_of(rig: bpy.types.Object, stage: Stage, speeds: np.ndarray) -> Steps[Acting | None]:
    """Return None for a shot that asks for none of it."""
    cues = cues_of(rig, stage.scene)
    for action in {cue.action for cue in cues} - {"", "idle"}:
        check_action(rig, action)
    behaviours = _behaviours(rig, stage, cues, speeds)
    gaze = yield from gaze_of(rig, stage, len(speeds), cues)
    arrival = arrival_of(rig, stage)
    retake = rig.motor_babble.shot.retake
    if not (behaviours or gaze is not None or arrival is not None or stage.moving_start or retake):
        return None
    return Acting(behaviours, gaze, arrival, stage.moving_start, stage.opening_speed, stage.opening, retake)
