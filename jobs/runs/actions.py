"""The jobs of the actions: learning to jump, and playing shots in which the creature only stands."""

from contextlib import closing

from ...models.actions.jumping.skill import JumpRequest, learn_jumps
from ...models.coactivations.decomposition import Coactivations
from ...models.playback import StandingRequest
from ...models.shots.cast import Cast
from ...models.shots.retakes import best_take
from ...sim.engines import open_engine
from ...sim.shot import Shot, Take
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker


def learn_to_jump(request: JumpRequest, reporter: Reporter) -> None:
    def on_jump(done: float) -> None:
        reporter.report(stage="Learning to jump", fraction=done)

    with open_engine(request.engine, request.creature, 1) as simulation:
        skill = learn_jumps(request, simulation, on_jump, lambda: reporter.should_stop)
    if skill.heights or not reporter.should_stop:
        reporter.publish(skill)


def take_standing(worker: Worker, coactivations: Coactivations, shot: Shot) -> Take:
    return best_take(Cast(worker.engine_name, worker.creature, coactivations, []), shot, lambda step: None)


def perform_standing(request: StandingRequest, reporter: Reporter) -> None:
    takes: list[Take] = []
    with closing(WorkerPool(request.workers, request.creature, request.engine, [0])) as pool:
        for first in range(0, len(request.shots), pool.size):
            reporter.report(stage="Simulating", fraction=first / len(request.shots))
            takes += pool.map(
                take_standing, [(request.coactivations, shot) for shot in request.shots[first:][: pool.size]]
            )
    reporter.publish(takes)
