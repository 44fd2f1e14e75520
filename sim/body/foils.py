"""A body as water or air meets it: flat plates on its links."""

from dataclasses import dataclass

import numpy as np

LAND, WATER, AIR = "land", "water", "air"
MEDIA = (LAND, WATER, AIR)


@dataclass(frozen=True)
class Plate:
    """At rest, in the standard space."""

    link: int
    point: tuple[float, float, float]  # A quarter of the way along its chord, where the force acts.
    normal: tuple[float, float, float]
    area: float  # m^2
    aspect: float  # Of the whole fin or wing that it is a piece of.
    width: float  # m across the flow, or along it if that is less. It sets how much water moves with the plate.

    @property
    def added_volume(self) -> float:
        """Of the water [m^3] that it takes along as it moves broadside."""
        return float(np.pi / 4 * self.width * self.area)


@dataclass(frozen=True)
class Foils:
    medium: str  # WATER or AIR
    plates: tuple[Plate, ...]
    nose: float  # m along X
    length: float  # m from there to the tip of the tail
    span: float  # m from side to side
    flesh: float  # m^3 that its skin holds
    opening: float = 1.0  # Its size, over that as it was modelled. That is more than 1 if its wings rest folded.
    density: float = 0.0  # kg/m^3 of the medium that suits its standard mass. It is set as the body is assembled.

    @property
    def size(self) -> float:
        return max(self.length, self.span)

    def area_on(self, links: list[int], axis: int = 2) -> float:
        """Return the area [m^2] that those links show along an axis."""
        return sum(plate.area * abs(plate.normal[axis]) for plate in self.plates if plate.link in links)
