"""The owner's handle on a background job. Nothing here blocks but `wait`, and nothing loads an engine."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from ..models.requests import Progress, Request
from ..sim.errors import InputError, MotorBabbleError
from ..sim.packing import pack, unpack
from . import files, processes

T = TypeVar("T")


class Job:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.progress = Progress()
        self.stopping = False
        self._taken = 0
        try:
            self._folder = Path(tempfile.mkdtemp(prefix="motor-babble-"))
            files.write_whole(self._folder / files.REQUEST, pack(request))
            with (self._folder / files.LOG).open("wb") as log:
                arguments = (type(request).__name__, str(self._folder), str(os.getpid()))
                # In a session of its own, Ctrl+C reaches only the owner, which can then stop the job in good order.
                self.process = processes.start(
                    "lead", *arguments, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
                )
        except OSError as error:
            raise MotorBabbleError(
                f"Could not start the background process: {error}. Check the free disk space."
            ) from error

    def poll(self) -> Progress:
        """Return the latest progress. A process that has vanished counts as done, with an error."""
        ended = self.process.poll() is not None
        path = self._folder / files.PROGRESS
        if path.exists():
            self.progress = unpack(Progress, path.read_bytes())
        if ended and not self.progress.done:
            log = self._folder / files.LOG
            last = log.read_text(errors="replace").strip().splitlines()[-1:] if log.exists() else []
            cause = "; ".join([f"exit status {self.process.returncode}", *last])
            error = f"The background process ended unexpectedly ({cause}). What it had finished is kept; try again."
            self.progress = replace(self.progress, done=True, error=error)
        return self.progress

    def take(self, kind: type[T]) -> T | None:
        """Return the result that the last `poll` saw, if it is newer than the one taken before."""
        if self.progress.results == self._taken or not (self._folder / files.RESULT).exists():
            return None
        self._taken = self.progress.results
        return unpack(kind, (self._folder / files.RESULT).read_bytes())

    def stop(self) -> None:
        """Ask the job to finish with what it has."""
        self.stopping = True
        (self._folder / files.STOP).touch()

    def close(self) -> None:
        """End the job at once, if it still runs, and remove its files. Its workers end when their pipes close."""
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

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
