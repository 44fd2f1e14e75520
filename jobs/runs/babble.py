"""The babble job: from a creature to its ranked coactivations."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from ...models.coactivations.babbling import BabbleRequest, Babbling
from ...models.coactivations.decomposition import Coactivations, extract
from ...models.gait.planning.pose_fit import settle
from ...models.gait.planning.presets import gaits_for
from ...models.gait.style.planner import Planner
from ...sim.body.kinematics import Kinematics
from ...sim.fluid import world_for
from ...sim.tasks.babble import babble, weakened
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker

EPISODES_AT_ONCE = 16
MAPPED_POSES = 300
FIRST_RANKING = 1000  # frames
FEWEST_SETTLED = 2400  # frames; with fewer, two rankings may agree by chance.
MOST_UNSETTLED = 3600  # frames; what has not settled by then is a tie, which more would not break.
GROWTH = 1.3  # Of the frames, from one ranking to the next.
LEADING = 8  # The coactivations that must have settled.
SPARE = 4  # How much further down the list a leading one may have been before.
SETTLED_LIKENESS = 0.97  # A cosine.
SETTLED_SHARE = 0.02
# Random movement needs no exact contacts, so a babble that is left to end by itself takes longer steps in PyBullet.
COARSE_SUBSTEPS = 1


def babble_batch(worker: Worker, axis: str, pinned: bool, strength: float, is_coarse: bool) -> np.ndarray:
    if worker.work is None:
        body = weakened(worker.creature, strength)
        if is_coarse:
            body = replace(body, physics=replace(body.physics, substeps=COARSE_SUBSTEPS))
        engine = worker.copies(EPISODES_AT_ONCE, world_for(body, pinned), body)
        worker.work = babble(engine, worker.rng, axis)
    return next(worker.work)


def propose(worker: Worker, coactivations: Coactivations, preset: str) -> list[int]:
    return list(Planner(worker.creature, coactivations).palette(preset).stepping)


def has_settled(earlier: Coactivations, later: Coactivations, metric: np.ndarray) -> bool:
    """Return whether the leading coactivations are nearly the same movements as before, with nearly the same shares.

    Two of almost equal share may go on changing places for ever, so the order does not count.
    """
    factor = np.linalg.cholesky(metric)
    span = np.linalg.qr((earlier.patterns[: LEADING + SPARE] @ factor).T)[0]
    leading = later.patterns[:LEADING] @ factor
    kept = np.linalg.norm(leading @ span, axis=1) / np.linalg.norm(leading, axis=1)
    return bool(kept.min() > SETTLED_LIKENESS and np.abs(later.shares - earlier.shares).max() < SETTLED_SHARE)


def run_babble(request: BabbleRequest, reporter: Reporter) -> None:
    creature = request.creature
    batches = []
    frames = 0
    ranking: Coactivations | None = None
    next_ranking = FIRST_RANKING
    metric = Kinematics(creature).joint_inertia() if request.inertia_weighted else np.eye(creature.dof)
    most = min(request.frames, MOST_UNSETTLED) if request.ends_once_settled else request.frames
    is_coarse = request.ends_once_settled and request.engine == "pybullet" and not creature.stable_pd
    with closing(WorkerPool(request.workers, creature, request.engine, [request.seed])) as pool:
        stance = settle(creature)[0]

        def publish(corpus: np.ndarray, found: Coactivations, proposals: dict[str, list[int]]) -> None:
            sample = np.random.default_rng(request.seed).permutation(corpus)[:MAPPED_POSES].astype(np.float32)
            reporter.publish(Babbling(creature.fingerprint, frames, found, stance, proposals, sample, creature.physics))

        started = reporter.elapsed
        while True:
            if reporter.should_stop:
                return
            batches += pool.each(babble_batch, request.axis, request.like_modes, request.strength, is_coarse)
            frames = 2 * sum(map(len, batches))  # Each is mirrored.
            fraction = min(frames / most, 1.0)
            left = (reporter.elapsed - started) * (1 / fraction - 1) if fraction else None
            reporter.report(stage="Babbling", fraction=fraction, seconds_left=left)
            is_last = frames >= most
            if frames < next_ranking and not is_last:
                continue
            corpus = np.vstack(batches)
            earlier = ranking
            ranking = extract(creature, corpus, request.inertia_weighted)
            next_ranking = int(GROWTH * frames)
            may_end = request.ends_once_settled and frames >= FEWEST_SETTLED
            if is_last or (may_end and earlier and has_settled(earlier, ranking, metric)):
                break
            publish(corpus, ranking, {})
        presets = gaits_for(creature)
        publish(
            corpus, ranking, dict(zip(presets, pool.map(propose, [(ranking, name) for name in presets]), strict=True))
        )
