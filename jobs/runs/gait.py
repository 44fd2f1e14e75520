"""The job that trains a gait. It drafts several strides, refines the most promising in the physics, and balances it."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ...models.coactivations.decomposition import Coactivations
from ...models.gait.drafting import draft, variations
from ...models.gait.foot_shims import levelled
from ...models.gait.planning import Plan, Planner
from ...models.gait.policy import new_policy
from ...models.gait.rehearsal import at_its_height, corrected
from ...models.gait.result import Gait, GaitRequest
from ...models.gait.warm_start import carried_over, is_near
from ...models.learning.sketch import STARTS, Sketch, refine, try_sketches
from ...sim.motion.measures import SETTLED
from ...sim.motion.stride import Stride
from ...sim.tasks.locomotion import Locomotion
from ...sim.tasks.reference import TEMPO_WAVES
from ...sim.tasks.rollout import roll_out
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker
from .training import GENERATIONS, Search, Training, scores

HEAT = 5  # Generations that each rival gets before one is chosen.
NATURAL_BONUS = 0.03  # Of reward, for the first rival, which is the more natural stride.
REHEARSALS = 3
REHEARSAL_BONUSES = (0, 0.03, 0.035, 0.03)  # Of reward: no correction, above the legs, of the whole body, of height.
REHEARSAL = SETTLED + 3  # s
WALKING = 0.4  # A mean reward from which the search for a walk ends,
LEAST_GAIN = 0.01  # once as many generations as a heat has gain less than this.
GOOD_ENOUGH = 0.7  # A mean reward past which PPO gains more from a step than the search does.


def shim_feet(worker: Worker, sketch: Sketch) -> Sketch:
    return levelled(worker.engine_name, worker.creature, sketch) if len(worker.creature.feet) > 4 else sketch


def draft_stride(worker: Worker, coactivations: Coactivations, plan: Plan, stride: Stride) -> Sketch:
    return shim_feet(worker, draft(worker.creature, coactivations, plan, stride))


def rehearse(worker: Worker, sketch: Sketch) -> Sketch:
    """Return the sketch corrected a few times for how it comes out, as far as that does not upset its footwork."""
    creature = worker.creature
    for _ in range(REHEARSALS if creature.feet else 0):
        motion, _ = roll_out(worker.engine_name, creature, sketch.reference, sketch.targets, REHEARSAL)
        tries = [sketch, *(corrected(creature, sketch, motion, with_legs) for with_legs in (False, True))]
        tries.append(at_its_height(creature, tries[1], motion))
        rewards = score_strides(worker, tries) + REHEARSAL_BONUSES
        sketch = tries[int(rewards.argmax())]
    return sketch


def _uneven(sketch: Sketch, seed: int) -> Sketch:
    phases = np.random.default_rng(seed).random(len(TEMPO_WAVES))
    return replace(sketch, reference=replace(sketch.reference, unevenness=tuple(phases.tolist())))


def score_strides(worker: Worker, sketches: list[Sketch]) -> np.ndarray:
    references = [sketch.reference for sketch in sketches for _ in range(STARTS)]
    return try_sketches(Locomotion(worker.copies(len(references)), references), sketches)


def _refinements(request: GaitRequest, plan: Plan, drafts: list[Sketch], pool: WorkerPool) -> Iterator[Sketch]:
    if pool.map(score_strides, [(drafts[:1],)])[0][0] > GOOD_ENOUGH:
        return
    searches = []
    for sketch in drafts:
        changes = variations(request.creature, sketch, request.babbling.coactivations, plan.stepping)
        searches.append(refine(sketch, changes, partial(scores, pool, score_strides), request.seed))
    standings: list[float] = []
    for rival in searches:
        for sketch, reward in islice(rival, HEAT):
            yield sketch
            if reward > GOOD_ENOUGH:
                return
        standings.append(reward - NATURAL_BONUS * len(standings))
    rewards = [max(standings)]
    for sketch, reward in islice(searches[int(np.argmax(standings))], GENERATIONS - HEAT * len(searches)):
        yield sketch
        rewards.append(reward)
        stalled = len(rewards) > HEAT and reward - rewards[-1 - HEAT] < LEAST_GAIN and reward > WALKING
        if reward > GOOD_ENOUGH or (stalled and plan.strides[0].is_walk):
            return


def _search(request: GaitRequest, plan: Plan, drafts: list[Sketch], pool: WorkerPool) -> Search:
    first = drafts[0]
    if not request.training.sketch:
        yield Sketch(first.reference, first.standing, 0 * first.wave), 1.0
        return
    sketch = first
    yield sketch, 0.0
    for done, sketch in enumerate(_refinements(request, plan, drafts, pool), 1):
        yield sketch, done / GENERATIONS
    sketch = pool.map(rehearse, [(sketch,)])[0]
    yield pool.map(shim_feet, [(_uneven(sketch, request.seed),)])[0], 1.0


def _from_earlier(request: GaitRequest, planner: Planner, plan: Plan, pool: WorkerPool) -> Sketch | None:
    """Return a sketch that carries on from the earlier gait, if there is one and the change is small."""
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

    def gait_of(sketch: Sketch) -> Gait:
        picks = [pick.index for pick in request.choices.picks]
        policy = new_policy(request.creature, coactivations, picks, sketch, request.training)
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
        if request.earlier and (sketch := _from_earlier(request, planner, plan, pool)):
            training.carry_on(gait_of(sketch), request.earlier)
        else:
            drafts = pool.map(draft_stride, [(coactivations, plan, stride) for stride in plan.strides])
            training.learn(_search(request, plan, drafts, pool), gait_of)
