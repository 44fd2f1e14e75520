"""The short jobs that learn nothing: replays, shots, the stand test and charts."""

from ...models.gait.stand_test import StandRequest, try_standing
from ...models.playback import ChartsRequest, ReplayRequest, ShotRequest
from ...sim.engines import open_engine
from ...sim.shot import Take
from ..runtime.reporter import Reporter

REPORT_INTERVAL = 300  # Control steps.


def replay(request: ReplayRequest, reporter: Reporter) -> None:
    reporter.publish(request.result.replayed(request.duration))


def perform_shots(request: ShotRequest, reporter: Reporter) -> None:
    takes: list[Take] = []

    def on_step(step: int) -> None:
        if step % REPORT_INTERVAL == 0:
            done = (len(takes) + step / len(request.shots[len(takes)].speeds)) / len(request.shots)
            reporter.report(stage="Simulating", fraction=done)

    for shot in request.shots:
        takes.append(request.perform(shot, on_step))
    reporter.publish(takes)


def test_stand(request: StandRequest, reporter: Reporter) -> None:
    with open_engine(request.engine, request.creature, 1) as engine:
        reporter.publish(try_standing(engine))


def draw_charts(request: ChartsRequest, reporter: Reporter) -> None:
    from ..charts import draw_all  # Matplotlib is slow to load.

    reporter.publish(draw_all(request))
