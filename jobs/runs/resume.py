"""The job that gives a gait or an imitation more practice, adapts it to an edit, or teaches a gait to be steered."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from ...models.gait.result import BALANCING
from ...models.gait.slopes import tuned_for_slopes
from ...models.gait.steerable import made_steerable, widened
from ...models.learning import onnx_controller
from ...models.learning.network import Learner
from ...models.learning.policy import target_limits
from ...models.learning.trained import Effort, TrainedResult
from ...models.playback import ResumeRequest
from ..runtime.checkpoints import Checkpoint
from ..runtime.reporter import Reporter
from .training import Training, saved_state

STEERING_EFFORT = Effort(least_steps=4)
# Two feet have their balance to learn as well. With less, they pass the exam and still fall in a turn on the spot.
BIPED_STEERING_EFFORT = Effort(least_steps=8, exploration=BALANCING)


def _for_slopes(result: TrainedResult, weights: np.ndarray, reporter: Reporter) -> TrainedResult:
    """PyBullet affords too little practice for a steerable walk to find how to climb."""
    creature = result.creature
    if not (result.engine == "pybullet" and result.reference.handling and creature.feet and result.stride.is_walk):
        return result
    reporter.report(stage="Trying slopes", seconds_left=None)
    policy = tuned_for_slopes(
        result.engine, creature, result.policy, weights, result.seed, lambda: reporter.should_stop
    )
    return replace(result, policy=policy)


def _steerable(result: TrainedResult, weights: np.ndarray, state: Checkpoint) -> tuple[TrainedResult, Checkpoint]:
    before = result.policy
    after = made_steerable(result.creature, before, result.coactivations)
    actor = Learner.starting_at(widened(weights, before.actor, before, after))
    critic = Learner.starting_at(widened(state.critic.weights, before.critic, before, after))
    return replace(result, policy=after), Checkpoint(actor, critic, state.steps)


def resume(request: ResumeRequest, reporter: Reporter) -> None:
    result = request.result
    weights = onnx_controller.weights_of(result.controller)
    with closing(Training(request, reporter, result.steps)) as training:
        state = saved_state(request.checkpoints, result, weights)
        tried = not request.edited and result.engine == request.engine
        if not tried:  # It becomes a result of its own, since the old one is valid again if the edit is undone.
            policy = replace(result.policy, limits=target_limits(request.creature))
            result = replace(result, policy=policy, **training.identity)
            state = replace(state, actor=Learner.starting_at(weights))  # The checkpoint may be past the best.
        if request.steerable and not result.reference.handling:
            result, state = _steerable(result, weights, state)
            result = _for_slopes(result, state.actor.weights, reporter)
            tried = False
        training.start_from(result, state, tried)
        steering_effort = BIPED_STEERING_EFFORT if len(request.creature.feet) == 2 else STEERING_EFFORT
        state = training.balance(state, steering_effort if request.steerable else result.effort)
        if reporter.should_stop:
            return
        # Practice has changed how it takes a slope, so that is tuned once more.
        best = training.best.result
        weights = onnx_controller.weights_of(best.controller)
        if (retuned := _for_slopes(best, weights, reporter)) is not best:
            training.start_from(retuned, replace(state, actor=Learner.starting_at(weights)))
