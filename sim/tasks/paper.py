"""The paper's task: its reward and its endings, with its state of link positions and velocities, and no clock."""

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from ..engines import Bodies, Engine
from ..rotations import unit
from .paper_rules import EpisodeRules, PaperLocomotion
from .reference import Reference
from .state import SPIN, VECTOR, Columns, StateLayout, signs

EPISODE = 20  # s

# By how much the senses differ in a vigorous gait. The network's inputs are divided by these.
HEIGHT_SIZE = 0.1  # m
TILT_SIZE = 0.25  # rad
PLACE_SIZE = 0.06  # m,
PLACE_SIZE_PER_REACH = 0.16  # and this much of a link's distance from the root.
VELOCITY_SIZE = 1.0  # m/s, of the root
LINK_RATE = 10.0  # 1/s; a link's velocity is about this times how far it moves.
SPIN_SIZE = 2.0  # rad/s
ANGLE_SIZE = 0.3  # rad
RATE_SIZE = 4.0  # rad/s


def paper_state(creature: Creature, reference: Reference) -> StateLayout:
    """Places and velocities are those of the links' centres, from the root, in level axes that face its way."""
    offsets = creature.centres - creature.pivots[0]
    sizes = np.repeat(PLACE_SIZE + PLACE_SIZE_PER_REACH * np.linalg.norm(offsets, axis=1), 3)
    twins = np.kron(np.eye(len(offsets))[[link.twin for link in creature.links]], signs(*VECTOR))
    halfway = (reference.stride.speed / 2, 0, 0)
    return StateLayout(
        [
            Columns("height", lambda task: task.height, signs(1), HEIGHT_SIZE, centre=creature.pivots[0, 2]),
            Columns("orientation", lambda task: task.orientation(), signs(*SPIN), TILT_SIZE),
            Columns("velocity", lambda task: task.level_velocity(), signs(*VECTOR), VELOCITY_SIZE, centre=halfway),
            Columns("spin", lambda task: task.bodies.spin, signs(*SPIN), SPIN_SIZE),
            Columns("places", lambda task: task.in_level_axes(task.offsets), twins, sizes, centre=offsets.ravel()),
            Columns("velocities", lambda task: task.in_level_axes(task.offset_rates), twins, LINK_RATE * sizes),
            Columns(
                "angles", lambda task: task.bodies.angles, creature.mirror, ANGLE_SIZE, centre=reference.stance[6:]
            ),
            Columns("rates", lambda task: task.bodies.rates, creature.mirror, RATE_SIZE),
        ]
    )


class PaperTask(PaperLocomotion):
    def __init__(self, engine: Engine, reference: Reference, rules: EpisodeRules) -> None:
        self.offset_rates = np.zeros((engine.count, len(engine.creature.links), 3))
        self._level_axes = np.tile(np.eye(3), (engine.count, 1, 1))
        super().__init__(engine, reference, rules)
        self.layout = paper_state(engine.creature, reference)

    def reset(self, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray | bool = False) -> None:
        super().reset(copies, phases)
        self.offset_rates[copies] = 0

    def _sense(self, bodies: Bodies) -> None:
        super()._sense(bodies)
        self.offsets = self._centres - bodies.pose.positions[:, :1]
        ahead = unit(bodies.pose.rotations[:, 0, :2, 0])
        self._level_axes[:, :2, 0] = ahead
        self._level_axes[:, :2, 1] = ahead[:, ::-1] * (-1, 1)

    def observe(self, bodies: Bodies) -> np.ndarray:
        before = self.offsets
        fell = super().observe(bodies)
        self.offset_rates = (self.offsets - before) * CONTROL_RATE
        return fell

    def orientation(self) -> np.ndarray:
        """Return the sines of the root's roll, pitch and heading."""
        rotations = self.bodies.pose.rotations[:, 0]
        return np.column_stack([rotations[:, 2, 1], -rotations[:, 2, 0], self._level_axes[:, 1, 0]])

    def level_velocity(self) -> np.ndarray:
        return self.in_level_axes(self.bodies.velocity[:, None])

    def in_level_axes(self, vectors: np.ndarray) -> np.ndarray:
        """Return vectors (n, k, 3) as rows (n, 3 k)."""
        return (vectors @ self._level_axes).reshape(len(vectors), -1)

    def hints(self) -> np.ndarray:
        """Return how far the speed that is asked for has risen. Without that, no return could be foreseen."""
        return (self.asked_speeds() / self._speeds)[:, None]
