"""What a background job can be asked, and how it reports. Speeds and durations are those of the standard size."""

from dataclasses import dataclass

import numpy as np

from ..sim.creature import Creature
from ..sim.locomotion import Reference
from ..sim.routine import Aim, Routine
from ..sim.shots import Shot
from ..sim.stride import Manner
from .acts import Act
from .imitation.study import Study
from .oscillators.signals import Wishes
from .recipe import Recipe
from .records import Babbling, Gait
from .tracking.cast import Cast


@dataclass(frozen=True)
class BabbleRequest:
    creature: Creature
    engine: str
    seed: int
    workers: int  # 0 for one on each core.
    frames: int
    inertia_weighted: bool
    axis: str = "all"  # Or "vertical" or "lateral": only joints that turn about it move.
    like_modes: bool = False  # The root is pinned, and each episode starts at rest.


@dataclass(frozen=True)
class NewGait:
    babbling: Babbling
    preset: str
    picks: list[int]  # Ignored if the recipe has the policy choose.
    speed: float
    manner: Manner
    recipe: Recipe


@dataclass(frozen=True)
class NewImitation:
    study: Study
    aim: Aim
    hidden: tuple[int, ...]
    guide: Routine | None = None  # A tidier copy of the routine to take the first excitations from.


@dataclass(frozen=True)
class TrainRequest:
    """A new gait, a new imitation, or more of an old one, which may be from before a small edit to the creature."""

    creature: Creature
    engine: str
    seed: int
    workers: int  # 0 for one on each core.
    duration: float  # Of the motion that is previewed and kept.
    steps: int  # Of PPO; 0 to go on until the gait is good.
    checkpoints: str  # A folder.
    new: NewGait | None = None
    resume: Gait | None = None
    steerable: bool = False  # Teach the old gait to be steered.
    imitation: NewImitation | None = None
    balance: Act | None = None  # Oscillators to take as the sketch.


@dataclass(frozen=True)
class ActRequest:
    """What the searches for an act share. `act` holds its name, its run, and whatever is to be built on."""

    creature: Creature
    act: Act
    workers: int
    duration: float
    effort: int  # Generations, or a tracker's steps; 0 for the usual.


@dataclass(frozen=True)
class EvolveRequest(ActRequest):
    locks: np.ndarray  # (4, dof) True for the parameters that stay as they are
    wishes: Wishes


@dataclass(frozen=True)
class SkillsRequest(ActRequest):
    last: int  # The stack is evolved up to this skill.
    flat: bool = False  # One network learns all at once, for comparison.


@dataclass(frozen=True)
class TrackRequest(ActRequest):
    routine: Routine


@dataclass(frozen=True)
class ReplayRequest:
    creature: Creature
    act: Act
    duration: float


@dataclass(frozen=True)
class ActShotRequest:
    """Only trackers heed more of the shot than its length and its pushes, and only they come several at once."""

    creature: Creature
    acts: list[Act]
    shots: list[Shot]
    cast: Cast


@dataclass(frozen=True)
class RolloutRequest:
    creature: Creature
    gait: Gait
    duration: float


@dataclass(frozen=True)
class Performer:
    """What a shot needs of a steerable gait."""

    reference: Reference
    controller: bytes  # ONNX


@dataclass(frozen=True)
class ShotRequest:
    creature: Creature
    engine: str
    performers: list[Performer]
    shots: list[Shot]


@dataclass(frozen=True)
class StandRequest:
    creature: Creature
    engine: str


@dataclass(frozen=True)
class PicturesRequest:
    creature: Creature
    babbling: Babbling | None
    gait: Gait | None
    size: float  # The real length [m] of the standard 1 m.
    study: Study | None = None
    act: Act | None = None


LongRequest = BabbleRequest | TrainRequest | ActRequest
Request = LongRequest | ReplayRequest | ActShotRequest | RolloutRequest | ShotRequest | StandRequest | PicturesRequest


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
