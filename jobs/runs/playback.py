"""The short jobs that learn nothing: replays, shots, the stand test and charts."""

from contextlib import closing
from dataclasses import replace

from ...models.gait.stand_test import StandRequest, try_standing
from ...models.playback import ChartsRequest, ReplayRequest, ShotRequest
from ...sim.engines import open_engine
from ...sim.shot import Shot, Take
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker

REPORT_INTERVAL = 300  # Control steps.


def replay(request: ReplayRequest, reporter: Reporter) -> None:
    reporter.publish(request.result.replayed(request.duration))


def takes_of(worker: Worker, request: ShotRequest, shots: list[Shot]) -> list[Take]:
    return [request.perform(shot, lambda step: None) for shot in shots]


def perform_shots(request: ShotRequest, reporter: Reporter) -> None:
    def on_progress(done: float) -> None:
        reporter.report(stage="Simulating", fraction=done)

    def on_step(step: int) -> None:
        if step % REPORT_INTERVAL == 0:
            on_progress(step / len(request.shots[0].speeds))

    if len(request.shots) == 1:
        reporter.publish([request.perform(request.shots[0], on_step)])
        return
    with closing(WorkerPool(request.workers, request.creature, request.results[0].engine, [0])) as pool:
        reporter.publish(pool.deal_in_turn(takes_of, replace(request, shots=[]), request.shots, on_progress))


def test_stand(request: StandRequest, reporter: Reporter) -> None:
    with open_engine(request.engine, request.creature, 1) as engine:
        reporter.publish(try_standing(engine))


def draw_charts(request: ChartsRequest, reporter: Reporter) -> None:
    from ..charts import draw_all  # Matplotlib is slow to load.

    reporter.publish(draw_all(request))
