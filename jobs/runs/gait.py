"""The job that trains a gait. It drafts several strides, refines the most promising in the physics, and balances it."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ...models.coactivations.decomposition import Coactivations
from ...models.gait.control.drafting import draft, variations
from ...models.gait.control.foot_shims import levelled
from ...models.gait.control.iterative_learning import at_its_height, corrected
from ...models.gait.control.policy import new_policy
from ...models.gait.result import Gait, GaitRequest
from ...models.gait.style.planner import Plan, Planner
from ...models.gait.warm_start import carried_over, is_near
from ...models.learning.feed_forward import STARTS, FeedForward, refine, try_feed_forwards
from ...sim.motion.measures import SETTLED
from ...sim.motion.stride import Stride
from ...sim.references.stride import TEMPO_WAVES
from ...sim.tasks.gait import gait_task
from ...sim.tasks.trials import record_gait
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker
from .training import GENERATIONS, Search, Training, scores

HEAT = 5  # Generations that each rival gets before one is chosen.
NATURAL_BONUS = 0.03  # Of reward, for the first rival, which is the more natural stride.
CORRECTIONS = 3
CORRECTION_BONUSES = (0, 0.03, 0.035, 0.03)  # Of reward: no correction, above the legs, of the whole body, of height.
TRIAL = SETTLED + 3  # s
WALKING = 0.4  # A mean reward from which the search for a walk may end.
LEAST_GAIN = 0.01  # Of reward. A walk's search that gains less in as many generations as a heat has stalled.
GOOD_ENOUGH = 0.7  # A mean reward past which PPO gains more from a step than the search does.


def shim_feet(worker: Worker, feed_forward: FeedForward) -> FeedForward:
    return (
        levelled(worker.engine_name, worker.creature, feed_forward) if len(worker.creature.feet) > 4 else feed_forward
    )


def draft_stride(worker: Worker, coactivations: Coactivations, plan: Plan, stride: Stride) -> FeedForward:
    return shim_feet(worker, draft(worker.creature, coactivations, plan, stride))


def correct_feed_forward(worker: Worker, feed_forward: FeedForward) -> FeedForward:
    """Return it corrected a few times for how it comes out, as far as that does not upset its footwork."""
    creature = worker.creature
    for _ in range(CORRECTIONS if creature.feet else 0):
        motion, _ = record_gait(worker.engine_name, creature, feed_forward.reference, feed_forward.targets, TRIAL)
        tries = [feed_forward, *(corrected(creature, feed_forward, motion, with_legs) for with_legs in (False, True))]
        tries.append(at_its_height(creature, tries[1], motion))
        rewards = score_strides(worker, tries) + CORRECTION_BONUSES
        feed_forward = tries[int(rewards.argmax())]
    return feed_forward


def _uneven(feed_forward: FeedForward, seed: int) -> FeedForward:
    phases = np.random.default_rng(seed).random(len(TEMPO_WAVES))
    return replace(feed_forward, reference=replace(feed_forward.reference, unevenness=tuple(phases.tolist())))


def score_strides(worker: Worker, feed_forwards: list[FeedForward]) -> np.ndarray:
    references = [feed_forward.reference for feed_forward in feed_forwards for _ in range(STARTS)]
    return try_feed_forwards(gait_task(worker.copies(len(references)), references), feed_forwards)


def _refinements(
    request: GaitRequest, plan: Plan, drafts: list[FeedForward], pool: WorkerPool
) -> Iterator[FeedForward]:
    if pool.map(score_strides, [(drafts[:1],)])[0][0] > GOOD_ENOUGH:
        return
    searches = []
    for feed_forward in drafts:
        changes = variations(request.creature, feed_forward, request.babbling.coactivations, plan.stepping)
        searches.append(refine(feed_forward, changes, partial(scores, pool, score_strides), request.seed))
    standings: list[float] = []
    for rival in searches:
        for feed_forward, reward in islice(rival, HEAT):
            yield feed_forward
            if reward > GOOD_ENOUGH:
                return
        standings.append(reward - NATURAL_BONUS * len(standings))
    rewards = [max(standings)]
    for feed_forward, reward in islice(searches[int(np.argmax(standings))], GENERATIONS - HEAT * len(searches)):
        yield feed_forward
        rewards.append(reward)
        stalled = len(rewards) > HEAT and reward - rewards[-1 - HEAT] < LEAST_GAIN and reward > WALKING
        if reward > GOOD_ENOUGH or (stalled and plan.strides[0].is_walk):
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
    feed_forward = pool.map(correct_feed_forward, [(feed_forward,)])[0]
    yield pool.map(shim_feet, [(_uneven(feed_forward, request.seed),)])[0], 1.0


def _from_earlier(request: GaitRequest, planner: Planner, plan: Plan, pool: WorkerPool) -> FeedForward | None:
    """Return a feed-forward that carries on from the earlier gait, if there is one and the change is small."""
    earlier = request.earlier
    if not (earlier and earlier.mix):
        return None
    earlier_plan = planner.plan(earlier.choices)
    rival = int(np.argmin([abs(stride.frequency - earlier.stride.frequency) for stride in earlier_plan.strides]))
    calls = [(planner.coactivations, each, each.strides[rival]) for each in (earlier_plan, plan)]
    before, after = pool.map(draft_stride, calls)
    return carried_over(earlier, before, after) if is_near(earlier, after) else None


def train_gait(request: GaitRequest, reporter: Reporter) -> None:
    coactivations = request.babbling.coactivations

    def gait_of(feed_forward: FeedForward) -> Gait:
        picks = [pick.index for pick in request.choices.picks]
        policy = new_policy(request.creature, coactivations, picks, feed_forward, request.training)
        return Gait(
            preset=request.choices.preset,
            mix=plan.mix,
            mood=request.choices.mood,
            coactivations=coactivations,
            picks=picks,
            training=request.training,
            policy=policy,
            **training.identity,
        )

    with closing(Training(request, reporter)) as training:
        pool = training.pool
        planner = Planner(request.creature, coactivations)
        plan = planner.plan(request.choices)
        if request.earlier and (feed_forward := _from_earlier(request, planner, plan, pool)):
            training.carry_on(gait_of(feed_forward), request.earlier)
        else:
            drafts = pool.map(draft_stride, [(coactivations, plan, stride) for stride in plan.strides])
            training.learn(_search(request, plan, drafts, pool), gait_of)
