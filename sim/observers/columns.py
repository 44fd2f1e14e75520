"""Declares what a controller senses. Each group of columns is given once, with its mirror and its usual size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..body.creature import Creature
from ..motion.goal import ALTERNATING
from ..motion.waves import ORDERS

# Every state that drives a feed-forward begins with the clock, and then with these signals: two stages of setting off,
# and five departures from the plan. Each is given with what a mirror does to it.
SETTING_OFF = {"stepping": 1, "run-up": 1}
TILT = {"roll": -1, "pitch": 1, "heading": -1}
SURGE = {"speed": 1, "drift": -1}
SIGNALS = (*SETTING_OFF, *TILT, *SURGE)
CLOCK = slice(len(ORDERS))
VECTOR = (1, -1, 1)  # What a mirror does to a vector.
SPIN = (-1, 1, -1)  # What a mirror does to a spin.
USUAL_FOOT_HEIGHT = 0.03  # m
FOOT_HEIGHT_SIZE = 0.04  # m by which a foot's height usually differs from the usual
HIGHEST_SENSED = 0.1  # m; a foot that is higher than this is simply in the air.

Numbers = float | Sequence[float] | np.ndarray
Reader = Callable[[Any], np.ndarray]  # From an observer to its columns (copies, width), or to a single one (copies,).


@dataclass(frozen=True)
class Columns:
    name: str
    read: Reader
    mirror: np.ndarray  # (width, width) the signed permutation that gives what the creature's image senses
    size: Numbers  # By how much they usually differ from the centre.
    centre: Numbers = 0.0
    is_signal: bool = False  # They drive the feed-forward too.


def signs(*values: float) -> np.ndarray:
    """Return the mirror of columns that keep their places."""
    return np.diag(values)


def foot_mirror(creature: Creature) -> np.ndarray:
    twins = [creature.links[foot].twin for foot in creature.feet]
    places = [creature.feet.index(twin) if twin in creature.feet else place for place, twin in enumerate(twins)]
    return np.eye(len(places))[places]


def clock_columns(read: Reader, symmetry: int) -> Columns:
    """The image of an alternating gait is half a stride on."""
    flips = np.where((ORDERS % 2 == 1) & (symmetry == ALTERNATING), -1, 1)
    return Columns("clock", read, signs(*flips), size=np.where(ORDERS == 1, 0.5, 1.0), centre=1.0 * (ORDERS == 0))


def foot_columns(name: str, heights: Reader, creature: Creature) -> Columns:
    def read(observer: Any) -> np.ndarray:
        return np.minimum(heights(observer)[:, creature.feet], HIGHEST_SENSED)

    return Columns(name, read, foot_mirror(creature), size=FOOT_HEIGHT_SIZE, centre=USUAL_FOOT_HEIGHT)


class StateLayout:
    def __init__(self, groups: list[Columns]) -> None:
        self.groups = groups

    def read(self, observer: Any) -> np.ndarray:
        """Return the state (copies, width)."""
        parts = [group.read(observer) for group in self.groups]
        return np.concatenate([part if part.ndim > 1 else part[:, None] for part in parts], axis=1, dtype=np.float32)

    def _each_column(self, field: str) -> np.ndarray:
        return np.concatenate([np.broadcast_to(getattr(group, field), len(group.mirror)) for group in self.groups])

    @property
    def centres(self) -> np.ndarray:
        return self._each_column("centre")

    @property
    def sizes(self) -> np.ndarray:
        return self._each_column("size")

    def named(self, *names: str) -> np.ndarray:
        """Return True for the columns of those groups."""
        return np.isin(self._each_column("name"), names)

    @property
    def signals(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self._each_column("is_signal")).tolist())

    @property
    def mirror(self) -> np.ndarray:
        mirror = np.zeros((len(self.sizes),) * 2)
        start = 0
        for group in self.groups:
            end = start + len(group.mirror)
            mirror[start:end, start:end] = group.mirror
            start = end
        return mirror
