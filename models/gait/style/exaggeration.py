"""How much exaggeration a body's proportions call for, and how much strength that takes."""

import numpy as np

from ....sim.body.build import sole_lengths, stands_upright
from ....sim.body.creature import Creature
from ..planning.pose_fit import peak_effort
from .planner import Choices, Planner

# The length of an upright body's legs over its height, and its exaggeration. A person's are about a half.
BY_LEG_LENGTH = ((0.2, 0.3, 0.45), (0.6, 0.7, 0.0))
BY_SOLE_LENGTH = (
    (1.1, 1.6),
    (1, 0),
)  # In leg lengths, and the share of that. A longer foot cannot roll through a long step.
SPARE_STRENGTH = 0.3  # Of a motor's torque, that a stride leaves for the balance.
STRENGTHS = (1.0, 1.5, 2.0, 3.0)  # Times the usual torque.


def usual_exaggeration(creature: Creature) -> float:
    """Short legs under a big head are a cartoon's, and a natural stride on them looks like a shuffle."""
    if not stands_upright(creature):
        return 0.0
    room = np.interp(sole_lengths(creature).max() / creature.leg_length, *BY_SOLE_LENGTH)
    return round(float(room * np.interp(creature.leg_length, *BY_LEG_LENGTH)), 1)


def strength_needed(planner: Planner, choices: Choices) -> float:
    """Return how many times their usual torque the motors need for an exaggerated gait."""
    if not (choices.style.exaggeration and planner.creature.feet):
        return 1.0
    plan = planner.plan(choices)
    effort = peak_effort(planner.creature, plan.strides[0], planner.poses(plan))
    return next((each for each in STRENGTHS if effort < (1 - SPARE_STRENGTH) * each), STRENGTHS[-1])
