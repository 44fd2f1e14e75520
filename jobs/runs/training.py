"""What gaits and imitations share: a search over feed-forwards, then PPO. The best result so far is published."""

import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ...models.learning import onnx_controller
from ...models.learning.feed_forward import FeedForward, refine
from ...models.learning.network import Learner
from ...models.learning.ranking import ACCEPTABLE
from ...models.learning.trained import Effort, Exploration, TrainedResult, TrainRequest
from ...models.methods import AnyTrained
from ...sim.errors import InputError
from ...sim.motion.motion import Motion
from ...sim.tasks.steering import practice_world
from ..runtime import checkpoints
from ..runtime.checkpoints import Checkpoint
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker
from .best_result import BestResult
from .ppo_rounds import CRITIC_HEAD_START, first_state, ppo_round


class Budget(NamedTuple):
    copies: int  # Of the creature, over all the workers. More spread numpy's overhead, but cost PyBullet memory.
    least_steps: int
    most_work: int  # Steps times hinges: about ten minutes on two cores.
    futile_steps: int  # Without any progress, after which a gait that is far from good is given up.


BUDGETS = {"mujoco": Budget(128, 65_000, 70_000_000, 400_000), "pybullet": Budget(64, 32_000, 12_000_000, 60_000)}
FAR_FROM_GOOD = 1.5  # Of a gait's worst measure over its limit.
NEAR_PATIENCE = 3  # A gait that is not FAR_FROM_GOOD gets this many times the futile steps.
REWARD_PROGRESS = 0.02  # The least rise of the mean reward over the futile steps that counts as progress.
LEAST_COPIES = 4  # For each worker.
SHORTEST_RUN = 16  # Steps of each copy between updates.
PATIENCE = 2  # Times the least steps without a better gait, after which one without a fault will do.
SEARCH_SHARE = 0.3  # Where the progress bar stands after the search.
PLANNED_SHARE = 0.8  # Where the progress bar stands after the least steps.
FIRST_PREVIEW = 0.15  # The share of the search after which there is a feed-forward to preview.
CHECKPOINT_INTERVAL = 15.0  # s
GENERATIONS = 30  # Of the search over feed-forwards, at the most.

Search = Iterator[tuple[FeedForward, float]]  # The best feed-forward so far, and the share of the search that is done.


def open_environment(worker: Worker, result: AnyTrained, copies: int) -> None:
    engine = worker.copies(copies, practice_world(worker.creature, result.reference))
    worker.work = result.environment(engine, worker.rng)


def revise(worker: Worker, feed_forward: FeedForward) -> None:
    worker.work.revise(feed_forward)


