"""How the trials of a policy are ranked, so that the best is kept."""

import numpy as np

from ...sim.motion.goal import GaitGoal
from ...sim.motion.measures import Measures

POLISHED = 0.65  # No gait is better for having a measure further than this within its limit.
ACCEPTABLE = 0.9  # Of its limits. Training that has gone on for long ends with a gait that is within this.
HIGHEST_RATIO = 20  # So that any gait that stays up beats any that falls.
FALL_RATIO = 100  # Of a fall at once.
FALL_RELIEF = 10  # s upright that take 1 off FALL_RATIO
# Badness for each unit of a measure. These rank gaits whose worst ratios are alike.
SKID_WEIGHT = 0.7
ROUGHNESS_WEIGHT = 0.001
DEPARTURE_WEIGHT = 2.0
MISPLACEMENT_WEIGHT = 4.0
FAR_FROM_DRAFT = 0.017  # m of misplacement, past which a walk visibly differs from its draft
FAR_WEIGHT = 25.0  # For each m past FAR_FROM_DRAFT.
DUTY_WEIGHT = 1.0
SPEED_WEIGHT = 0.3
VEER_WEIGHT = 0.03


def worst_ratio(measures: Measures, ratios: dict[str, float]) -> float:
    if measures.fell:
        return FALL_RATIO - measures.duration / FALL_RELIEF
    return min(max(ratios.values()), HIGHEST_RATIO)


def blemishes(measures: Measures, goal: GaitGoal) -> float:
    """Return the badness of what is no fault, but tells gaits apart."""
    total = SKID_WEIGHT * measures.skid + ROUGHNESS_WEIGHT * measures.roughness
    total += DEPARTURE_WEIGHT * measures.departure + MISPLACEMENT_WEIGHT * measures.misplacement
    total += FAR_WEIGHT * max(measures.misplacement - FAR_FROM_DRAFT, 0) * goal.is_walk
    if measures.departure and goal.contacts:
        total += SPEED_WEIGHT * abs(measures.speed_ratio - 1) + VEER_WEIGHT * measures.veer
        total += DUTY_WEIGHT * float(np.abs(measures.excess_duties(goal.contacts)).max()) * (not goal.is_walk)
    if measures.earned is not None:
        total += 1 - measures.earned
    return total
