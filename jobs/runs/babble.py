"""The babble job: from a creature to its ranked coactivations."""

from contextlib import closing

import numpy as np

from ...models.coactivations.babbling import BabbleRequest, Babbling
from ...models.coactivations.decomposition import Coactivations, extract
from ...models.gait.planning import Planner
from ...models.gait.pose_fit import settle
from ...models.gait.presets import gaits_for
from ...sim.engines import open_engine
from ...sim.tasks.babble import babble, weakened
from ...sim.world import World
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker

EPISODES_AT_ONCE = 16
MAPPED_POSES = 300


def babble_batch(worker: Worker, episodes: int, axis: str, pinned: bool, strength: float) -> np.ndarray:
    if worker.work is None:
        engine = open_engine(worker.engine_name, weakened(worker.creature, strength), episodes, World(pinned=pinned))
        worker.work = babble(engine, worker.rng, axis)
    return next(worker.work)


def propose(worker: Worker, coactivations: Coactivations, preset: str) -> list[int]:
    return list(Planner(worker.creature, coactivations).palette(preset).stepping)


def run_babble(request: BabbleRequest, reporter: Reporter) -> None:
    creature = request.creature
    batches = []
    frames = 0
    with closing(WorkerPool(request.workers, creature, request.engine, [request.seed])) as pool:
        started = reporter.elapsed
        while frames < request.frames:
            if reporter.should_stop:
                return
            batches += pool.each(babble_batch, EPISODES_AT_ONCE, request.axis, request.like_modes, request.strength)
            frames = 2 * sum(map(len, batches))  # Each is mirrored.
            fraction = min(frames / request.frames, 1.0)
            left = (reporter.elapsed - started) * (1 / fraction - 1) if fraction else None
            reporter.report(stage="Babbling", fraction=fraction, seconds_left=left)
        corpus = np.vstack(batches)
        coactivations = extract(creature, corpus, request.inertia_weighted)
        presets = gaits_for(creature)
        proposals = dict(zip(presets, pool.map(propose, [(coactivations, name) for name in presets]), strict=True))
    sample = np.random.default_rng(request.seed).permutation(corpus)[:MAPPED_POSES].astype(np.float32)
    stance = settle(creature)[0]
    reporter.publish(Babbling(creature.fingerprint, frames, coactivations, stance, proposals, sample, creature.physics))
