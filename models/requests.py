"""What every request for a background job has, and how a job reports. Each method's own is beside its result."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True, kw_only=True)
class Request:
    """Speeds and durations are those of the standard size."""

    RUN: ClassVar[str]  # The function in `jobs.runs` that carries it out, as "module.function".


@dataclass(frozen=True, kw_only=True)
class LongRequest(Request):
    """Blender goes on while it runs, and shows its progress."""

    STEP: ClassVar[str]  # Which panel shows that.
    RESULT: ClassVar[type]

    workers: int  # 0 for one on each core.

    @property
    def result_type(self) -> type:
        return self.RESULT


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

    @property
    def text(self) -> str:
        if self.seconds_left is None:
            return f"{self.stage} {self.fraction:.0%}"
        left = f"{self.seconds_left / 60:.0f} min" if self.seconds_left > 90 else f"{self.seconds_left:.0f} s"
        return f"{self.stage} {self.fraction:.0%}, {'at most ' * (self.stage == 'Polishing')}{left} left"
