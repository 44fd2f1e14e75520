"""The jobs of the actions: learning to jump, and playing shots in which the creature only stands."""

from contextlib import closing
from itertools import count

from ...models.actions.jumping.skill import MOST_RUNGS, Attempt, JumpRequest, attempted, learn_jumps
from ...models.coactivations.decomposition import Coactivations
from ...models.playback import StandingRequest
from ...models.shots.cast import Cast
from ...models.shots.retakes import best_take
from ...sim.shot import Leap, Shot, Take
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker


def attempt_jump(worker: Worker, coactivations: Coactivations, attempt: Attempt) -> Leap | None:
    return attempted(worker.copies(1), coactivations, attempt, lambda: False)


def learn_to_jump(request: JumpRequest, reporter: Reporter) -> None:
    rounds = count(1)

    def until_stopped(worker: Worker, attempt: Attempt) -> Leap | None:
        return attempted(worker.copies(1), request.coactivations, attempt, lambda: reporter.should_stop)

    def attempt_all(attempts: list[Attempt]) -> list[Leap | None]:
        reporter.report(stage="Learning to jump", fraction=min(next(rounds) / MOST_RUNGS, 1))
        others = [(attempt_jump, (request.coactivations, attempt)) for attempt in attempts[1:]]
        return pool.deal([(until_stopped, (attempts[0],)), *others])

    with closing(WorkerPool(request.workers, request.creature, request.engine, [0])) as pool:
        skill = learn_jumps(request, attempt_all, lambda: reporter.should_stop)
    if skill.heights or not reporter.should_stop:
        reporter.publish(skill)


def takes_standing(worker: Worker, coactivations: Coactivations, shots: list[Shot]) -> list[Take]:
    cast = Cast(worker.engine_name, worker.creature, coactivations, [])
    return [best_take(cast, shot, lambda step: None) for shot in shots]


def perform_standing(request: StandingRequest, reporter: Reporter) -> None:
    def on_progress(done: float) -> None:
        reporter.report(stage="Simulating", fraction=done)

    with closing(WorkerPool(request.workers, request.creature, request.engine, [0])) as pool:
        reporter.publish(pool.deal_in_turn(takes_standing, request.coactivations, request.shots, on_progress))
