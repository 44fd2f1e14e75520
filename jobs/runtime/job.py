"""The owner's handle on a background job. Nothing here blocks but `wait`, and nothing loads an engine."""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import psutil

from ...models.requests import Progress, Request
from ...sim.errors import RESUME, InputError, MotorBabbleError, remedy_for
from ...sim.packing import pack, unpack
from . import files, processes

T = TypeVar("T")


class Job:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.progress = Progress()
        self.stopping = False
        self._taken = 0
        self._workers: list[psutil.Process] = []
        try:
            with ExitStack() as stack:
                self._start(stack)
                self._open = stack.pop_all()
        except OSError as error:
            raise MotorBabbleError(f"Could not start the background process ({error}). {remedy_for(error)}") from error

    def _start(self, stack: ExitStack) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="motor-babble-"))
        stack.callback(shutil.rmtree, self._folder, ignore_errors=True)
        files.write_whole(self._folder / files.REQUEST, pack(self.request))
        with (self._folder / files.LOG).open("wb") as log:
            # In a session of its own, Ctrl+C reaches only the owner, which can then stop the job in good order.
            options = {"stdout": log, "stderr": log, "start_new_session": True}
            arguments = self.request.RUN, str(self._folder)
            lead = processes.start("lead", *arguments, temporary=self._folder, stdin=subprocess.DEVNULL, **options)
            self.process = stack.enter_context(lead)
        stack.callback(self._end_processes)
        options |= {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        watchdog = processes.start(
            "watchdog", str(self.process.pid), str(self._folder), stdin=subprocess.PIPE, **options
        )
        stack.enter_context(watchdog)
        stack.callback(watchdog.kill)

    def _end_processes(self) -> None:
        running = self.process.poll() is None
        workers = self._workers + (processes.descendants(self.process.pid) if running else [])
        self.process.kill()
        processes.end(workers)
        if checkpoints := getattr(self.request, "checkpoints", ""):
            self.process.wait()
            files.remove_partial(Path(checkpoints), self.process.pid)

    def poll(self) -> Progress:
        """Return the latest progress. A process that has vanished counts as done, with an error."""
        ended = self.process.poll() is not None
        path = self._folder / files.PROGRESS
        with suppress(FileNotFoundError, PermissionError):  # Windows refuses while the file is being replaced.
            self.progress = unpack(Progress, path.read_bytes())
        if self.progress.fraction and not self._workers and not ended:  # Once the lead has died, they cannot be found.
            self._workers = processes.descendants(self.process.pid)
        if ended and not self.progress.done:
            log = self._folder / files.LOG
            last = log.read_text(errors="replace").strip().splitlines()[-1:] if log.exists() else []
            cause = "; ".join([f"exit status {self.process.returncode}", *last])
            error = f"The background process ended unexpectedly ({cause}). {RESUME}"
            self.progress = replace(self.progress, done=True, error=error)
        return self.progress

    def take(self, kind: type[T]) -> T | None:
        """Return the result that the last `poll` saw, if it is newer than the one taken before."""
        if self.progress.results == self._taken or not (self._folder / files.RESULT).exists():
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
        (self._folder / files.STOP).touch()

    def close(self) -> None:
        """End the job at once, if it still runs, and remove its files."""
        self._open.close()

    def raise_any_error(self) -> None:
        if self.progress.error:
            raise (InputError if self.progress.bad_input else MotorBabbleError)(self.progress.error)

    def wait(self, kind: type[T], on_progress: Callable[[Progress], None] = lambda progress: None) -> T:
        """Block until the job is done, close it, and return its last result."""
        try:
            while not self.poll().done:
                on_progress(self.progress)
                time.sleep(0.05)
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
