"""Tries a policy as it learns, and keeps the best gait that it has given."""

from dataclasses import astuple, replace

import numpy as np

from ...models.gait.control.habits import Habits, habits_of
from ...models.gait.control.steered_gait import GaitPolicy
from ...models.gait.result import Gait
from ...models.learning import onnx_controller
from ...models.learning.onnx_controller import OnnxPolicy
from ...models.learning.trained import TrainedResult, Trial
from ...models.methods import AnyTrained
from ...sim.engines import open_engine
from ...sim.motion.measures import SETTLED
from ...sim.motion.motion import Motion
from ...sim.references.stride import StrideReference
from ...sim.tasks.steering import SteeringScore, examine, training_world
from ..runtime.pool import WorkerPool
from ..runtime.worker import Worker
from .iterative_learning import with_learned_corrections

UNTRAINED = 0.03  # Badness added to a bare feed-forward, since a trained gait that looks as good can take a knock.
STALE = 0.05  # Badness added to a gait from before this run.
NOTICEABLE = 0.02  # Of badness; a smaller gain does not count as progress.
SECOND_PHASE = 0.05  # Strides.
USED = 0.02  # The share of the time from which a coactivation counts as one of the policy's picks.
EXAM_TRIES = {"mujoco": 32, "pybullet": 12}


def _exported(result: TrainedResult, weights: np.ndarray) -> TrainedResult:
    goal = result.goal
    notes = {"gait": result.preset, "engine": result.engine, "creature": result.creature.fingerprint}
    notes |= {"control_rate_hz": str(result.creature.control_rate), "stride_hz": repr(goal.frequency)}
    notes |= {"run_up_s": repr(goal.run_up), "observer": result.observer.CONTRACT}
    return replace(result, controller=onnx_controller.export(result.policy, weights, notes))


def run_trial(worker: Worker, result: AnyTrained, duration: float, phase: float) -> Trial:
    return result.trial(duration, phase)


def examine_steering(
    worker: Worker, controller: bytes, reference: StrideReference, tries: int, seed: int
) -> SteeringScore:
    world = training_world(worker.creature, reference)
    with open_engine(worker.engine_name, worker.creature, tries, world) as engine:
        return examine(engine, reference, OnnxPolicy(controller, tries), seed)


def find_habits(worker: Worker, controller: bytes, reference: StrideReference) -> Habits:
    return habits_of(worker.engine_name, worker.creature, GaitPolicy(reference, controller))


class BestResult:
    def __init__(self, pool: WorkerPool, duration: float, result: TrainedResult, tried: bool) -> None:
        """Start from a result, whose motion and measures count only if it has been `tried` on this very body."""
        self._pool = pool
        self._duration = duration
        self.result = result
        self.latest = result  # What training goes on with. Its feed-forward may be newer than the best one's.
        self.latest_fell = False
        self.improved_at = result.steps
        self.returns = result.returns
        self.worst_ratio = result.worst_ratio(result.measures) if tried else np.inf
        self._badness = result.badness(result.measures) + STALE if tried else np.inf
        self.stays_good = tried and not result.faults  # No trial with a fault takes its place, however well it ranks.

    def _trials(self, result: TrainedResult) -> tuple[list[Trial], TrainedResult]:
        """Return them, and the result with what they have shown of its steering."""
        bare = replace(result, motion=Motion.empty())  # Less to send.
        first, second = ((run_trial, (bare, self._duration, phase)) for phase in (0.0, SECOND_PHASE))
        if isinstance(result, Gait) and result.reference.handling:
            tries = EXAM_TRIES[result.engine] // 2  # In two halves, however many cores there are.
            halves = [(examine_steering, (result.controller, result.reference, tries, seed)) for seed in range(2)]
            habitual = (find_habits, (result.controller, result.reference))
            *scores, trial, habits = self._pool.deal([*halves, first, habitual])
            score = SteeringScore(*np.mean([astuple(score) for score in scores], axis=0).tolist())
            return [trial], replace(result, steering_score=score, habits=habits)
        # A second start, where a core is free for it, tells a sound gait from a lucky one.
        return self._pool.deal([first, second][: self._pool.size if result.goal.timed else 1]), replace(
            result, steering_score=None
        )

    def correct_feed_forward(self, weights: np.ndarray) -> None:
        if isinstance(self.latest, Gait) and self.latest.is_planned:
            self.latest = with_learned_corrections(self._pool, self.latest, weights)

    def try_out(self, weights: np.ndarray, steps: int, corrects: bool = True) -> None:
        if corrects:
            self.correct_feed_forward(weights)
        trials, result = self._trials(_exported(self.latest, weights))
        first = trials[0]  # It counts twice.
        self.latest_fell = any(trial.measures.fell for trial in trials)
        if first.measures.earned is not None:
            self.returns = np.vstack([self.returns, (steps, first.measures.earned)])
        badness = float(np.mean([result.badness(trial.measures) for trial in (first, *trials)]))
        if badness > self._badness or (self.stays_good and replace(result, measures=first.measures).faults):
            return
        if badness < self._badness - NOTICEABLE:
            self.improved_at = steps
        self._badness = badness if steps else badness + UNTRAINED
        self.worst_ratio = max(result.worst_ratio(trial.measures) for trial in trials)
        picks = [index for index, share in enumerate(first.usage) if share >= USED] or result.picks
        in_stride = first.angles[min(int(SETTLED * first.motion.rate), len(first.angles) // 2) :]
        self.result = replace(
            result,
            picks=picks,
            motion=first.motion,
            measures=first.measures,
            pick_share=result.coactivations.share_of(picks, in_stride),
            usage=first.usage,
            notice=first.notice,
        )
