"""The job that trains a gait. It drafts several strides, refines the most promising in the physics, and balances it."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ...models.coactivations.decomposition import Coactivations
from ...models.gait.control.drafting import draft, variations
from ...models.gait.control.foot_shims import levelled
from ...models.gait.control.policy import new_policy
from ...models.gait.control.steerable import made_steerable
from ...models.gait.result import Gait, GaitRequest
from ...models.gait.style.planner import Plan, Planner
from ...models.gait.warm_start import carried_over, is_near
from ...models.learning import onnx_controller
from ...models.learning.feed_forward import STARTS, FeedForward, refine, try_feed_forwards
from ...models.learning.policy import Policy
from ...models.learning.settings import TrainingSettings
from ...sim.motion.goal import ALTERNATING
from ...sim.motion.stride import Stride
from ...sim.references.stride import TEMPO_WAVES
from ...sim.tasks.gait import gait_task
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker
from .steering import teach_steering
from .training import GENERATIONS, Search, Training, saved_state, scores

HEAT = 5  # Generations that each rival gets before one is chosen.
NATURAL_BONUS = 0.03  # Of reward, for the first rival, which is the more natural stride.
WALKING = 0.4  # A mean reward from which the search for a walk may end. On two legs it does, as PPO follows anyway.
LEAST_GAIN = 0.01  # Of reward. A walk's search that gains less in as many generations as a heat has stalled.
GOOD_ENOUGH = 0.7  # A mean reward past which corrections and PPO gain more from a step than the search does.
GOOD_ENOUGH_ALTERNATING = 0.55  # The same for a walk, a trot or a run, which they mend more easily than a leap.


def shim_feet(worker: Worker, feed_forward: FeedForward) -> FeedForward:
    return (
        levelled(worker.engine_name, worker.creature, feed_forward) if len(worker.creature.feet) > 4 else feed_forward
    )


def draft_stride(worker: Worker, coactivations: Coactivations, plan: Plan, stride: Stride) -> FeedForward:
    return shim_feet(worker, draft(worker.creature, coactivations, plan, stride))


def _uneven(feed_forward: FeedForward, seed: int) -> FeedForward:
    phases = np.random.default_rng(seed).random(len(TEMPO_WAVES))
    return replace(feed_forward, reference=replace(feed_forward.reference, unevenness=tuple(phases.tolist())))


def score_strides(worker: Worker, feed_forwards: list[FeedForward]) -> np.ndarray:
    references = [feed_forward.reference for feed_forward in feed_forwards for _ in range(STARTS)]
    return try_feed_forwards(gait_task(worker.copies(len(references)), references), feed_forwards)


def _refinements(
    request: GaitRequest, plan: Plan, drafts: list[FeedForward], pool: WorkerPool
) -> Iterator[FeedForward]:
    stride = plan.strides[0]
    good_enough = GOOD_ENOUGH_ALTERNATING if stride.symmetry == ALTERNATING else GOOD_ENOUGH
    if len(request.creature.feet) == 2 and stride.is_walk:
        good_enough = WALKING
    if pool.map(score_strides, [(drafts[:1],)])[0][0] > good_enough:
        return
    searches = []
    for feed_forward in drafts:
        changes = variations(request.creature, feed_forward, request.babbling.coactivations, plan.stepping)
        searches.append(refine(feed_forward, changes, partial(scores, pool, score_strides), request.seed))
    standings: list[float] = []
    for rival in searches:
        for feed_forward, reward in islice(rival, HEAT):
            yield feed_forward
            if reward > good_enough:
                return
        standings.append(reward - NATURAL_BONUS * len(standings))
    rewards = [max(standings)]
    for feed_forward, reward in islice(searches[int(np.argmax(standings))], GENERATIONS - HEAT * len(searches)):
        yield feed_forward
        rewards.append(reward)
        stalled = len(rewards) > HEAT and reward - rewards[-1 - HEAT] < LEAST_GAIN and reward > WALKING
        if reward > good_enough or (stalled and stride.is_walk):
            return


def _search(request: GaitRequest, plan: Plan, drafts: list[FeedForward], pool: WorkerPool) -> Search:
    first = drafts[0]
    if not request.training.planned:
        yield FeedForward(first.reference, first.standing, 0 * first.wave), 1.0
        return
    feed_forward = first
    yield feed_forward, 0.0
    for done, feed_forward in enumerate(_refinements(request, plan, drafts, pool), 1):
        yield feed_forward, done / GENERATIONS
    if feed_forward is not first:
        feed_forward = pool.map(shim_feet, [(feed_forward,)])[0]
    yield _uneven(feed_forward, request.seed), 1.0


def steered_policy(worker: Worker, gait: Gait) -> Policy:
    return made_steerable(worker.creature, gait.policy, gait.coactivations)


def _from_earlier(
    earlier: Gait, planner: Planner, plan: Plan, pool: WorkerPool, gait_of: Callable[..., Gait]
) -> Gait | None:
    """Return an untrained gait that carries on from the earlier one, with its steering, if the change is small."""
    handling = earlier.reference.handling
    if not earlier.mix or (handling and not handling.is_paced):
        return None
    earlier_plan = planner.plan(earlier.choices)
    rival = int(np.argmin([abs(stride.frequency - earlier.stride.frequency) for stride in earlier_plan.strides]))
    calls = [(planner.coactivations, each, each.strides[rival]) for each in (earlier_plan, plan)]
    drafts = pool.map(draft_stride, calls)
    if not is_near(earlier, drafts[1]):
        return None
    gaits = [gait_of(feed_forward, earlier.training) for feed_forward in drafts]
    before, after = pool.map(steered_policy, [(gait,) for gait in gaits]) if handling else (g.policy for g in gaits)
    feed_forward = carried_over(earlier, before.feed_forward, after.feed_forward)
    return replace(gaits[1], policy=replace(after, feed_forward=feed_forward))


def train_gait(request: GaitRequest, reporter: Reporter) -> None:
    coactivations = request.babbling.coactivations

    def gait_of(feed_forward: FeedForward, settings: TrainingSettings = request.training) -> Gait:
        picks = [pick.index for pick in request.choices.picks]
        policy = new_policy(request.creature, coactivations, picks, feed_forward, settings)
        return Gait(
            preset=request.choices.preset,
            mix=plan.mix,
            mood=request.choices.mood,
            coactivations=coactivations,
            picks=picks,
            training=settings,
            policy=policy,
            **training.identity,
        )

    with closing(Training(request, reporter)) as training:
        pool = training.pool
        planner = Planner(request.creature, coactivations)
        plan = planner.plan(request.choices)
        if request.earlier and (gait := _from_earlier(request.earlier, planner, plan, pool, gait_of)):
            training.carry_on(gait, request.earlier)
        else:
            drafts = pool.map(draft_stride, [(coactivations, plan, stride) for stride in plan.strides])
            training.learn(_search(request, plan, drafts, pool), gait_of)
        best = training.best.result
        if request.steerable and isinstance(best, Gait) and not (best.steerable or best.faults or reporter.should_stop):
            weights = onnx_controller.weights_of(best.controller)
            teach_steering(training, best, weights, saved_state(request.checkpoints, best, weights))
