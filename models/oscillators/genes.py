"""Turns the numbers that a search varies into a table of signals, heeding the locks and the mirror."""

import numpy as np

from ...sim.body.creature import GRAVITY, Creature
from ...sim.errors import InputError
from ...sim.motion.stride import reach
from .signals import FREQUENCY, MAGNITUDE, PHASE, SHAPE, SHARPEST, SearchGoals

FIRST_SIZE = {"LEG": 0.25, "FOOT": 0.15}  # Of half a joint's range, for a gene of 1; less for the other roles.
OTHER_SIZE = 0.05
PENDULUM_CYCLES = 0.4  # Cycles in the time sqrt(reach / gravity).
FREQUENCY_GAIN = 0.3  # Octaves for a gene of 1, levelling off at one octave.
SHAPE_GAIN = 0.5  # Of the sharpest shape for a gene of 1, levelling off at the sharpest.
GENES_PER_PHASE = 4  # A gene of this size turns a joint's phase by a cycle.
GENES_PER_SHIFT = 5  # A gene of this size turns the mirror's shift by a cycle.


def natural_frequency(creature: Creature) -> float:
    return float(PENDULUM_CYCLES * np.sqrt(GRAVITY / reach(creature)))


def first_table(creature: Creature) -> np.ndarray:
    return np.outer((0, natural_frequency(creature), 0, 0), np.ones(creature.dof))


class Genes:
    """A joint's magnitude and phase are searched as the two sides of a phasor, unless one of them is locked."""

    def __init__(self, creature: Creature, table: np.ndarray, locks: np.ndarray, goals: SearchGoals) -> None:
        if locks.all():
            raise InputError("Every parameter is locked, so there is nothing to search. Unlock some.")
        self._table = table
        self._locks = locks
        self._goals = goals
        self._twins = np.abs(creature.mirror).argmax(1)
        self._signs = creature.mirror.sum(1)
        hinges = np.arange(creature.dof)
        mirrored = goals.mirror != "off"
        self._follows = (self._twins < hinges) & mirrored
        midline = self._twins == hinges
        # In a gait that takes turns the spine nods twice a stride, and sways evenly. One that does not, does not sway.
        self._multiples = 1 + (midline & (self._signs > 0) & (goals.mirror == "turns") & bool(creature.feet))
        swaying = midline & (self._signs < 0) & bool(creature.feet)
        self._still = swaying & (goals.mirror == "together")
        self._free = ~locks & ~self._follows & ~self._still
        self._free[SHAPE] &= ~(swaying & (goals.mirror == "turns"))
        self._free[FREQUENCY] &= not goals.shared_frequency
        self._largest = np.ptp(creature.limits, axis=0) / 2
        self._frequency = natural_frequency(creature)
        roles = [creature.links[link].role if creature.feet else "LEG" for link in creature.hinge_links]
        self._sizes = self._largest * [FIRST_SIZE.get(role, OTHER_SIZE) for role in roles]
        self.count = 2 + int(self._free.sum())  # The first two are the shared frequency and the mirror's shift.

    def table(self, genes: np.ndarray) -> np.ndarray:
        locks = self._locks
        goals = self._goals
        values = np.zeros(self._table.shape)
        values[self._free] = genes[2:]
        phasors = values[MAGNITUDE] + 1j * values[PHASE]
        paired = self._free[MAGNITUDE] & self._free[PHASE]
        magnitudes = self._sizes * np.where(paired, np.abs(phasors), np.abs(values[MAGNITUDE]))
        octaves = np.tanh(FREQUENCY_GAIN * (genes[0] + values[FREQUENCY]))
        frequencies = self._multiples * self._frequency * 2**octaves
        phases = np.where(paired, np.angle(phasors) / (2 * np.pi), values[PHASE] / GENES_PER_PHASE)
        shapes = SHARPEST * np.tanh(SHAPE_GAIN * values[SHAPE])
        table = np.array([np.minimum(magnitudes, self._largest), frequencies, phases, shapes])
        held = locks[FREQUENCY]
        if goals.shared_frequency and held.any():  # The others keep time with a locked one.
            table[FREQUENCY] = self._multiples * (self._table[FREQUENCY] / self._multiples)[held].min()
        table = np.where(locks, self._table, table)
        shift = {"turns": 0.5, "learned": 0.5 + genes[1] / GENES_PER_SHIFT}.get(goals.mirror, 0.0)
        image = table[:, self._twins]  # Half a cycle on and with the opposite shape, a signal is its own negative.
        image[PHASE] += shift + 0.5 * (self._signs < 0)
        image[SHAPE] *= self._signs
        table = np.where(self._follows, image, table)
        table[PHASE] %= 1
        return np.where(locks, self._table, table)
