"""The requests for learning the actions, and for playing one from a stand."""

from typing import Any

import bpy
import numpy as np

from ...models.actions.idle import IDLE_PERIOD
from ...models.actions.reactions import COLLAPSE_STEPS
from ...models.actions.repertoire import JumpRequest, StandingRequest, actions_of
from ...models.coactivations.decomposition import single_joints
from ...models.learning.trained import TrainedResult
from ...sim.body.creature import CONTROL_RATE
from ...sim.errors import InputError
from ...sim.tasks.shots import Acting, Shot
from ..directing.acting import behaviour_of, gaze_of
from ..directing.cues import Cue
from ..directing.stage import Stage, wanted_duration
from ..steps import Steps
from ..storage.creatures import creature_of
from ..storage.jumping import check_action
from ..storage.results import result_of

LEAD_IN = CONTROL_RATE // 3  # Steps that it stands before an action.
STEPS = {"jump": 3 * CONTROL_RATE, "flinch": 2 * CONTROL_RATE, "collapse": COLLAPSE_STEPS + LEAD_IN}
IDLE_STEPS = (2 * IDLE_PERIOD + 1) * CONTROL_RATE  # The second round is the loop, and fades into the first.


def _body(rig: bpy.types.Object) -> dict[str, Any]:
    """Actions are done in the physics of the selected gait, and drawn from its coactivations."""
    result = result_of(rig)
    coactivations = result.coactivations if isinstance(result, TrainedResult) else single_joints(result.creature)
    return {"creature": result.creature, "engine": result.engine, "coactivations": coactivations}


def jump_request(rig: bpy.types.Object) -> JumpRequest:
    if "jump" not in actions_of(creature_of(rig)):
        check_action(rig, "jump")
    return JumpRequest(seed=rig.motor_babble.seed, workers=1, **_body(rig))


def standing_shot(rig: bpy.types.Object, stage: Stage, name: str) -> Steps[Shot]:
    """Return the shot in which the creature does one action, from a stand."""
    check_action(rig, name)
    steps = STEPS.get(name, IDLE_STEPS)
    gaze = None
    if name == "look":
        if not rig.motor_babble.shot.look_at:
            raise InputError("There is nothing to look at. Choose an object for Look At.")
        steps = int(np.ceil(wanted_duration(rig) * CONTROL_RATE))
        gaze = yield from gaze_of(rig, stage, steps, [])
    behaviours = (behaviour_of(rig, stage, Cue(0, name, True), LEAD_IN, running=False),) if name in STEPS else ()
    acting = Acting(behaviours, gaze, retake=rig.motor_babble.shot.retake)
    return Shot(np.zeros(steps), np.zeros(steps), np.zeros(steps, int), stage.start, acting=acting)


def standing_request(rig: bpy.types.Object, shots: list[Shot]) -> StandingRequest:
    return StandingRequest(shots=shots, **_body(rig))
