"""The job of Add Weight."""

from contextlib import closing

from ...models.performing.performance import Performance, PerformRequest, perform
from ...sim.motion.keyed_clip import KeyedClip
from ..runtime import processes
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker

TAKES = 2  # The search is noisy, so the best is kept.


def take(worker: Worker, clip: KeyedClip, seed: int) -> Performance:
    return perform(worker.creature, worker.engine_name, clip, seed, lambda done: None)


def perform_clip(request: PerformRequest, reporter: Reporter) -> None:
    def reported_take(worker: Worker, clip: KeyedClip, seed: int) -> Performance:
        return perform(worker.creature, worker.engine_name, clip, seed, on_step)

    def on_step(done: float) -> None:
        reporter.report(stage="Performing", fraction=done)

    size = min(request.workers or processes.core_count(), TAKES)
    calls = [
        (take if number % size else reported_take, (request.clip, TAKES * request.seed + number))
        for number in range(TAKES)
    ]
    with closing(WorkerPool(size, request.creature, request.engine, [request.seed])) as pool:
        reporter.publish(min(pool.deal(calls), key=lambda performance: performance.miss).motion)
