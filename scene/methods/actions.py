"""The requests for learning the actions, and for playing one from a stand."""

from typing import Any

import bpy
import numpy as np

from ...jobs.runtime.processes import core_count
from ...models.actions.action import LEAD_IN
from ...models.actions.jump import Jump
from ...models.actions.jumping.skill import SIDE_BY_SIDE, JumpRequest
from ...models.actions.table import ACTIONS, actions_of
from ...models.coactivations.decomposition import single_joints
from ...models.learning.trained import TrainedResult
from ...models.playback import StandingRequest
from ...sim.errors import InputError
from ...sim.shot import Acting, Shot
from ..directing.acting import behaviour_of, gaze_of
from ..directing.cues import Cue
from ..directing.stage import Stage, wanted_duration
from ..steps import Steps
from ..storage.creatures import creature_of
from ..storage.repertoire import check_action
from ..storage.results import result_of


def _body(rig: bpy.types.Object) -> dict[str, Any]:
    """Actions are done in the physics of the selected gait, and drawn from its coactivations."""
    result = result_of(rig)
    coactivations = result.coactivations if isinstance(result, TrainedResult) else single_joints(result.creature)
    return {"creature": result.creature, "engine": result.engine, "coactivations": coactivations}


def jump_request(rig: bpy.types.Object) -> JumpRequest:
    if ACTIONS[Jump.name] not in actions_of(creature_of(rig)):  # One that has failed to learn it may try again.
        check_action(rig, Jump.name)
    workers = min(rig.motor_babble.workers or core_count(), SIDE_BY_SIDE)
    return JumpRequest(seed=rig.motor_babble.seed, workers=workers, **_body(rig))


def standing_shot(rig: bpy.types.Object, stage: Stage, name: str) -> Steps[Shot]:
    """Return the shot in which the creature does one action from a stand. The name may have a variant, as a cue's."""
    action = check_action(rig, name)
    first = 0 if action.rises else round(LEAD_IN * stage.rate)
    behaviours = (behaviour_of(rig, stage, action, Cue(0, name, True), first, False),) if action.is_event else ()
    seconds = action.takes(behaviours[0].tempo if behaviours else 1.0)
    steps = result_of(rig).creature.steps_in(seconds or wanted_duration(rig))
    gaze = None
    if action.aims:
        if not rig.motor_babble.shot.look_at:
            raise InputError("There is nothing to look at. Choose an object for Look At.")
        gaze = yield from gaze_of(rig, stage, steps, [])
    acting = Acting(behaviours, gaze, retake=rig.motor_babble.shot.retake)
    return Shot(np.zeros(steps), np.zeros(steps), np.zeros(steps, int), stage.start, acting=acting)


def standing_request(rig: bpy.types.Object, shots: list[Shot]) -> StandingRequest:
    return StandingRequest(shots=shots, workers=rig.motor_babble.workers if len(shots) > 1 else 1, **_body(rig))
