"""How the members of a herd differ. The spreads are those at a Variety of 1."""

from typing import NamedTuple

import numpy as np

from ...sim.body.creature import Creature
from ...sim.motion.goal import SYMMETRIC
from ...sim.motion.waves import ORDERS, wave_through
from ..coactivations.decomposition import Coactivations

SIZES = 0.16  # The share either way.
TEMPOS = 0.05
PACES = 0.08
ANSWERS = (0.25, 1.5)  # s within which all answer a cue, at a Variety of 0 and of 1
PICKS = 4  # Of the babble's movements, that each has a little more or less of.
SWING = 0.16  # rad, at the busiest joint of each
CARRIAGE = 0.25
MOST_QUIRK = 0.3  # rad
AFLOAT = 0.3  # Of those. A swimmer's or a flier's trim is fine.
PHASES = np.arange(16) / 16


class Characters(NamedTuple):
    """Each has a row for each member. The first is the creature as it was trained."""

    sizes: np.ndarray
    tempos: np.ndarray  # Shares of the cadence that its size and its speed give.
    paces: np.ndarray  # Shares of the herd's speed that it likes.
    delays: np.ndarray  # s after which it answers a cue
    phases: np.ndarray  # Spread evenly over a stride.
    quirks: np.ndarray  # (members, terms, dof)


def _quirks(creature: Creature, coactivations: Coactivations, rng: np.random.Generator) -> np.ndarray:
    """Return a wave (terms, dof) of picks that leave alone whatever bears or drives it."""
    roles = ("NECK", "HEAD") if creature.foils else ("NECK", "HEAD", "TAIL", "ARM")
    listed = coactivations.of_parts or coactivations
    patterns = listed.patterns * np.isin(creature.hinge_links, creature.with_role(*roles))
    peaks = np.abs(patterns).max(1)
    angles = np.zeros((len(PHASES), creature.dof))
    for row in rng.permutation(np.flatnonzero(peaks > peaks.max() / 4))[:PICKS]:
        is_symmetric = listed.symmetries[row] == SYMMETRIC
        swing = SWING * rng.random() * np.cos(2 * np.pi * ((1 + is_symmetric) * PHASES + rng.random()))
        angles += np.outer(swing + is_symmetric * CARRIAGE * rng.uniform(-1, 1), patterns[row] / peaks[row])
    angles *= min(MOST_QUIRK / (np.abs(angles).max() + 1e-9), 1) * (AFLOAT if creature.foils else 1)
    return wave_through(PHASES, angles)


def characters_for(
    creature: Creature, coactivations: Coactivations, count: int, variety: float, rng: np.random.Generator
) -> Characters:
    is_a_copy = np.arange(count) > 0
    sizes, tempos, paces = (
        1 + variety * spread * rng.uniform(-1, 1, count) * is_a_copy for spread in (SIZES, TEMPOS, PACES)
    )
    delays = np.interp(variety, (0, 1), ANSWERS) * rng.random(count) * is_a_copy
    phases = np.append(0, 1 + rng.permutation(count - 1)) / count
    quirks = np.zeros((count, len(ORDERS), creature.dof))
    quirks[1:] = [variety * _quirks(creature, coactivations, rng) for _ in range(count - 1)]
    return Characters(sizes, tempos, paces, delays, phases, quirks)
