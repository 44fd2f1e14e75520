"""What a task keeps to: a planned stride, or a clip."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from ..motion.fitted_clip import FittedClip
from ..motion.stride import ORDERS, Stride

REWARDS = ("ir", "er", "cr")
TEMPO_WAVES = ((2.7, 0.022), (4.3, 0.02), (7.9, 0.012))  # Periods in strides, and shares of the tempo.
PERFORMER = 1.62  # m, the height that the reward's weights were chosen for


@dataclass(frozen=True)
class Handling:
    """What steering adds to a reference."""

    turn_limit: float  # rad/s
    careful: np.ndarray  # (2, terms, 6 + dof) waves that full care adds: on the spot, and with the travel
    tucks: np.ndarray  # (feet, dof) rad that raise each foot by 1 m, for small rises


@dataclass(frozen=True)
class Reference:
    """The stride to keep to, and the poses that suit it."""

    KIND: ClassVar[str] = "stride"

    stride: Stride
    poses: np.ndarray  # (terms, 6 + dof): a wave of the root's shift and turn, and of the joint angles
    on_the_spot: np.ndarray  # (terms, 6 + dof) the same, without travelling
    stance: np.ndarray  # (6 + dof,) the same, standing
    timed: bool = True  # False where the controller is not told the stride's phase.
    handling: Handling | None = None  # Once the controller has learned to be steered.
    unevenness: tuple[float, ...] = ()  # The phase of each of TEMPO_WAVES, if one stride is to differ from the next.

    @property
    def keeps_its_places(self) -> bool:
        """Whether each link is held to its place in the plan. On rough ground or in a leap they need to be free."""
        return self.timed and self.stride.is_walk and not self.handling

    def tempo(self, steps: np.ndarray) -> np.ndarray:
        """Return how fast the stride's clock runs in these control steps, as a share of its mean rate."""
        tempo = np.ones(len(steps))
        strides = steps * self.stride.frequency / CONTROL_RATE
        for (period, size), phase in zip(TEMPO_WAVES, self.unevenness, strict=False):
            tempo += size * np.sin(2 * np.pi * (strides / period + phase))
        return tempo

    def fits(self, creature: Creature) -> bool:
        wave = (len(ORDERS), 6 + creature.dof)
        if handling := self.handling:
            shapes = handling.careful.shape, handling.tucks.shape
            if shapes != ((2, *wave), (len(creature.feet), creature.dof)) or not handling.turn_limit > 0:
                return False
        return (
            min(self.stride.speed, self.stride.frequency) > 0
            and len(self.stride.touchdowns) == len(creature.feet)
            and (self.poses.shape, self.on_the_spot.shape, self.stance.shape) == (wave, wave, wave[1:])
        )


@dataclass(frozen=True)
class RewardSettings:
    """What an imitation is paid for."""

    reward: str = "ir"  # The whole pose, the hands and feet, or only the centre of mass and the root.
    plant_feet: bool = True  # Sliding and dragging cost too, which they do not in the paper.
    metre: float = PERFORMER  # The length that the reward takes the standard 1 m for.


@dataclass(frozen=True, kw_only=True)
class ClipReference(Reference):
    """Its stride and its waves only sum the clip up."""

    KIND: ClassVar[str] = "clip"

    clip: FittedClip
    excitations: np.ndarray  # (n, dims) of the coactivations, which would about perform it
    reward_settings: RewardSettings

    def fits(self, creature: Creature) -> bool:
        is_known = self.reward_settings.reward in REWARDS and self.reward_settings.metre > 0
        return super().fits(creature) and self.clip.fits(creature) and is_known


AnyReference = Annotated[Reference, (Reference, ClipReference)]
