"""What a background job can be asked, and how it reports. Speeds and durations are those of the standard size."""

from dataclasses import dataclass

from ..sim.creature import Creature
from .records import Babbling, Gait


@dataclass(frozen=True)
class BabbleRequest:
    creature: Creature
    engine: str
    seed: int
    workers: int  # 0 for one on each core.
    frames: int
    inertia_weighted: bool


@dataclass(frozen=True)
class TrainRequest:
    creature: Creature
    babbling: Babbling
    preset: str
    picks: list[int]
    speed: float
    engine: str
    seed: int
    workers: int  # 0 for one on each core.
    duration: float  # Of the motion that is previewed and kept.
    steps: int  # Of PPO; 0 to go on until the gait is good.
    hidden: tuple[int, ...]
    corrections: int  # How many leading coactivations PPO may use; 0 for all.
    mirrored: bool
    checkpoints: str  # A folder.
    resume: Gait | None = None


@dataclass(frozen=True)
class RolloutRequest:
    creature: Creature
    gait: Gait
    duration: float


@dataclass(frozen=True)
class StandRequest:
    creature: Creature
    engine: str


Request = BabbleRequest | TrainRequest | RolloutRequest | StandRequest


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
