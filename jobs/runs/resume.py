"""The job that gives a gait or an imitation more training, adapts it to an edit, or teaches a gait to be steered."""

from contextlib import closing
from dataclasses import replace

from ...models.gait.result import Gait
from ...models.learning import onnx_controller
from ...models.learning.network import Learner
from ...models.learning.policy import target_limits
from ...models.learning.trained import Effort, TrainedResult
from ...models.playback import ResumeRequest
from ..runtime import checkpoints
from ..runtime.checkpoints import Checkpoint
from ..runtime.reporter import Reporter
from .steering import teach_steering, tune_again
from .training import Training, saved_state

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


def _further_effort(result: TrainedResult) -> Effort:
    """Whoever asks for more training gets a full spell of it, though the result would do as it is."""
    effort = result.steering_effort if isinstance(result, Gait) and result.steerable else result.effort
    return effort._replace(least_steps=max(effort.least_steps, 1))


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
            state = teach_steering(training, result, weights, state)
        else:
            training.start_from(result, state, tried)
            state = training.balance(state, _further_effort(result))
            if not reporter.should_stop:
                tune_again(training, state)
        training.finish(state)
