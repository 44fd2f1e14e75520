"""What every request for a background job has, and how a job reports. Each method's own is beside its result."""

from dataclasses import dataclass, replace
from typing import ClassVar

# The stages whose end can be foreseen, and how far. A search or a polish goes on until the motion is good.
FORESEEN = {"Babbling": "at most", "Balancing": "at least", "Evolving": "about", "Tracking": "about"}
SECONDS_SHOWN = 5  # A time left is rounded to this many, so that it does not flicker.


@dataclass(frozen=True, kw_only=True)
class Request:
    """Speeds and durations are those of the standard size."""

    RUN: ClassVar[str]  # The function in `jobs.runs` that carries it out, as "module.function".

    @property
    def worker_count(self) -> int:
        """The processes that it will keep busy; 0 for one on each core."""
        return 1


@dataclass(frozen=True, kw_only=True)
class LongRequest(Request):
    """Blender goes on while it runs, and shows its progress."""

    RESULT: ClassVar[type]

    workers: int  # 0 for one on each core.

    @property
    def worker_count(self) -> int:
        return self.workers

    @property
    def result_type(self) -> type:
        return self.RESULT


def _in_words(seconds: float) -> str:
    if seconds > 90:
        return f"{seconds / 60:.0f} min"
    return f"{max(round(seconds / SECONDS_SHOWN), 1) * SECONDS_SHOWN} s"


@dataclass(frozen=True)
class Progress:
    stage: str = "Starting"
    fraction: float = 0.0
    seconds_left: float | None = None
    results: int = 0  # How many have been published; each replaces the one before.
    done: bool = False
    error: str = ""
    bad_input: bool = False
    steps_per_second: float = 0.0  # Of PPO, counting its updates and trials.

    def within(self, span: tuple[float, float]) -> "Progress":
        """Return it as a part of some longer work, whose end cannot be foreseen."""
        start, end = span
        return (
            self if span == (0, 1) else replace(self, fraction=start + (end - start) * self.fraction, seconds_left=None)
        )

    @property
    def text(self) -> str:
        done = f"{self.stage} {self.fraction:.0%}"
        if self.stage == "Polishing":
            return f"{done}, until it is good"
        if self.seconds_left is None or self.stage not in FORESEEN:
            return done
        return f"{done}, {FORESEEN[self.stage]} {_in_words(self.seconds_left)} left"
