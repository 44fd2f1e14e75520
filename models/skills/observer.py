"""What the skills observe. It is a frozen contract, as those in `sim/observers/` are."""

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import GRAVITY
from ...sim.engines.base import Simulation
from ...sim.observers.stance import TimeObserver, stand
from .modules import SkillGoal, channels

SETTLING = 0.5  # s before the first push or reach
REACH_TIME = 1.0  # s that the hand's goal takes, each way
HOLD = 0.3  # s that the hand must stay there
PATIENCE = 2.0  # s after which it turns back anyway
NEAR = 0.04  # m from its goal at which the hand has arrived
ON_THE_WAY = 0.2  # Of the hand's miss, which counts while its goal moves.
GROUNDED = 0.02  # m of clearance below which a link is stood on
PUSH_SHARE = 0.62  # Of the push that would carry the weight to the edge of the feet.
# What each sense is divided by.
USUAL_OFFSET = 0.1  # m of the centre of mass from its place
USUAL_SPEED = 0.3  # m/s
USUAL_TILT = 0.3  # rad
USUAL_SPIN = 3  # rad/s
USUAL_HAND_MISS = 0.5  # m


class SkillObserver(TimeObserver):
    """The reach-and-return state machine runs in each copy. `reaches` counts the times that it has done both."""

    CONTRACT = "skills 1"

    def __init__(self, simulation: Simulation, goal: SkillGoal, reaching: bool) -> None:
        super().__init__(goal.stance, simulation.count)
        shapes = simulation.shapes
        self._goal = goal
        self._reaching = reaching
        self._to_channels = np.linalg.inv(channels(simulation.creature))
        self._home = self.bodies = stand(simulation, simulation.copies, goal.stance)
        grounded = self._home.clearances[0][shapes.ball_links] < GROUNDED
        soles = shapes.balls(self._home.pose)[0, grounded, :2]
        self.place = np.append((soles.min(0) + soles.max(0)) / 2, self._home.centre[0, 2])
        self._rest_hand = self.hand() + self.place - self._home.centre  # Standing moves the weight to its place.
        self.push_speed = PUSH_SHARE * np.ptp(soles, axis=0).min() / 2 * np.sqrt(GRAVITY / self.place[2])
        self._out, self._clock, self._held, self._touched, self.reaches = np.zeros((5, simulation.count))
        self._clock += REACH_TIME + PATIENCE - SETTLING
        self.nearest = np.full(simulation.count, np.inf)

    def hand(self) -> np.ndarray:
        link = (self._goal.limb or [0])[-1]
        return self.bodies.shapes.kinematics.points(self.bodies.pose, [link], self.bodies.creature.tip(link)[None])[
            :, 0
        ]

    def _extent(self) -> np.ndarray:
        """Return how far (n, 1) the hand's goal is on its way from rest to the target."""
        share = np.minimum(self._clock / REACH_TIME, 1)
        return np.abs(1 - self._out - share**2 * (3 - 2 * share))[:, None]

    def hand_miss(self) -> np.ndarray:
        return self._reaching * (self._rest_hand + self._extent() * (self._goal.target - self._rest_hand) - self.hand())

    def reach_error(self) -> np.ndarray:
        """A limb swings in an arc, so its distance from the straight way counts for less than that from either end."""
        return np.linalg.norm(self.hand_miss(), axis=1) * np.where(self._clock < REACH_TIME, ON_THE_WAY, 1)

    def state(self) -> np.ndarray:
        pose = self.bodies.pose
        twist = pose.rotations[:, 0] @ self._home.pose.rotations[:, 0].swapaxes(1, 2)
        offset = self.bodies.centre - self.place
        columns = [
            offset[:, :2] / USUAL_OFFSET,
            self.bodies.centre_velocity[:, :2] / USUAL_SPEED,
            twist[:, 2, :2] / USUAL_TILT,
            self.bodies.spin / USUAL_SPIN,
            offset[:, 2:] / USUAL_OFFSET,
            self._extent(),
            self.hand_miss() / USUAL_HAND_MISS,
            (self.bodies.angles - self._goal.stance[6:]) @ self._to_channels,
        ]
        return np.concatenate(columns, axis=1, dtype=np.float32)

    def observe(self, bodies: Bodies) -> None:
        super().observe(bodies)
        if not self._reaching:
            return
        step = 1 / bodies.creature.control_rate
        self._clock += step
        self.nearest = np.fmin(self.nearest, np.linalg.norm(self.hand() - self._goal.target, axis=1))
        there = (self._clock >= REACH_TIME) & (np.linalg.norm(self.hand_miss(), axis=1) < NEAR)
        self._held = np.where(there, self._held + step, 0)
        arrived = self._held >= HOLD
        turning = arrived | (self._clock >= REACH_TIME + PATIENCE)
        self.reaches += arrived * (1 - self._out) * self._touched
        self._touched = np.where(turning, arrived * self._out, self._touched)
        self._out = np.where(turning, 1 - self._out, self._out)
        self._clock[turning] = self._held[turning] = 0
