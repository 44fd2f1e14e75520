"""The task of Discover: to travel at a speed in any way at all, as long as it is clean, calm and thrifty."""

import numpy as np

from ..body.bodies import Bodies
from ..body.creature import GRAVITY
from ..engines import Simulation
from ..observers.gait import GaitObserver
from ..references.held_pose import UnplannedReference
from ..rollout import Transition
from . import gait
from .costs import PLANTED, creep, pseudo_huber, slides, slip_cost, stamping_cost
from .gait import StayingUp, gait_observer
from .task import Task

COST_SCALE = 5  # The sum of costs that cuts the earned reward by a factor of e.
SPEED_WEIGHTS = (0.7, 0.7)  # Forward, too fast as much as too slow, and sideways.
MEAN_SPEED_WEIGHTS = (45.0, 10.0)  # Forward and sideways, over about a stride.
TILT_WEIGHT = 4  # Per rad^2.
SAG_WEIGHT = 30  # Per square of the share of its standing height that the body has lost.
BOUNCE_WEIGHT = 8  # Per square of the vertical speed over the travel speed, so that only a fast gait leaps.
ENERGY_WEIGHT = 0.1  # For a cost of transport of 1.
JERK_WEIGHT = 250  # Per m^2 of the links' third difference, as a mean square.
JERK_KNEE = 0.03  # m past which jerk costs in proportion
HEAD_WEIGHT = 8  # Per squared change of the head's rotation matrix in one control step.
SLIP_WEIGHT = 1.3  # Times what a slide costs in a planned gait.
CREEP_WEIGHT = 1.5
CLEAR = 0.04  # m; a foot that has been this high has taken a step.
SCRAPE_COST = 1.5  # While the tail is lower than CLEAR.
IDLE_WEIGHT = 3.0  # For feet that are dragged or carried.
IDLE_STRIDES = (0.85, 1.35)  # Without both a step and a landing, from which a foot costs, and costs in full.


class DiscoveryObjective(StayingUp):
    """Nothing says when or where a foot should land."""

    def __init__(self, observer: GaitObserver, standing_height: float) -> None:
        creature = observer.creature
        count = len(observer.steps)
        self._observer = observer
        self._standing_height = standing_height
        self._heads = creature.with_role("HEAD")
        self._tails = creature.with_role("TAIL")
        self._idle = np.zeros((2, count, len(creature.feet)))  # Strides since each foot stepped, and landed.
        self._changes = np.zeros((2, count, len(creature.links), 3))  # The first two differences of the shape.

    def restart(self, copies: np.ndarray) -> None:
        self._idle[:, copies] = 0
        self._changes[:, copies] = 0

    def _jerk(self, transition: Transition) -> np.ndarray:
        before, after = (bodies.centres - bodies.centre[:, None] for bodies in (transition.before, transition.after))
        move = after - before
        bend = move - self._changes[0]
        jerk = bend - self._changes[1]
        self._changes = np.stack([move, bend])
        return np.sqrt((jerk**2).sum(2).mean(1))

    def _idleness(self, bodies: Bodies) -> np.ndarray:
        clock = self._observer.clock
        heights = bodies.clearances[:, bodies.creature.feet]
        events = np.stack([heights > CLEAR, heights < PLANTED])
        self._idle = np.where(events, 0, self._idle + clock.frequencies[:, None] / clock.rate)
        return np.interp(self._idle.max(0), IDLE_STRIDES, (0, 1)).mean(1)

    def rewards(self, transition: Transition) -> np.ndarray:
        seen = self._observer
        speeds = seen.clock.speeds
        bodies = transition.after
        weight = GRAVITY * seen.creature.masses.sum()
        head_turns = bodies.pose.rotations[:, self._heads] - transition.before.pose.rotations[:, self._heads]
        costs = {
            "speed": pseudo_huber(seen.speed_error, gait.SPEED_KNEE) @ SPEED_WEIGHTS,
            "mean speed": pseudo_huber(seen.filters.mean_error, gait.MEAN_SPEED_KNEE) @ MEAN_SPEED_WEIGHTS,
            "heading": gait.HEADING_WEIGHT * pseudo_huber(seen.heading, gait.HEADING_KNEE),
            "tilt": TILT_WEIGHT * pseudo_huber(seen.tilt, gait.TILT_KNEE).sum(1),
            "bounce": BOUNCE_WEIGHT * (bodies.centre_velocity[:, 2] / speeds) ** 2,
            "energy": ENERGY_WEIGHT * bodies.powers(transition.drive.targets).sum(1) / (weight * speeds),
            "jerk": JERK_WEIGHT * pseudo_huber(self._jerk(transition), JERK_KNEE),
            "head": HEAD_WEIGHT * (head_turns**2).sum((1, 2, 3)),
        }
        if seen.creature.feet:
            sliding, heights = slides(transition)
            shares = sliding / speeds[:, None]
            costs |= {
                "slip": SLIP_WEIGHT * slip_cost(shares, heights),
                "creep": CREEP_WEIGHT * creep(shares, heights),
                "idle": IDLE_WEIGHT * self._idleness(bodies),
                "sag": SAG_WEIGHT * np.minimum(bodies.centre[:, 2] / self._standing_height - 1, 0) ** 2,
                "stamping": stamping_cost(bodies.clearances),
                "scraping": SCRAPE_COST * (bodies.clearances[:, self._tails] < CLEAR).any(1),
            }
        return gait.ALIVE_REWARD + gait.EARNED_REWARD * np.exp(-sum(costs.values()) / COST_SCALE)


def discovery_task(simulation: Simulation, reference: UnplannedReference) -> Task[GaitObserver]:
    creature = simulation.creature
    observer = gait_observer(simulation, [reference])
    standing_centre = creature.mass_shares @ reference.sample(creature, np.zeros(1)).centres[0]
    return Task(simulation, observer, DiscoveryObjective(observer, standing_centre[2]))
