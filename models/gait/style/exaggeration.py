"""How much exaggeration a body's proportions call for."""

import numpy as np

from ....sim.body.build import sole_lengths, stands_upright
from ....sim.body.creature import Creature

# The length of an upright body's legs over its height, and its exaggeration. A person's are about a half.
BY_LEG_LENGTH = ((0.2, 0.3, 0.45), (0.6, 0.7, 0.0))
BY_SOLE_LENGTH = (
    (1.1, 1.6),
    (1, 0),
)  # In leg lengths, and the share of that. A longer foot cannot roll through a long step.


def usual_exaggeration(creature: Creature) -> float:
    """Short legs under a big head are a cartoon's, and a natural stride on them looks like a shuffle."""
    if not stands_upright(creature):
        return 0.0
    room = np.interp(sole_lengths(creature).max() / creature.leg_length, *BY_SOLE_LENGTH)
    return round(float(room * np.interp(creature.leg_length, *BY_LEG_LENGTH)), 1)
