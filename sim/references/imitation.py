"""A clip as an imitation follows it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..body.creature import Creature
from ..motion.goal import GaitGoal
from .clip import FittedClip
from .reference import AS_IT_IS, Command, Frames, Reference

REWARDS = ("ir", "er", "cr")
PERFORMER = 1.62  # m, the height that the reward's weights were chosen for


@dataclass(frozen=True)
class RewardSettings:
    """What an imitation is paid for."""

    reward: str = "ir"  # The whole pose, the hands and feet, or only the centre of mass and the root.
    plant_feet: bool = True  # Sliding and dragging cost too, which they do not in the paper.
    metre: float = PERFORMER  # The length that the reward takes the standard 1 m for.


@dataclass(frozen=True)
class ImitationReference(Reference):
    KIND: ClassVar[str] = "clip"

    clip: FittedClip
    goal: GaitGoal  # What the clip comes to as a gait.
    excitations: np.ndarray  # (n, dims) of the coactivations, which would about perform it
    reward_settings: RewardSettings

    @property
    def duration(self) -> float:
        return self.clip.duration

    @property
    def repeats(self) -> bool:
        return self.clip.repeats

    def sample(self, creature: Creature, times: np.ndarray, command: Command = AS_IT_IS) -> Frames:
        return self.clip.sample(creature, times, command)

    def fits(self, creature: Creature) -> bool:
        is_known = self.reward_settings.reward in REWARDS and self.reward_settings.metre > 0
        return self.goal.fits(len(creature.feet)) and self.clip.fits(creature) and is_known