def scores(pool: WorkerPool, score: Callable[..., np.ndarray], feed_forwards: list[FeedForward]) -> np.ndarray:
    """Share the feed-forwards out among the workers, and return the score of each."""
    size = -(-len(feed_forwards) // pool.size)
    return np.concatenate(pool.map(score, [(feed_forwards[i : i + size],) for i in range(0, len(feed_forwards), size)]))


def tuned(
    feed_forward: FeedForward, changes: np.ndarray, score: Callable[[list[FeedForward]], np.ndarray], seed: int
) -> Search:
    """Search over how much of each change to make, for all the generations."""
    yield feed_forward, float(not len(changes))
    if len(changes):
        for done, (better, _) in enumerate(islice(refine(feed_forward, changes, score, seed), GENERATIONS), 1):
            yield better, done / GENERATIONS


def untrained_state(result: TrainedResult) -> Checkpoint:
    return first_state(result.policy.actor, result.policy.critic, result.seed)


def saved_state(folder: str, result: TrainedResult, weights: np.ndarray) -> Checkpoint:
    """Return the run's checkpoint or, without one, a state that starts from the controller's weights."""
    fresh = untrained_state(result)
    if weights.shape != fresh.actor.weights.shape:
        raise InputError(onnx_controller.FOREIGN)
    state = checkpoints.load(folder, result.run)
    if state and state.actor.weights.shape == weights.shape:
        return state
    return replace(fresh, actor=Learner.starting_at(weights), steps=result.steps)


class Training:
    best: BestResult

    def __init__(self, request: TrainRequest, reporter: Reporter, steps_so_far: int = 0) -> None:
        checkpoints.forget_old(request.checkpoints)
        self.request = request
        self.reporter = reporter
        self.pool = WorkerPool(request.workers, request.creature, request.engine, [request.seed, steps_so_far])
        self._copies = max(BUDGETS[request.engine].copies // max(self.pool.size, 2), LEAST_COPIES)  # For each worker.
        self._curve = np.zeros((0, 2))
        self._run = uuid.uuid4().hex

    def close(self) -> None:
        self.pool.close()

    @property
    def identity(self) -> dict[str, Any]:
        """The fields that every new result of this run has."""
        request = self.request
        return {"creature": request.creature, "engine": request.engine, "seed": request.seed, "run": self._run}

    def start_from(self, result: TrainedResult, state: Checkpoint, tried: bool = False, corrects: bool = True) -> None:
        """Make the result the best so far. Unless it has been `tried` as it is, try it with the state's weights."""
        self.best = BestResult(self.pool, self.request.duration, result, tried)
        if not len(self._curve):
            self._curve = result.curve
        if not tried:
            self._try_out(state, corrects)

    def start_untried(self, result: TrainedResult) -> None:
        """Start from a result that is sure to be bettered. Training must follow, which ends with a trial."""
        self.best = BestResult(self.pool, self.request.duration, result, tried=False)
        self._curve = self._curve if len(self._curve) else result.curve

    def try_instead(self, result: TrainedResult, state: Checkpoint) -> None:
        """Make the result the best so far, unless it has a fault and the present best has none."""
        other = BestResult(self.pool, self.request.duration, replace(result, returns=self.best.returns), tried=False)
        other.try_out(state.actor.weights, state.steps)
        if self.best.result.faults or not other.result.faults:
            self.best = other
            self._publish(state)

    def _try_out(self, state: Checkpoint, corrects: bool = True) -> None:
        self.best.try_out(state.actor.weights, state.steps, corrects)
        self._publish(state)

    def _is_hopeless(self, state: Checkpoint, first: int, effort: Effort) -> bool:
        """Return whether a faulty result has long stopped getting better, and so has the reward in training."""
        span = BUDGETS[self.request.engine].futile_steps * effort.patience
        span *= 1 if self.best.worst_ratio > FAR_FROM_GOOD else NEAR_PATIENCE
        if self.request.steps or self.best.worst_ratio <= 1 or state.steps - max(self.best.improved_at, first) < span:
            return False
        earlier, later = np.array_split(self._curve[self._curve[:, 0] > state.steps - span, 1], 2)
        return bool(later.mean() - earlier.mean() < REWARD_PROGRESS / 2)

    def _publish(self, state: Checkpoint, given_up: bool = False) -> None:
        result = replace(self.best.result, trained_steps=state.steps, given_up=given_up)
        self.keep(replace(result, curve=self._curve, returns=self.best.returns))

    def keep(self, result: TrainedResult) -> None:
        """Hand the best so far to the owner, and save it in case the owner's file never is."""
        self.reporter.publish(result)
        checkpoints.save_gait(self.request.checkpoints, result)

    def save(self, state: Checkpoint) -> None:
        checkpoints.save(self.request.checkpoints, self.best.result.run, state)

    def learn(
        self, search: Search, result_of: Callable[[FeedForward], TrainedResult], stage: str = "Sketching"
    ) -> None:
        """Follow the search, and then balance the best that it finds. `result_of` makes an untrained result of that."""
        reporter = self.reporter
        previewed_at = None

        def begin(feed_forward: FeedForward, corrects: bool) -> Checkpoint:
            result = result_of(feed_forward)
            state = untrained_state(result)
            self.start_from(result, state, corrects=corrects)
            return state

        for feed_forward, done in search:
            reporter.report(stage=stage, fraction=SEARCH_SHARE * done)
            if reporter.should_stop:
                break
            due = (
                done > FIRST_PREVIEW if previewed_at is None else reporter.elapsed - previewed_at > CHECKPOINT_INTERVAL
            )
            if due and done < 1:
                begin(feed_forward, corrects=False)
                previewed_at = reporter.elapsed
        state = begin(feed_forward, corrects=not reporter.should_stop)
        self.balance(state, self.best.result.effort)

    def carry_on(self, result: TrainedResult, earlier: TrainedResult) -> None:
        """Give an untrained result an earlier one's network, and train only if it is not good with that."""
        weights = onnx_controller.weights_of(earlier.controller)
        state = saved_state(self.request.checkpoints, earlier, weights)
        state = replace(state, actor=Learner.starting_at(weights), steps=earlier.steps)
        self.reporter.report(stage="Adapting", fraction=SEARCH_SHARE, seconds_left=None)
        self.start_from(replace(result, curve=earlier.curve), state)
        if self.best.worst_ratio > ACCEPTABLE:
            self.balance(state, result.effort._replace(least_steps=0, will_do=ACCEPTABLE))

    def _round(self, state: Checkpoint, rounds: int, exploration: Exploration) -> Checkpoint:
        settings = exploration.after(state.steps)
        if rounds <= CRITIC_HEAD_START:
            settings = replace(settings, rate=0.0)
        run = max(exploration.round // (self._copies * self.pool.size), SHORTEST_RUN)
        state, reward = ppo_round(self.pool, state, settings, run, self.request.seed + state.steps)
        self._curve = np.vstack([self._curve, (state.steps, reward)])
        return state

    def _report(self, steps: int, least: int, most: int, rate: float) -> None:
        overtime = steps > least
        if overtime:
            fraction = PLANNED_SHARE + (1 - PLANNED_SHARE) * ((steps - least) / max(most - least, 1)) ** 0.5
        else:
            fraction = SEARCH_SHARE + ((1 if least == most else PLANNED_SHARE) - SEARCH_SHARE) * steps / least
        left = max((most if overtime else least) - steps, 0) / rate
        stage = "Polishing" if overtime and least < most else "Balancing"
        self.reporter.report(stage=stage, fraction=min(fraction, 1.0), seconds_left=left, steps_per_second=rate)

    def _steps(self, effort: Effort) -> tuple[int, int]:
        """Return the fewest and the most steps to train for."""
        request = self.request
        budget = BUDGETS[self.request.engine]
        if request.steps:
            return request.steps, request.steps
        least = round(effort.least_steps * budget.least_steps)
        return least, max(effort.most_work * budget.most_work // request.creature.dof, least)

    def balance(self, state: Checkpoint, effort: Effort) -> Checkpoint:
        """Train until the best result is good, or the steps are spent, or the artist stops it."""
        if self.reporter.should_stop:
            if np.isinf(self.best.worst_ratio):
                self._try_out(state, corrects=False)
            return state
        least, most = self._steps(effort)
        if not least and self.best.worst_ratio <= effort.will_do:
            return state
        self.pool.each(open_environment, replace(self.best.result, motion=Motion.empty()), self._copies)
        first = state.steps
        rounds = 0
        finished = False
        spell = BUDGETS[self.request.engine].least_steps * effort.patience
        started = saved = time.monotonic()
        while not finished:
            rounds += 1
            state = self._round(state, rounds, effort.exploration)
            steps = state.steps - first
            finished = steps >= most or self.reporter.should_stop
            is_too_soon = steps < least and (least <= 2 * steps or not self.request.steps)  # It could not end the run.
            if finished or (rounds % effort.rounds_per_trial == 0 and not is_too_soon):
                eased = min(steps / (effort.easing * spell), 1)
                allowed = effort.will_do + (max(ACCEPTABLE, effort.will_do) - effort.will_do) * eased
                if state.steps - self.best.improved_at > PATIENCE * spell:
                    allowed = 1.0
                self._try_out(state)
                self.pool.each(revise, self.best.latest.policy.feed_forward)
                # A bare feed-forward that stays up where practice falls does so by luck, and usually lopsidedly.
                is_lucky = self.best.latest_fell and not self.best.improved_at and steps < PATIENCE * spell
                finished |= self.best.worst_ratio <= allowed and steps >= least and not is_lucky
                if not finished and effort.gives_up and self._is_hopeless(state, first, effort):
                    self._publish(state, given_up=True)
                    finished = True
            if finished or rounds == CRITIC_HEAD_START or time.monotonic() - saved > CHECKPOINT_INTERVAL:
                self.save(state)
                saved = time.monotonic()
            self._report(steps, least, most, steps / (time.monotonic() - started))
        return state
