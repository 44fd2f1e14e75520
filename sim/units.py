"""The one place where real units and those of the standard size are converted into each other.

A body that is `size` times as long takes the square root of that times as long to fall, swing or step.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

Quantity = TypeVar("Quantity", float, np.ndarray)
DENSITY = 1000.0  # kg/m^3; flesh is taken for water.


@dataclass(frozen=True)
class Scale:
    """Lengths are in m, times in s, speeds in m/s, and rates in anything a second."""

    size: float  # The real length [m] of the standard 1 m.

    @property
    def _slowness(self) -> float:
        return self.size**0.5

    def real_length(self, length: Quantity) -> Quantity:
        return length * self.size

    def in_words(self, length: float) -> str:
        """Return a length of the standard size at the real one."""
        centimetres = 100 * self.real_length(length)
        return f"{centimetres:.0f} cm" if centimetres >= 10 else f"{centimetres:.1f} cm"

    def real_time(self, time: Quantity) -> Quantity:
        return time * self._slowness

    def real_speed(self, speed: Quantity) -> Quantity:
        return speed * self._slowness

    def real_rate(self, rate: Quantity) -> Quantity:
        return rate / self._slowness

    def real_mass(self, volume: float) -> float:
        """Return the mass [kg] of a volume at the standard size."""
        return volume * DENSITY * self.size**3

    def standard_length(self, length: Quantity) -> Quantity:
        return length / self.size

    def standard_time(self, time: Quantity) -> Quantity:
        return time / self._slowness

    def standard_speed(self, speed: Quantity) -> Quantity:
        return speed / self._slowness

    def standard_rate(self, rate: Quantity) -> Quantity:
        return rate * self._slowness

    def standard_volume(self, mass: float) -> float:
        return mass / DENSITY / self.size**3


def rounded_in(limit: float, rounding: Callable[[float], float]) -> float:
    """Return the end of a range to three figures. Give `np.floor` for its top, so that the figure is within it."""
    step = 10.0 ** (np.floor(np.log10(abs(limit) or 1)) - 2)
    return float(f"{rounding(round(limit / step, 6)) * step + 0.0:.3g}")
