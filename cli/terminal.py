"""Keeps Blender's chatter out of the terminal, and shows progress there."""

import os
import signal
import sys
import time
from pathlib import Path
from typing import TextIO, TypeVar

from ..jobs.runtime import interrupts
from ..jobs.runtime.job import Job
from ..jobs.runtime.spares import load_libraries
from ..models.actions.jumping.skill import JumpSkill
from ..models.requests import LongRequest, Progress, Request
from ..models.result import Result
from ..scene.steps import JobCall, Steps, relayed

T = TypeVar("T")
DONE, SHORT = 0, 3  # Exit statuses
LOG_INTERVAL = 5.0  # s between lines of progress where they cannot overwrite each other


class Terminal:
    def __init__(self, out: TextIO, err: TextIO) -> None:
        self.out = out
        self.err = err
        self._shown = 0.0
        self._span = (0.0, 1.0)
        self.stopped = False

    @classmethod
    def taken_over(cls) -> "Terminal":
        """Return the process's real streams, and send whatever else is written to them nowhere."""
        streams = []
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
            streams.append(os.fdopen(os.dup(stream.fileno()), "w", encoding=stream.encoding, errors="backslashreplace"))
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        # In a Windows console the old objects write with WriteConsoleW, which fails on anything but a console.
        sys.stdout = sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115 - for the whole run
        return cls(*streams)

    def say(self, text: str) -> None:
        print(text, file=self.out, flush=True)

    def note(self, text: str) -> None:
        erase = "\r\033[K" if self.err.isatty() else ""
        print(erase + text, file=self.err, flush=True)

    def _show(self, progress: Progress) -> None:
        text = progress.text
        if self.err.isatty():
            print(f"\r\033[K{text}", end="", file=self.err, flush=True)
        elif progress.fraction and time.monotonic() - self._shown > LOG_INTERVAL:
            self._shown = time.monotonic()
            self.note(text)

    def on_one_bar(self, steps: Steps[T]) -> Steps[T]:
        """Show the progress of the steps and of their jobs as that of one piece of work."""

        def shown(step: Progress | JobCall) -> Progress | JobCall:
            if isinstance(step, JobCall):
                self._span = step.span
            else:
                self._show(step)
            return step

        return relayed(steps, shown)

    def run(self, request: Request, kind: type[T], stopping: bool = False) -> T:
        """Run a job and return its result. A first Ctrl+C stops a training and keeps its best; a second gives up.

        With `stopping`, the first has already been pressed.
        """
        job = Job(request)
        self._shown = 0.0
        presses: list[int] = [signal.SIGINT] * stopping

        def on_ctrl_c(number: int, _: object) -> None:
            presses.append(number)
            if len(presses) > 1:
                interrupts.interrupt()

        def on_progress(progress: Progress) -> None:
            if presses and not job.stopping:
                job.stop()
            self._show(progress.within(self._span))

        try:
            with interrupts.handlers_kept():
                if isinstance(request, LongRequest) and issubclass(request.result_type, Result | JumpSkill):
                    signal.signal(signal.SIGINT, on_ctrl_c)
                load_libraries()  # There is nothing else to do meanwhile.
                return job.wait(kind, on_progress)
        finally:
            self.stopped |= bool(presses)
            if self.err.isatty():
                print("\r\033[K", end="", file=self.err, flush=True)
