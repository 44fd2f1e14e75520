"""The jobs of the actions: learning to jump, and playing shots in which the creature only stands."""

from ...models.actions.performance import Cast
from ...models.actions.repertoire import JumpRequest, StandingRequest, learn_jumps
from ...models.actions.retakes import best_take
from ..runtime.reporter import Reporter


def learn_to_jump(request: JumpRequest, reporter: Reporter) -> None:
    def on_jump(done: float) -> None:
        reporter.report(stage="Learning to jump", fraction=done)

    skill = learn_jumps(request, on_jump, lambda: reporter.should_stop)
    if skill.heights or not reporter.should_stop:
        reporter.publish(skill)


def perform_standing(request: StandingRequest, reporter: Reporter) -> None:
    cast = Cast(request.engine, request.creature, request.coactivations, [])
    reporter.report(stage="Simulating")
    reporter.publish([best_take(cast, shot, lambda step: None) for shot in request.shots])
