"""Teaches a trained gait to be steered."""

from dataclasses import replace

import numpy as np

from ...models.gait.control.slopes import tuned_for_slopes
from ...models.gait.control.steerable import made_steerable, widened
from ...models.gait.result import Gait
from ...models.learning import onnx_controller
from ...models.learning.network import Learner
from ...models.learning.trained import TrainedResult
from ..runtime.checkpoints import Checkpoint
from ..runtime.reporter import Reporter
from .training import Training


def for_slopes(result: TrainedResult, weights: np.ndarray, reporter: Reporter) -> TrainedResult:
    """PyBullet affords too little training for a steerable walk to find how to climb."""
    creature = result.creature
    is_steered = isinstance(result, Gait) and result.reference.handling
    if not (is_steered and result.engine == "pybullet" and creature.feet and result.goal.is_walk):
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


def tune_again(training: Training, state: Checkpoint) -> None:
    """Training has changed how it takes a slope, so that is tuned once more. A good gait is not spoilt for it."""
    best = training.best.result
    weights = onnx_controller.weights_of(best.controller)
    if (retuned := for_slopes(best, weights, training.reporter)) is not best:
        training.try_instead(retuned, replace(state, actor=Learner.starting_at(weights)))


def teach_steering(training: Training, gait: Gait, weights: np.ndarray, state: Checkpoint) -> Checkpoint:
    """Go on from a gait that goes only straight ahead, whose controller has those weights."""
    result, state = _steerable(gait, weights, state)
    training.start_untried(for_slopes(result, state.actor.weights, training.reporter))
    state = training.balance(state, gait.steering_effort)
    if not training.reporter.should_stop:
        tune_again(training, state)
    return state
