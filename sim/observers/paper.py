"""What the paper's method observes: the links' places and velocities, and no clock."""

import numpy as np

from ..body.bodies import Bodies
from ..body.creature import Creature
from ..engines.base import Simulation
from ..references.held_pose import UnplannedReference
from ..rotations import unit
from .columns import SPIN, VECTOR, Columns, StateLayout, signs
from .stance import TimeObserver

# By how much the senses differ in a vigorous gait. The network's inputs are divided by these.
HEIGHT_SIZE = 0.1  # m
TILT_SIZE = 0.25  # rad
PLACE_SIZE = 0.06  # m, for a link at the root
PLACE_SIZE_PER_REACH = 0.16  # What each m from the root adds to a place's size.
VELOCITY_SIZE = 1.0  # m/s, of the root
LINK_RATE = 10.0  # 1/s; a link's velocity is about this times how far it moves.
SPIN_SIZE = 2.0  # rad/s
ANGLE_SIZE = 0.3  # rad
RATE_SIZE = 4.0  # rad/s


def paper_layout(creature: Creature, reference: UnplannedReference) -> StateLayout:
    """Places and velocities are those of the links' centres, from the root, in level axes that face its way."""
    offsets = creature.centres - creature.pivots[0]
    sizes = np.repeat(PLACE_SIZE + PLACE_SIZE_PER_REACH * np.linalg.norm(offsets, axis=1), 3)
    twins = np.kron(np.eye(len(offsets))[[link.twin for link in creature.links]], signs(*VECTOR))
    halfway = (reference.goal.speed / 2, 0, 0)
    height = creature.pivots[0, 2]
    angles = reference.stance[6:]
    return StateLayout(
        [
            Columns("height", lambda seen: seen.bodies.pose.positions[:, 0, 2], signs(1), HEIGHT_SIZE, centre=height),
            Columns("orientation", lambda seen: seen.orientation(), signs(*SPIN), TILT_SIZE),
            Columns("velocity", lambda seen: seen.level_velocity(), signs(*VECTOR), VELOCITY_SIZE, centre=halfway),
            Columns("spin", lambda seen: seen.bodies.spin, signs(*SPIN), SPIN_SIZE),
            Columns("places", lambda seen: seen.in_level_axes(seen.offsets), twins, sizes, centre=offsets.ravel()),
            Columns("velocities", lambda seen: seen.in_level_axes(seen.offset_rates), twins, LINK_RATE * sizes),
            Columns("angles", lambda seen: seen.bodies.angles, creature.mirror, ANGLE_SIZE, centre=angles),
            Columns("rates", lambda seen: seen.bodies.rates, creature.mirror, RATE_SIZE),
        ]
    )


class PaperObserver(TimeObserver):
    CONTRACT = "paper 1"

    def __init__(self, creature: Creature, reference: UnplannedReference, count: int) -> None:
        super().__init__(reference.stance, count)
        self.layout = paper_layout(creature, reference)
        self.offset_rates = np.zeros((count, len(creature.links), 3))
        self._level_axes = np.tile(np.eye(3), (count, 1, 1))

    def _sense(self) -> None:
        bodies = self.bodies
        self.offsets = bodies.centres - bodies.pose.positions[:, :1]
        ahead = unit(bodies.pose.rotations[:, 0, :2, 0])
        self._level_axes[:, :2, 0] = ahead
        self._level_axes[:, :2, 1] = ahead[:, ::-1] * (-1, 1)

    def start(self, simulation: Simulation, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray) -> None:
        super().start(simulation, copies, phases, under_way)
        self.offset_rates[copies] = 0
        self._sense()

    def observe(self, bodies: Bodies) -> None:
        before = self.offsets
        super().observe(bodies)
        self._sense()
        self.offset_rates = (self.offsets - before) * bodies.creature.control_rate

    def orientation(self) -> np.ndarray:
        """Return the sines of the root's roll, pitch and heading."""
        rotations = self.bodies.pose.rotations[:, 0]
        return np.column_stack([rotations[:, 2, 1], -rotations[:, 2, 0], self._level_axes[:, 1, 0]])

    def level_velocity(self) -> np.ndarray:
        return self.in_level_axes(self.bodies.velocity[:, None])

    def in_level_axes(self, vectors: np.ndarray) -> np.ndarray:
        """Return vectors (n, k, 3) as rows (n, 3 k)."""
        return (vectors @ self._level_axes).reshape(len(vectors), -1)

    def state(self) -> np.ndarray:
        return self.layout.read(self)
