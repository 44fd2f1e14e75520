"""The job of Add Weight."""

from ...models.performing.performance import PerformRequest, perform
from ..runtime.reporter import Reporter


def perform_clip(request: PerformRequest, reporter: Reporter) -> None:
    reporter.publish(perform(request, lambda done: reporter.report(stage="Performing", fraction=done)))
