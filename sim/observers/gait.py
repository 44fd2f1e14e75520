"""What a gait observes as it travels straight ahead, whether it was planned or discovered."""

from dataclasses import dataclass

import numpy as np

from ..body.bodies import Bodies
from ..body.creature import Creature
from ..body.pose_solver import Configuration
from ..body.shapes import Shapes
from ..engines.base import Simulation
from ..motion.waves import harmonics
from ..references.stride import StrideReference
from .clock import GaitReference, StrideClock
from .columns import SETTING_OFF, SPIN, SURGE, TILT, VECTOR, Columns, StateLayout, clock_columns, foot_columns, signs
from .observer import Memory, Observer

# Each smoothing is the share of the way that is gone in one control step.
SURGE_SMOOTHING = 0.5
SPEED_ERROR_SMOOTHING = 0.06  # It averages over about a stride.
MOST_SURGE = 0.6  # m/s
# By how much the senses usually differ. A new network's inputs are divided by these.
STAGE_SIZE = 0.5
TILT_SIZE = 0.1  # rad
SURGE_SIZE = 0.2  # m/s
SPEED_ERROR_SIZE = 0.15  # Of the speed.
HEIGHT_SIZE = 0.04  # m
VELOCITY_SIZE = 0.2  # m/s, at a stand
VELOCITY_SIZE_PER_SPEED = 0.1  # What each m/s of the gait adds to the velocity's size.
SPIN_SIZE = 1.0  # rad/s
ANGLE_SIZE = 0.3  # rad
RATE_SIZE = 5.0  # rad/s


@dataclass
class SpeedFilters(Memory):
    """How much faster than it should the centre of mass moves, forward and to the left."""

    surge: np.ndarray  # (n, 2) m/s, lightly smoothed
    mean_error: np.ndarray  # (n, 2) shares of the speed, over about a stride


def gait_layout(creature: Creature, reference: GaitReference) -> StateLayout:
    speed = reference.goal.speed
    mean_pose = reference.poses[0] if isinstance(reference, StrideReference) else reference.stance
    height = creature.pivots[0, 2] + mean_pose[2]
    velocity_size = VELOCITY_SIZE + VELOCITY_SIZE_PER_SPEED * speed
    stage_signs = signs(*SETTING_OFF.values())
    return StateLayout(
        [
            clock_columns(lambda seen: seen.clock_terms(), reference.goal.symmetry),
            Columns(
                "setting off", lambda seen: seen.clock.now.stages, stage_signs, STAGE_SIZE, centre=1, is_signal=True
            ),
            Columns("tilt", lambda seen: seen.tilt_and_heading(), signs(*TILT.values()), TILT_SIZE, is_signal=True),
            Columns("surge", lambda seen: seen.filters.surge, signs(*SURGE.values()), SURGE_SIZE, is_signal=True),
            Columns("speed error", lambda seen: seen.filters.mean_error, signs(*SURGE.values()), SPEED_ERROR_SIZE),
            Columns("height", lambda seen: seen.height, signs(1), HEIGHT_SIZE, centre=height),
            Columns("velocity", lambda seen: seen.own_velocity(), signs(*VECTOR), velocity_size, centre=(speed, 0, 0)),
            Columns("spin", lambda seen: seen.bodies.spin, signs(*SPIN), SPIN_SIZE),
            foot_columns("feet", lambda seen: seen.bodies.clearances, creature),
            Columns("angles", lambda seen: seen.bodies.angles, creature.mirror, ANGLE_SIZE, centre=mean_pose[6:]),
            Columns("rates", lambda seen: seen.bodies.rates, creature.mirror, RATE_SIZE),
        ]
    )


class GaitObserver(Observer):
    CONTRACT = "gait 1"

    speed_error: np.ndarray  # (n, 2) as in the filters, but of the last step alone

    def __init__(self, creature: Creature, clock: StrideClock) -> None:
        self.creature = creature
        self.clock = clock
        self.layout = gait_layout(creature, clock.references[0])
        self.filters = SpeedFilters(*np.zeros((2, len(clock.speeds), 2)))

    @property
    def steps(self) -> np.ndarray:
        return self.clock.now.steps

    def start(self, simulation: Simulation, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray) -> None:
        """Stand the copies on the ground to set off at the phases, or put those under way in full stride there."""
        poses, rates = self.clock.starting_poses(copies, phases, under_way)
        self.clock.begin(copies, phases, under_way)
        position, rotation, angles = self._placed(simulation.shapes, copies, poses, rates)
        lowest = simulation.shapes.clearances(simulation.shapes.kinematics.pose(angles, position, rotation)).min(1)
        position[:, 2] -= np.where(under_way, np.minimum(lowest, 0), lowest)
        self.filters.surge[copies] = self.filters.mean_error[copies] = 0
        self.sense(simulation.reset(copies, angles, position, rotation, rates))

    def _placed(self, shapes: Shapes, copies: np.ndarray, poses: np.ndarray, rates: np.ndarray) -> Configuration:
        """Return the starting poses in the world. The rates may be turned to match."""
        return Configuration.of(self.creature, poses)

    def _tick(self) -> None:
        self.clock.tick()

    def _excess(self, velocity: np.ndarray) -> np.ndarray:
        """Return how much faster (n, 2) than it should each copy moves, forward and to the left."""
        return velocity - np.outer(self.clock.now.stages[:, 1] * self.clock.speeds, (1, 0))

    def sense(self, bodies: Bodies) -> None:
        """Compare the bodies with what is due, without any time passing."""
        self.bodies = bodies
        self.heading = bodies.pose.rotations[:, :, 1, 0] @ self.creature.heading_shares
        self.height = bodies.pose.positions[:, 0, 2:]
        self.rows = self.clock.rows
        self.wanted = self.clock.wanted(self.rows)
        self.tilt = bodies.pose.rotations[:, 0, 2, 1::-1] * (1, -1) - self.wanted[:, 3:5]

    def observe(self, bodies: Bodies) -> None:
        self._tick()
        self.sense(bodies)
        excess = self._excess(bodies.centre_velocity[:, :2])
        self.speed_error = excess / self.clock.speeds[:, None]
        filters = self.filters
        filters.surge += SURGE_SMOOTHING * (excess.clip(-MOST_SURGE, MOST_SURGE) - filters.surge)
        filters.mean_error += SPEED_ERROR_SMOOTHING * (self.speed_error - filters.mean_error)

    def clock_terms(self) -> np.ndarray:
        return harmonics(self.clock.now.phases)

    def tilt_and_heading(self) -> np.ndarray:
        return np.column_stack([self.tilt, self.heading])

    def own_velocity(self) -> np.ndarray:
        """Return the root's velocity in its own axes."""
        return (self.bodies.velocity[:, None] @ self.bodies.pose.rotations[:, 0])[:, 0]

    def state(self) -> np.ndarray:
        return self.layout.read(self)
