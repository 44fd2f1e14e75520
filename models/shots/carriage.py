"""How a gait that is low or bowed stands: as it carries itself under way, and not bolt upright."""

from dataclasses import dataclass

import numpy as np

from ...sim.body.build import in_legs
from ...sim.body.creature import Creature
from ...sim.motion.style import Style
from ...sim.references.stride import StrideReference
from ..actions.stance import Moves, natural_stance

CARRIED = ("body_height", "lean", "head_carriage", "tail_carriage", "arm_carriage")  # The sliders that show at rest.


@dataclass(frozen=True)
class Carriage:
    natural: np.ndarray  # (dof,) the angles that a stand keeps above the legs
    posture: np.ndarray  # (dof,) to add to the gait's standing targets
    pitch: float = 0.0  # rad, of the trunk

    @classmethod
    def of(cls, creature: Creature, reference: StrideReference) -> "Carriage":
        style = reference.stride.style
        if len(creature.feet) < 2 or all(getattr(style, name) == getattr(Style(), name) for name in CARRIED):
            return cls(reference.stance[6:], np.zeros(creature.dof))
        change = reference.on_the_spot[0] - reference.stance
        above_the_legs = change[6:] * ~in_legs(creature)
        shares = np.array([[0.0], [1.0]])
        moves = Moves(shares * (0, 0, min(change[2], 0)), shares * (0, change[4], 0), shares * above_the_legs)
        upright, carried = natural_stance(creature).posed(moves).targets
        return cls(reference.stance[6:] + above_the_legs, carried - upright, float(change[4]))
