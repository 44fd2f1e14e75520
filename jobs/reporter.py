"""A job's side of the talk with its owner."""

import shutil
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import psutil

from ..models.requests import Progress
from ..sim.packing import pack
from . import files


class Reporter:
    def __init__(self, folder: Path, owner: int) -> None:
        self._folder, self._progress = folder, Progress()
        self._owner = psutil.Process(owner)
        self._started = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def orphaned(self) -> bool:
        try:
            return not self._owner.is_running() or self._owner.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    @property
    def should_stop(self) -> bool:
        return (self._folder / files.STOP).exists() or self.orphaned

    def report(self, **changes: Any) -> None:
        """Change fields of the Progress."""
        self._progress = replace(self._progress, **changes)
        files.write_whole(self._folder / files.PROGRESS, pack(self._progress))

    def publish(self, result: object) -> None:
        files.write_whole(self._folder / files.RESULT, pack(result))
        self.report(results=self._progress.results + 1)

    def finish(self, error: str = "", bad_input: bool = False) -> None:
        self.report(done=True, fraction=1.0, seconds_left=0.0, error=error, bad_input=bad_input)
        if self.orphaned:
            shutil.rmtree(self._folder, ignore_errors=True)
