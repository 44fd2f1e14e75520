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
            answer = run(*step) if isinstance(step, JobCall) else None


def as_part(steps: Steps[T], stage: str, number: int, count: int) -> Steps[T]:
    """Show the steps' progress as that of one of several like parts."""
    answer = None
    with closing(steps):
        while True:
            try:
                step = steps.send(answer)
            except StopIteration as end:
                return end.value
            answer = yield step if isinstance(step, JobCall) else Progress(stage, (number + step.fraction) / count)
