"""Plans when each member steps, so that they keep out of step with each other."""

from typing import NamedTuple

import numpy as np

from ...sim.motion.clips import touchdowns
from ...sim.observers.steered_clock import AS_TRAINED
from ...sim.observers.steering import ROUGH, observer_for
from ...sim.shot import Acting, Shot, Take
from ..shots.cast import Cast
from .planning import TICK, Plan, steps_at
from .terrain import footprint_of
from .variety import Characters

MOST_HASTE = 0.04  # The share by which one steps faster or slower than it would alone.
QUICKNESS = (0.8, 1.25)  # The least and the most that is believed.
STUMBLE = 1.4  # A stride that is this many times too long or too short says nothing of the quickness.
FORESIGHT = 1.0  # s over which a coming crowd of steps counts
SHUNNING = 1.0  # The haste for a unit of crowding.
ORDERS = np.arange(1, 4)[:, None, None]  # The harmonics of the stride in which a crowd is felt.


class Rhythm(NamedTuple):
    """How each would step if it were alone. The arrays are (ticks, members)."""

    strides: np.ndarray  # In each tick; 0 while it stands.
    firsts: np.ndarray  # The phase that it would set off from.


def rhythm_of(cast: Cast, shot: Shot, plan: Plan, characters: Characters) -> Rhythm:
    count, rate = len(plan.delays), cast.creature.control_rate
    roots = np.sqrt(characters.sizes)
    clocks = [observer_for(gait.reference).CLOCK(gait.reference, count, rate, AS_TRAINED) for gait in cast.gaits]
    probes = footprint_of(cast.creature).length * np.linspace(-0.5, 0.5, 5)
    rough = ROUGH * (cast.creature.leg_length if cast.creature.feet else 1)
    gaits = shot.gaits[steps_at(shot, rate, TICK * np.arange(len(plan.speeds))[:, None] - plan.delays)]
    mean_speeds = (plan.speeds + np.vstack([plan.speeds[1:], plan.speeds[-1]])) / 2
    strides = []
    for places, headings, speeds, numbers in zip(plan.places, plan.headings, mean_speeds, gaits, strict=True):
        points = places + probes[:, None, None] * np.column_stack([np.cos(headings), np.sin(headings)])
        unevenness = shot.world.ground.height_at(points).std(0) if shot.world.ground else 0.0
        for clock in clocks:
            clock.now.share[:] = speeds / roots / clock.reference.stride.speed
            clock.now.care[:] = np.minimum(unevenness / rough, 1)
        frequencies = np.choose(numbers, [clock.tempo * clock.reference.stride.frequency for clock in clocks])
        strides.append(frequencies / roots * TICK * (speeds > 0))
    firsts = np.array([habits.first_phase for habits in cast.habits])[gaits]
    if (shot.acting or Acting()).moving_start:
        firsts[0] = characters.phases
    return Rhythm(np.array(strides), firsts)


def quickness_of(cast: Cast, shot: Shot, rhythm: Rhythm, first: Take) -> float:
    """Return by what factor the first member stepped faster than its rhythm, to keep up over this ground."""
    landings = touchdowns(cast.creature, first.motion.pose, shot.world.ground)
    ticks = landings[landings[:, 1] == 0, 0] / first.motion.rate / TICK
    strides = np.diff(np.interp(ticks, np.arange(len(rhythm.strides)), rhythm.strides[:, 0].cumsum()))
    strides = strides[np.abs(np.log(strides.clip(1e-6))) < np.log(STUMBLE)]
    return float(np.clip(1 / np.median(strides), *QUICKNESS)) if len(strides) else 1.0


def cadences(rhythm: Rhythm, tempos: np.ndarray, quickness: float) -> np.ndarray:
    """Return the phases (ticks, members) that are due. Each keeps near its own tempo, and shuns the others' phases."""
    strides = quickness * rhythm.strides
    ahead = round(FORESIGHT / TICK)
    phases = [rhythm.firsts[0]]
    for tick in range(len(strides) - 1):
        coming = strides[tick : tick + ahead]
        waves = np.exp(2j * np.pi * ORDERS * (phases[-1] + coming.cumsum(0))) * (coming > 0)
        crowding = (waves * waves.mean(2, keepdims=True).conj()).imag.sum(0).mean(0)
        haste = (tempos - 1 + SHUNNING * crowding).clip(-MOST_HASTE, MOST_HASTE)
        firsts = rhythm.firsts[tick + 1]
        standing = (phases[-1] - firsts).round() + firsts
        phases.append(np.where(strides[tick] > 0, phases[-1] + strides[tick] * (1 + haste), standing))
    return np.array(phases)
