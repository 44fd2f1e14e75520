"""A job's side of the talk with its owner."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...models.requests import FORESEEN, Progress
from ...sim.packing import pack
from . import files
from .countdown import Countdown


class Reporter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._progress = Progress()
        self._started = time.monotonic()
        self._countdown = Countdown()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def should_stop(self) -> bool:
        return (self._folder / files.STOP).exists()

    def report(self, **changes: Any) -> None:
        """Change fields of the Progress. A time left is steadied, and dropped where it cannot be known."""
        stage = changes.get("stage", self._progress.stage)
        if stage != self._progress.stage:
            self._countdown = Countdown()
            changes.setdefault("seconds_left", None)
        if guess := changes.get("seconds_left"):
            changes["seconds_left"] = self._countdown.seconds_left(self.elapsed, guess) if stage in FORESEEN else None
        self._progress = replace(self._progress, **changes)
        files.write_whole(self._folder / files.PROGRESS, pack(self._progress))

    def publish(self, result: object) -> None:
        files.write_whole(self._folder / files.RESULT, pack(result))
        self.report(results=self._progress.results + 1)

    def finish(self, error: str = "", bad_input: bool = False) -> None:
        self.report(done=True, fraction=1.0, seconds_left=0.0, error=error, bad_input=bad_input)
