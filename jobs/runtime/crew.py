"""The processes that carry out jobs, as their owner sees them. Between jobs they rest, with their libraries loaded."""

import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from . import files, processes

LONGEST_REST = 180.0  # s without a job, after which a crew gives its memory back
MOST_RESTING_MEMORY = 250e6  # bytes, of any one process. A crew that has grown larger is not kept.
_resting: list["Crew"] = []  # One at the most.


class Crew:
    """A lead with its workers, the watchdog over them, and the folder through which the lead talks."""

    def __init__(self) -> None:
        self._variables = processes.environment()
        self._cores = processes.core_count()
        self.rested_since = time.monotonic()
        self._workers: list[psutil.Process] = []
        with ExitStack() as stack:
            self._start(stack)
            self._open = stack.pop_all()

    def _start(self, stack: ExitStack) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="motor-babble-"))
        stack.callback(shutil.rmtree, self.folder, ignore_errors=True)
        # In a session of its own, Ctrl+C reaches only the owner, which can then stop the job in good order.
        options = {"stdin": subprocess.PIPE, "bufsize": 0, "start_new_session": True}
        with (self.folder / files.LOG).open("wb") as log:
            lead = processes.start("lead", str(self.folder), temporary=self.folder, stdout=log, stderr=log, **options)
            self.lead = stack.enter_context(lead)
        stack.callback(self._end_processes)
        options |= {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        watchdog = stack.enter_context(processes.start("watchdog", str(self.lead.pid), str(self.folder), **options))
        stack.callback(watchdog.kill)

    def _end_processes(self) -> None:
        self.note_workers()
        self.lead.kill()
        processes.end(self._workers)

    def note_workers(self) -> None:
        """Once the lead has died, they cannot be found."""
        if self.lead.poll() is None:
            self._workers = processes.descendants(self.lead.pid)

    def order(self, *words: str) -> None:
        """Tell the lead to `prepare` or to `run`. If it has died, whoever polls it finds that out."""
        assert self.lead.stdin
        with suppress(OSError):
            self.lead.stdin.write(f"{' '.join(words)}\n".encode())

    @property
    def is_ready(self) -> bool:
        is_whole = self.lead.poll() is None and self.folder.is_dir()
        # Blender adds variables of its own as it loads, and those are no change.
        is_current = (
            self._variables.items() <= processes.environment().items() and self._cores == processes.core_count()
        )
        return is_whole and is_current

    def rest(self) -> None:
        """Keep it for the next job, if it is fit for one. It must have finished its last."""
        dismiss_resting()
        self.note_workers()
        try:
            for name in (files.REQUEST, files.PROGRESS, files.RESULT, files.STOP):
                (self.folder / name).unlink(missing_ok=True)
            largest = max(each.memory_info().rss for each in (psutil.Process(self.lead.pid), *self._workers))
        except (OSError, psutil.Error):
            largest = None
        if largest is None or largest > MOST_RESTING_MEMORY:
            self.dismiss()
            return
        self.rested_since = time.monotonic()
        _resting.append(self)

    def dismiss(self) -> None:
        """End its processes at once, and remove its files."""
        self._open.close()


def dismiss_resting() -> None:
    while _resting:
        _resting.pop().dismiss()


def dismiss_idle() -> float:
    """End a crew that has rested for long. Return the time [s] after which to look again."""
    if _resting and time.monotonic() - _resting[0].rested_since >= LONGEST_REST:
        dismiss_resting()
    return LONGEST_REST / 3


def hire() -> Crew:
    """Return the crew that rests, or a new one. The caller must let it rest again, or dismiss it."""
    if _resting and _resting[0].is_ready:
        return _resting.pop()
    dismiss_resting()
    return Crew()


def warm_up(workers: int, *runs: str) -> None:
    """Have that many workers (0 for one on each core) load some modules of `jobs.runs`, for a job that is to come."""
    with suppress(OSError):  # The job cannot start either, and says so.
        crew = hire()
        crew.order("prepare", str(workers), *runs)
        _resting.append(crew)
