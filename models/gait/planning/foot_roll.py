"""How each kind of foot pitches through a stride: a sole rolls from heel to toes, a paw curls, a bird's toes trail."""

from typing import NamedTuple

import numpy as np

from ....sim.body.creature import Creature
from ....sim.motion.stride import Stride, foot_rows
from .build import stands_upright, vigour


class Roll(NamedTuple):
    """Degrees toes down at shares of the stance, and then of the swing, which ends as the stance begins."""

    stance: dict[float, float]
    swing: dict[float, float]


WALKING_SOLE = Roll({0: -22, 0.2: 0, 0.52: 0, 0.8: 15, 1: 48}, {0.15: 58, 0.45: 24, 0.82: -16})
RUNNING_SOLE = Roll({0: -6, 0.15: 0, 0.45: 0, 1: 45}, {0.28: 92, 0.55: 55, 0.85: -2})
BIRDS_FOOT = Roll({0: 0, 0.6: 0, 1: 32}, {0.3: 68, 0.6: 40, 0.88: -4})
FRONT_PAW = Roll({0: 0, 0.65: 0, 1: 38}, {0.32: 105, 0.55: 80, 0.86: 0})
HIND_PAW = Roll({0: 0, 0.6: 0, 1: 32}, {0.28: 62, 0.6: 28, 0.9: 0})
SPRAWLED_FOOT = Roll({0: 0, 0.55: 0, 0.8: 9, 1: 29}, {0.3: 40, 0.9: 0})
TIPTOE = 25  # Degrees that the heels stay up at the highest Body Height.
ON_THE_SPOT = 0.35  # Of a foot's roll, when it does not travel.
LONGEST_SOLE = 0.33  # Of the leg's length. A longer foot rolls less in proportion, or it would lift the body.


def _roll_of(creature: Creature, stride: Stride, place: int) -> Roll:
    rows = foot_rows(creature)
    if creature.sprawled[place]:
        return SPRAWLED_FOOT
    if rows.any():
        return HIND_PAW if rows[place] else FRONT_PAW
    if not stands_upright(creature) or len(creature.leg(creature.feet[place])) > 3:
        return BIRDS_FOOT
    return WALKING_SOLE if stride.is_walk else RUNNING_SOLE


def sole_lengths(creature: Creature) -> np.ndarray:
    """Return the distance [m] from the heel's ball to the toes', shape (feet,)."""
    soles = [creature.links[foot].capsules[0] for foot in creature.feet]
    return np.array([sole.end[0] - sole.start[0] for sole in soles])


def foot_pitches(creature: Creature, stride: Stride, phases: np.ndarray) -> np.ndarray:
    """Return how far each foot is pitched toes down [rad], shape (phases, feet)."""
    stance, swing = stride.contacts.progress(phases)
    pitches = np.zeros(stance.shape)
    for place in range(len(creature.feet)):
        roll = _roll_of(creature, stride, place)
        moments = [*roll.stance, *(1 + share for share in roll.swing), 2]
        degrees = [*roll.stance.values(), *roll.swing.values(), roll.stance[0]]
        pitches[:, place] = np.radians(np.interp(stance[:, place] + swing[:, place], moments, degrees))
    size = ON_THE_SPOT + (1 - ON_THE_SPOT) * vigour(creature, stride)
    pitches *= size
    tiptoe = np.radians(TIPTOE) * max(stride.style.body_height, 0) * ~creature.sprawled
    pitches = np.where(tiptoe > 0, np.maximum(pitches, tiptoe + pitches * (1 - stride.style.body_height)), pitches)
    return pitches * np.minimum(LONGEST_SOLE * creature.leg_length / sole_lengths(creature).clip(1e-3), 1)
