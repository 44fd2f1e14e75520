"""The results that a .blend file keeps. Reading them needs no engine and no onnxruntime."""

from dataclasses import dataclass

import numpy as np

from ..sim.measures import Measures
from ..sim.motion import Motion
from ..sim.routine import Lesson
from ..sim.steering_practice import Obedience
from ..sim.stride import Stride
from .coactivations import Coactivations
from .policy import Policy
from .recipe import Recipe

IMITATION, BALANCED = "imitation", "balanced oscillators"  # In place of a preset's name.


@dataclass(frozen=True)
class Babbling:
    fingerprint: str  # Of the creature that babbled.
    frames: int  # After mirroring.
    coactivations: Coactivations
    stance: np.ndarray  # (6 + dof,) the pose that previews move about
    proposals: dict[str, list[int]]  # Picks for each gait that the body can do.
    sample: np.ndarray  # (poses, dof) drawn from the babble, for its map


@dataclass(frozen=True)
class Gait:
    preset: str
    fingerprint: str  # Of the creature that was trained.
    layout: str  # Of the same.
    engine: str
    seed: int
    coactivations: Coactivations  # That the picks count in; the rig may babble again.
    picks: list[int]  # The artist's, or those that the policy chose.
    recipe: Recipe
    policy: Policy
    controller: bytes  # ONNX
    motion: Motion  # Kept because contact physics diverges between machines.
    measures: Measures
    pick_share: float  # Of the joints' movement.
    steps: int  # Of PPO, in the whole run so far.
    run: str  # Names the checkpoint.
    curve: np.ndarray  # (rounds, 2) PPO's steps and its mean reward then
    usage: tuple[float, ...] = ()  # The share of the time that the policy chose each candidate, if it chooses.
    obedience: Obedience | None = None  # If it can be steered.
    notice: str = ""

    @property
    def stride(self) -> Stride:
        return self.policy.sketch.reference.stride

    @property
    def lesson(self) -> Lesson | None:
        return self.policy.sketch.reference.lesson

    @property
    def name(self) -> str:
        return self.lesson.routine.name if self.lesson else self.preset

    @property
    def period(self) -> float:
        """Of its cycle [s]; 0 if it has none."""
        return 0.0 if self.plays_once else 1 / (self.measures.frequency or self.stride.frequency)

    @property
    def speed(self) -> float:
        return self.stride.speed

    @property
    def plays_once(self) -> bool:
        return bool(self.lesson and not self.lesson.routine.cyclic)

    @property
    def faults(self) -> list[str]:
        steering = self.obedience.strain(self.stride.is_walk) if self.obedience else {}
        return self.measures.faults(self.stride) + [name for name, strain in steering.items() if strain > 1]
