"""EvoGen's signal, and a creature's table of them."""

from dataclasses import dataclass

import numpy as np

from ...sim.body.creature import Creature
from ..gait.planning.pose_fit import settle

PARAMETERS = ("magnitude", "frequency", "phase", "shape")  # rad, Hz, cycles, and -1 to 1
MAGNITUDE, FREQUENCY, PHASE, SHAPE = range(4)
MIRRORS = ("turns", "together", "learned", "off")
SHARPEST = 0.9999  # At 1 the impulse has no width, and its formula no value.
EASE_IN = 1.0  # s
SPLAY = 0.16  # Of a leg's length. With nothing to catch it, a body on its usual narrow track topples sideways.
STILL = 1e-3  # rad, the magnitude up to which a joint does not move
IN_TIME = 2e-3  # By this much a frequency over the lowest may miss a whole number.


@dataclass(frozen=True)
class SearchGoals:
    """What a search is asked for."""

    mirror: str = "turns"  # How each right joint follows its left twin: half a cycle on, at once, or by any shift.
    shared_frequency: bool = True
    speed: float = 0.0  # m/s; 0 for as fast as it can go.
    thrift: float = 0.0  # The weight of the energy that it spends.
    grip: float = 0.0  # The weight of sliding feet, which the paper does not count.


@dataclass(frozen=True)
class Candidate:
    table: np.ndarray  # (4, dof)
    cost: float
    speed: float  # m/s
    fell: bool


@dataclass(frozen=True)
class Oscillators:
    table: np.ndarray  # (4, dof) the PARAMETERS of each hinge
    found: list[Candidate]  # The best few different results of the last search.


def impulse(shapes: np.ndarray) -> np.ndarray:
    """Return the paper's beta. It is kept off 0, where the signal is a cosine and its formula is 0 over 0."""
    beta = np.arctanh(np.clip(shapes, -SHARPEST, SHARPEST))
    return np.where(np.abs(beta) < 2e-3, 2e-3, beta)


def signals(table: np.ndarray, times: np.ndarray | float) -> np.ndarray:
    """Return the angles [rad] of tables (..., 4, dof) at times [s] that broadcast against (..., dof)."""
    magnitudes, frequencies, phases, shapes = np.moveaxis(table, -2, 0)
    beta = impulse(shapes)
    waves = np.cos(2 * np.pi * (frequencies * times + phases))
    return magnitudes * (np.exp(beta * waves) - np.cosh(beta)) / np.sinh(beta)


def home(creature: Creature, splay: float = SPLAY) -> tuple[np.ndarray, np.ndarray]:
    """Return the stance (6 + dof,) that it starts in, and the joint targets that the signals swing about."""
    if any(link.loose and link.may_touch_ground for link in creature.links):  # It rests on more than its feet.
        rest = np.clip(0, *creature.limits)
        return np.append(np.zeros(6), rest), rest
    return settle(creature, splay)


def period_of(table: np.ndarray) -> float:
    """Return the time [s] after which all the joints that move repeat, or 0 if they never quite do."""
    frequencies = table[FREQUENCY, table[MAGNITUDE] > STILL]
    if not len(frequencies):
        return 0.0
    multiples = frequencies / frequencies.min()
    return float(1 / frequencies.min()) if np.allclose(multiples, multiples.round(), atol=IN_TIME) else 0.0
