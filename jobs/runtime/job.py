"""The owner's handle on a background job. Nothing here blocks but `wait`, and nothing loads an engine."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from ...models.requests import Progress, Request
from ...sim.errors import RESUME, InputError, MotorBabbleError, remedy_for
from ...sim.packing import pack, unpack
from . import crew, files

T = TypeVar("T")
POLL_INTERVAL = 0.025  # s


class Job:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.progress = Progress()
        self.stopping = False
        self._taken = 0
        self._is_closed = False
        self._knows_workers = False
        try:
            with ExitStack() as undoing:
                self._crew = crew.hire()
                undoing.callback(self._crew.dismiss)
                self._crew.order("prepare", str(request.worker_count), request.RUN.partition(".")[0])
                files.write_whole(self._crew.folder / files.REQUEST, pack(request))
                self._crew.order("run", request.RUN)
                undoing.pop_all()
        except OSError as error:
            raise MotorBabbleError(f"Could not start the background process ({error}). {remedy_for(error)}") from error
        self.process = self._crew.lead
        self._folder = self._crew.folder

    def poll(self) -> Progress:
        """Return the latest progress. A process that has vanished counts as done, with an error."""
        if self._is_closed:  # Its crew may be at another job.
            return self.progress
        ended = self.process.poll() is not None
        path = self._folder / files.PROGRESS
        with suppress(FileNotFoundError, PermissionError):  # Windows refuses while the file is being replaced.
            self.progress = unpack(Progress, path.read_bytes())
        if self.progress.fraction and not self._knows_workers:
            self._crew.note_workers()
            self._knows_workers = True
        if ended and not self.progress.done:
            log = self._folder / files.LOG
            last = log.read_text(errors="replace").strip().splitlines()[-1:] if log.exists() else []
            cause = "; ".join([f"exit status {self.process.returncode}", *last])
            error = f"The background process ended unexpectedly ({cause}). {RESUME}"
            self.progress = replace(self.progress, done=True, error=error)
        return self.progress

    def take(self, kind: type[T]) -> T | None:
        """Return the result that the last `poll` saw, if it is newer than the one taken before."""
        if self._is_closed or self.progress.results == self._taken or not (self._folder / files.RESULT).exists():
            return None
        try:
            data = (self._folder / files.RESULT).read_bytes()
        except PermissionError:  # It is being replaced, so there will be a next time.
            return None
        self._taken = self.progress.results
        return unpack(kind, data)

    def stop(self) -> None:
        """Ask the job to finish with what it has."""
        self.stopping = True
        if not self._is_closed:
            (self._folder / files.STOP).touch()

    def close(self) -> None:
        """End the job at once, if it still runs, and remove its files."""
        if self._is_closed:
            return
        self._is_closed = True
        if self.progress.done and not self.progress.error:
            self._crew.rest()
            return
        self._crew.dismiss()
        if checkpoints := getattr(self.request, "checkpoints", ""):
            files.remove_partial(Path(checkpoints), self.process.pid)

    def raise_any_error(self) -> None:
        if self.progress.error:
            raise (InputError if self.progress.bad_input else MotorBabbleError)(self.progress.error)

    def wait(self, kind: type[T], on_progress: Callable[[Progress], None] = lambda progress: None) -> T:
        """Block until the job is done, close it, and return its last result."""
        try:
            while not self.poll().done:
                on_progress(self.progress)
                time.sleep(POLL_INTERVAL)
            self.raise_any_error()
            result = self.take(kind)
            if result is None:
                raise MotorBabbleError("The job was stopped before it had a result. Start it again.")
            return result
        finally:
            self.close()


def run(request: Request, kind: type[T]) -> T:
    """Run a job to its end, and return its result."""
    return Job(request).wait(kind)
