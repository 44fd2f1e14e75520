"""Long work on Blender's own thread, written as generators: a button runs them a little at a time, a script at once.

Closing such a generator cancels the work, and its `with` blocks put everything back.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, NamedTuple, TypeVar

from ..jobs.runtime import job
from ..models.requests import Progress, Request

T = TypeVar("T")
Runner = Callable[[Request, type], Any]  # Runs a job to its end, and returns its result of that type.


class JobCall(NamedTuple):
    """Yielded to have a background job run. Its result is sent back."""

    request: Request
    kind: type
    span: tuple[float, float] = (0.0, 1.0)  # The part of the whole progress that it makes.


Steps = Generator[Progress | JobCall, Any, T]


def finish(steps: Steps[T], run: Runner = job.run) -> T:
    """Take all the steps, and return their result."""
    answer = None
    with closing(steps):
        while True:
            try:
                step = steps.send(answer)
            except StopIteration as end:
                return end.value
            answer = run(step.request, step.kind) if isinstance(step, JobCall) else None


def relayed(steps: Steps[T], change: Callable[[Progress | JobCall], Progress | JobCall]) -> Steps[T]:
    """Take the steps, and yield what the function makes of each."""
    answer = None
    with closing(steps):
        while True:
            try:
                step = steps.send(answer)
            except StopIteration as end:
                return end.value
            answer = yield change(step)


def as_part(steps: Steps[T], stage: str, number: int, count: int) -> Steps[T]:
    """Show the steps' progress as that of one of several like parts."""
    return relayed(
        steps, lambda step: step if isinstance(step, JobCall) else Progress(stage, (number + step.fraction) / count)
    )


def within(steps: Steps[T], start: float, end: float) -> Steps[T]:
    """Show the steps' progress, and that of their jobs, as a part of the whole."""

    def narrowed(step: Progress | JobCall) -> Progress | JobCall:
        if isinstance(step, Progress):
            return step.within((start, end))
        first, last = (start + share * (end - start) for share in step.span)
        return step._replace(span=(first, last))

    return relayed(steps, narrowed)
