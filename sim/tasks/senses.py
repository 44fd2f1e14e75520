"""What any controller can tell about the copies of an engine, whatever they are doing."""

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from ..body.shapes import TOUCHING, Shapes
from ..engines import Bodies, Engine
from ..rotations import from_rotation_vector
from .expectation import heading_shares

UPRIGHT = 0.5  # The cosine of the trunk's tilt below which the body has fallen.
State = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # The arguments of `Engine.reset` after the copies.


def yawed(angles: np.ndarray | float) -> np.ndarray:
    """Return the rotations (..., 3, 3) about the vertical."""
    return from_rotation_vector(np.multiply.outer(angles, (0.0, 0.0, 1.0)))


def wrapped(angles: np.ndarray | float) -> np.ndarray:
    return (np.asarray(angles) + np.pi) % (2 * np.pi) - np.pi


def headings_of(creature: Creature, rotations: np.ndarray) -> np.ndarray:
    """Return the way that the body faces [rad], from its links' rotations (n, links, 3, 3)."""
    x, y = (heading_shares(creature) @ rotations[:, :, :2, 0]).T
    return np.arctan2(y, x)


def repeated_state(bodies: Bodies, count: int) -> State:
    """Return the first copy's state, for that many copies."""
    rates = np.hstack([bodies.velocity, bodies.spin, bodies.rates])
    state = bodies.angles, bodies.pose.positions[:, 0], bodies.pose.rotations[:, 0], rates
    angles, positions, rotations, rates = (np.repeat(values[:1], count, axis=0) for values in state)
    return angles, positions, rotations, rates


class Senses:
    def __init__(self, engine: Engine, bodies: Bodies) -> None:
        self.creature = engine.creature
        self.shapes = Shapes(engine.creature, engine.world.ground)
        self._shares = engine.creature.masses / engine.creature.masses.sum()
        self._trunk = heading_shares(engine.creature)
        self.centre = self._centre(bodies)
        self.observe(bodies)
        self.velocity = bodies.velocity

    def _centre(self, bodies: Bodies) -> np.ndarray:
        return self._shares @ self.shapes.kinematics.centres(bodies.pose)

    @property
    def feet_middle(self) -> np.ndarray:
        """The point (n, 3) midway between the feet."""
        return self.shapes.kinematics.centres(self.bodies.pose)[:, self.creature.feet].mean(1)

    def observe(self, bodies: Bodies) -> None:
        """Take in a control step."""
        before = self.centre
        self.bodies = bodies
        self.centre = self._centre(bodies)
        self.velocity = (self.centre - before) * CONTROL_RATE
        self.clearances = self.shapes.clearances(bodies.pose)
        trunk = np.tensordot(self._trunk, bodies.pose.rotations, (0, 1))
        self.heading = np.arctan2(trunk[:, 1, 0], trunk[:, 0, 0])
        self.roll = np.arctan2(trunk[:, 2, 1], trunk[:, 2, 2])
        self.pitch = -np.arctan2(trunk[:, 2, 0], np.hypot(trunk[:, 0, 0], trunk[:, 1, 0]))
        is_down = (self.clearances[:, self.shapes.forbidden] < TOUCHING).any(1)
        self.fallen = bodies.exploded | is_down | (trunk[:, 2, 2] < UPRIGHT)
