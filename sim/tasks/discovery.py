"""The task of Discover: to travel at a speed in any way at all, as long as it is clean, calm and thrifty."""

import numpy as np

from ..body.creature import CONTROL_RATE, GRAVITY
from ..engines import Engine
from . import locomotion
from .locomotion import PLANTED, Locomotion, creep, pseudo_huber, slip_cost
from .reference import Reference

COST_SCALE = 5  # The sum of costs that cuts the earned reward by a factor of e.
SPEED_WEIGHTS = (0.7, 0.7)  # Forward, too fast as much as too slow, and sideways.
PACE_WEIGHTS = (45.0, 10.0)  # Likewise, over about a stride.
TILT_WEIGHT = 4  # Per rad^2.
SAG_WEIGHT = 30  # Per square of the share of its standing height that the body has lost.
BOUNCE_WEIGHT = 8  # Per square of the vertical speed over the travel speed, so that only a fast gait leaps.
ENERGY_WEIGHT = 0.1  # For a cost of transport of 1.
JERK_WEIGHT = 250  # Per m^2 of the links' third difference, as a mean square,
JERK_KNEE = 0.03  # m past which it costs in proportion.
HEAD_WEIGHT = 8  # Per squared change of the head's rotation matrix in one control step.
SLIP_WEIGHT = 1.3  # Times what a slide costs in a planned gait.
CREEP_WEIGHT = 1.5
CLEAR = 0.04  # m; a foot that has been this high has taken a step.
SCRAPE_COST = 1.5  # While the tail is lower than that.
IDLE_WEIGHT = 3.0  # For feet that are dragged or carried: they have not both stepped and landed for
IDLE_STRIDES = (0.85, 1.35)  # so many strides, from which that costs until it costs in full.


class Discovery(Locomotion):
    """The reference is only a stance, a speed and a tempo. Nothing says when or where a foot should land."""

    def __init__(self, engine: Engine, reference: Reference) -> None:
        creature = engine.creature
        self._idle = np.zeros((2, engine.count, len(creature.feet)))  # Strides since each foot stepped, and landed.
        self._changes = np.zeros((2, engine.count, len(creature.links), 3))  # The first two differences of the shape.
        super().__init__(engine, [reference])
        self._standing_height = self.centre[0, 2]

    def retime(self, frequencies: np.ndarray) -> None:
        """Give each copy's clock a rate [Hz] of its own."""
        self._frequencies = frequencies

    def reset(self, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray | bool = False) -> None:
        super().reset(copies, phases)
        self._idle[:, copies] = 0
        self._changes[:, copies] = 0

    def feet_down(self) -> np.ndarray:
        return self.clearances[:, self._feet] < PLANTED

    def _jerk(self, shape_before: np.ndarray) -> np.ndarray:
        move = self._centres - self.centre[:, None] - shape_before
        bend = move - self._changes[0]
        jerk = bend - self._changes[1]
        self._changes = np.stack([move, bend])
        return np.sqrt((jerk**2).sum(2).mean(1))

    def _idleness(self) -> np.ndarray:
        events = np.stack([self.clearances[:, self._feet] > CLEAR, self.feet_down()])
        self._idle = np.where(events, 0, self._idle + self._frequencies[:, None] / CONTROL_RATE)
        return np.interp(self._idle.max(0), IDLE_STRIDES, (0, 1)).mean(1)

    def step(self, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        soles = self._soles
        shape = self._centres - self.centre[:, None]
        heads = self.bodies.pose.rotations[:, self._heads]
        fell = self.advance(targets)
        weight = GRAVITY * self.engine.creature.masses.sum()
        costs = {
            "speed": pseudo_huber(self._miss, locomotion.SPEED_KNEE) @ SPEED_WEIGHTS,
            "pace": pseudo_huber(self.pace, locomotion.PACE_KNEE) @ PACE_WEIGHTS,
            "heading": locomotion.HEADING_WEIGHT * pseudo_huber(self.heading, locomotion.HEADING_KNEE),
            "tilt": TILT_WEIGHT * pseudo_huber(self._tilt, locomotion.TILT_KNEE).sum(1),
            "bounce": BOUNCE_WEIGHT * (self._travel[:, 2] / self._speeds) ** 2,
            "energy": ENERGY_WEIGHT * self.powers(targets).sum(1) / (weight * self._speeds),
            "jerk": JERK_WEIGHT * pseudo_huber(self._jerk(shape), JERK_KNEE),
            "head": HEAD_WEIGHT * ((self.bodies.pose.rotations[:, self._heads] - heads) ** 2).sum((1, 2, 3)),
        }
        if len(self._feet):
            costs |= {
                "slip": SLIP_WEIGHT * slip_cost(soles, self._soles, self._speeds),
                "creep": CREEP_WEIGHT * creep(soles, self._soles, self._speeds),
                "idle": IDLE_WEIGHT * self._idleness(),
                "sag": SAG_WEIGHT * np.minimum(self.centre[:, 2] / self._standing_height - 1, 0) ** 2,
                "stamping": self._stamping(),
                "scraping": SCRAPE_COST * (self.clearances[:, self._tails] < CLEAR).any(1),
            }
        rewards = locomotion.ALIVE_REWARD + locomotion.EARNED_REWARD * np.exp(-sum(costs.values()) / COST_SCALE)
        return np.where(fell, 0, rewards), fell
