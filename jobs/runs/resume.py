"""The job that gives a gait or an imitation more training, adapts it to an edit, or teaches a gait to be steered."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from ...models.gait.control.slopes import tuned_for_slopes
from ...models.gait.control.steerable import made_steerable, widened
from ...models.gait.result import BALANCING, Gait
from ...models.learning import onnx_controller
from ...models.learning.network import Learner
from ...models.learning.policy import target_limits
from ...models.learning.trained import Effort, TrainedResult
from ...models.playback import ResumeRequest
from ..runtime import checkpoints
from ..runtime.checkpoints import Checkpoint
from ..runtime.reporter import Reporter
from .training import Training, saved_state

STEERING_EFFORT = Effort(least_steps=4)
# Two feet have their balance to learn as well. With less, they pass the exam and still fall in a turn on the spot.
BIPED_STEERING_EFFORT = Effort(least_steps=8, exploration=BALANCING)
STEERING_FAULTS = {"stumble", "disobey"}  # A gait with only these goes straight ahead as well as it did.
UNFINISHED = "It is not good yet, so it is kept beside the gait that it began from. Continue goes on with it."


class Resumption(Training):
    """More training, in which a result with a fault does not take the place of a good one.

    While it has a fault it is a run of its own, which the owner gets only if the job ends so.
    """

    def __init__(self, request: ResumeRequest, reporter: Reporter) -> None:
        super().__init__(request, reporter, request.result.steps)
        self._good_run = "" if request.result.faults else request.result.run
        self._withheld: TrainedResult | None = None

    def _aside(self, result: TrainedResult) -> TrainedResult:
        return replace(result, run=self.identity["run"], notice=f"{UNFINISHED} {result.notice}".strip())

    def keep(self, result: TrainedResult) -> None:
        if result.run == self._good_run and result.faults:
            self._withheld = result
            checkpoints.save_gait(self.request.checkpoints, self._aside(result))
        else:
            self._hand_over(result)

    def _hand_over(self, result: TrainedResult) -> None:
        super().keep(result)
        if self._withheld:
            self._withheld = None
            checkpoints.forget(self.request.checkpoints, self.identity["run"])
        self.best.stays_good |= bool(self._good_run) and not result.faults

    def save(self, state: Checkpoint) -> None:
        run = self.identity["run"] if self._withheld else self.best.result.run
        checkpoints.save(self.request.checkpoints, run, state)

    def finish(self, state: Checkpoint) -> None:
        if not (result := self._withheld):
            return
        if self.reporter.should_stop or set(result.faults) - STEERING_FAULTS:
            self.reporter.publish(self._aside(result))
        else:  # It has had all its training, and cues know it by the name that it has.
            self._hand_over(result)
            self.save(state)


def _for_slopes(result: TrainedResult, weights: np.ndarray, reporter: Reporter) -> TrainedResult:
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


def _tune_again(training: Resumption, state: Checkpoint) -> None:
    """Training has changed how it takes a slope, so that is tuned once more. A good gait is not spoilt for it."""
    best = training.best.result
    weights = onnx_controller.weights_of(best.controller)
    if (retuned := _for_slopes(best, weights, training.reporter)) is not best:
        training.try_instead(retuned, replace(state, actor=Learner.starting_at(weights)))


def resume(request: ResumeRequest, reporter: Reporter) -> None:
    result = request.result
    weights = onnx_controller.weights_of(result.controller)
    with closing(Resumption(request, reporter)) as training:
        state = saved_state(request.checkpoints, result, weights)
        tried = not request.edited and result.engine == request.engine
        if not tried:  # It becomes a result of its own, since the old one is valid again if the edit is undone.
            policy = replace(result.policy, limits=target_limits(request.creature))
            result = replace(result, policy=policy, **training.identity)
            state = replace(state, actor=Learner.starting_at(weights))  # The checkpoint may be past the best.
        if request.steerable and isinstance(result, Gait) and not result.reference.handling:
            result, state = _steerable(result, weights, state)
            result = _for_slopes(result, state.actor.weights, reporter)
            tried = False
        training.start_from(result, state, tried)
        steering_effort = BIPED_STEERING_EFFORT if len(request.creature.feet) == 2 else STEERING_EFFORT
        state = training.balance(state, steering_effort if request.steerable else result.effort)
        if not reporter.should_stop:
            _tune_again(training, state)
        training.finish(state)
