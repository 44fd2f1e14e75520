"""What surrounds a creature, in the standard space."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .body.bodies import Bodies
from .ground import Ground


class Medium(ABC):
    """Water or air. A world that has one has no ground."""

    @abstractmethod
    def wrenches(self, bodies: Bodies) -> np.ndarray:
        """Return the force [N] and the moment [N m] on each link's centre, in world axes; shape (n, links, 6)."""


@dataclass(frozen=True)
class World:
    ground: Ground | None = None  # Flat at z = 0 if there is none.
    obstacles: tuple[np.ndarray, ...] = ()  # Each is the convex hull of its points (n, 3).
    pinned: bool = False  # The root is held where it rests, and there is no ground.
    medium: Medium | None = None


FLAT = World()
