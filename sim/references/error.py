"""The one measure of how far bodies are from a reference. Observers, rewards and searches each read what they need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..body.bodies import Bodies
from ..rotations import small_turn
from .reference import Frames


@dataclass(frozen=True)
class TrackingError:
    """Each figure is the body's less the reference's, with a row for each copy."""

    bodies: Bodies
    frames: Frames  # One for each copy, or one for all.

    @cached_property
    def angles(self) -> np.ndarray:
        return self.bodies.angles - self.frames.angles

    @cached_property
    def rates(self) -> np.ndarray:
        return self.bodies.rates - self.frames.rates

    @cached_property
    def shift(self) -> np.ndarray:
        """Of the root [m]."""
        return self.bodies.pose.positions[:, 0] - self.frames.position

    @cached_property
    def twist(self) -> np.ndarray:
        """The rotation (n, 3, 3) from the reference's root to the body's, in world axes."""
        return self.bodies.pose.rotations[:, 0] @ self.frames.rotation.swapaxes(1, 2)

    @cached_property
    def tilt(self) -> np.ndarray:
        """The sines of that rotation about each axis."""
        return small_turn(self.twist)

    @cached_property
    def velocity(self) -> np.ndarray:
        return self.bodies.velocity - self.frames.velocity

    @cached_property
    def spin(self) -> np.ndarray:
        return self.bodies.spin - self.frames.spin

    @cached_property
    def places(self) -> np.ndarray:
        """Of the links (n, links, 3) [m], each from the ground under its own body's centre of mass.

        They are weighted so that the length of a whole row is the root mean square.
        """
        misses = self.bodies.centres - self.frames.centres
        misses -= (self.bodies.creature.mass_shares @ misses)[:, None] * (1, 1, 0)
        return np.sqrt(self.frames.weights)[..., None] * misses

    @property
    def distance(self) -> np.ndarray:
        """The root mean square [m] of the links' misses of place."""
        return np.sqrt((self.places**2).sum((1, 2)))
