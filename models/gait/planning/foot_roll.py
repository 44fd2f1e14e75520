"""How each kind of foot pitches through a stride: a sole rolls from heel to toes, a paw curls, a bird's toes trail."""

import numpy as np

from ....sim.body.build import foot_rows, sole_lengths
from ....sim.body.creature import Creature
from ....sim.motion.stride import Stride, vigour
from ....sim.motion.traits import SPRAWLED_FOOT, Roll, traits_of

TIPTOE = 25  # Degrees that the heels stay up at the highest Body Height.
ON_THE_SPOT = 0.35  # Of a foot's roll, when it does not travel.
LONGEST_SOLE = 0.33  # Of the leg's length. A longer foot rolls less in proportion, or it would lift the body.


def _roll_of(creature: Creature, stride: Stride, place: int) -> Roll:
    if creature.sprawled[place]:
        return SPRAWLED_FOOT
    traits = traits_of(creature)
    rows = foot_rows(creature)
    return (traits.front_rolls if rows[place] < min(rows.max(), 1) else traits.hind_rolls)[stride.leaps]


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
