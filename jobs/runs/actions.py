"""The jobs of the actions: learning to jump, and playing shots in which the creature only stands."""

from ...models.actions.jumping.skill import JumpRequest, learn_jumps
from ...models.playback import StandingRequest
from ...models.shots.cast import Cast
from ...models.shots.retakes import best_take
from ...sim.engines import open_engine
from ..runtime.reporter import Reporter


def learn_to_jump(request: JumpRequest, reporter: Reporter) -> None:
    def on_jump(done: float) -> None:
        reporter.report(stage="Learning to jump", fraction=done)

    with open_engine(request.engine, request.creature, 1) as simulation:
        skill = learn_jumps(request, simulation, on_jump, lambda: reporter.should_stop)
    if skill.heights or not reporter.should_stop:
        reporter.publish(skill)


def perform_standing(request: StandingRequest, reporter: Reporter) -> None:
    cast = Cast(request.engine, request.creature, request.coactivations, [])
    reporter.report(stage="Simulating")
    reporter.publish([best_take(cast, shot, lambda step: None) for shot in request.shots])
