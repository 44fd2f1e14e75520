"""An artist's clip, to be performed once with weight. All in the standard space and time."""

from dataclasses import dataclass

import numpy as np

from ..body.creature import Creature
from ..body.splits import Split, split_body
from .motion import Motion

MOST_STRENGTH = 5.0
MOST_TIME = 4.0  # Times as long as the keys.


@dataclass(frozen=True)
class Weight:
    """How a clip is to be performed."""

    physical: float = 0.5  # From 0, at which the loose parts keep to the keys, to 1, at which they swing freely.
    strength: float = 1.0  # Times the creature's own.


@dataclass(frozen=True)
class KeyedClip:
    name: str
    motion: Motion  # Of rigid links on ball joints, as near to the keys as those come. It need not obey physics.
    hull_links: np.ndarray  # (k,) the link of each of the balls that stand for the skin where that meets the ground
    hull_balls: np.ndarray  # (k, 3) their centres in the rest pose
    weight: Weight = Weight()
    splits: tuple[Split, ...] = ()  # Its links are those of the creature with these.

    def body(self, creature: Creature) -> Creature:
        return split_body(creature, self.splits)

    @property
    def steps(self) -> int:
        return len(self.motion.positions) - 1
