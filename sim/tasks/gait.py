"""The objective of travelling straight ahead in a planned stride."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..body.bodies import Bodies
from ..body.shapes import TOUCHING, Shapes
from ..engines.base import Simulation
from ..observers.clock import BIN_PHASES, GaitReference, StrideClock
from ..observers.gait import GaitObserver
from ..references.error import TrackingError
from ..references.reference import Frames
from ..references.stride import StrideReference
from ..rollout import Objective, Transition
from .costs import PLANTED, creep, pseudo_huber, slides, slip_cost, stamping_cost
from .expectation import Expectation, expect
from .task import Task

LEGGED_UPRIGHT = 0.6  # The cosine of a trunk link's tilt below which a body on legs has fallen.
LEGLESS_UPRIGHT = 0.3  # That cosine for a body without legs.
# The reward. A knee is the error at which its cost turns from square to linear.
ALIVE_REWARD = 0.1  # For staying up.
EARNED_REWARD = 0.9  # The most that doing it well adds.
COST_SCALE = 3  # The sum of costs that cuts the earned reward by a factor of e.
SPEED_WEIGHTS = (1.5, 0.7)  # Forward and sideways.
SPEED_KNEE = 0.3  # Of the speed.
MEAN_SPEED_WEIGHTS = (40.0, 10.0)  # Forward and sideways, over about a stride.
MEAN_SPEED_KNEE = 0.05  # Of the speed.
HEADING_WEIGHT = 6  # Per rad^2.
HEADING_KNEE = 0.2  # rad
TILT_WEIGHT = 6  # Per rad^2.
TILT_KNEE = 0.2  # rad
PLACE_WEIGHT = 350  # Per m^2 of the links' mean square miss.
PLACE_KNEE = 0.03  # m
POSE_WEIGHT = 12  # Per rad^2 of the joints' mean square miss.
HEAD_WEIGHT = 15  # Per squared unplanned change of the head's rotation matrix in one control step.
LONG_STANCE = 0.6  # Of a stride. A slide in a shorter one shows as much, so each step of it costs more.
CREEP_WEIGHT = 1.2
LIFT_WEIGHT = 2  # For feet that miss their heights by the whole lift.
HIGH_SWING = 0.3  # Of LIFT_WEIGHT, for a swing that is too high.
MOST_LIFT_MISS = 1.5  # Of the lift.
HOVER_WEIGHT = 3.0  # For feet that should be down, and are HOVERING.
HOVERING = 0.02  # m
SCRAPE_COST = 0.3  # While the tail is on the ground.


def has_fallen(bodies: Bodies) -> np.ndarray:
    """Return which copies of a travelling body have tipped over, or touch the ground with what may not."""
    creature = bodies.creature
    upright = LEGGED_UPRIGHT if creature.feet else LEGLESS_UPRIGHT
    tipped = bodies.pose.rotations[:, creature.with_role("TRUNK"), 2, 2].min(1) < upright
    return bodies.exploded | tipped | bodies.touching[:, bodies.shapes.forbidden].any(1)


class StayingUp(Objective):
    def ended(self, transition: Transition) -> np.ndarray:
        return has_fallen(transition.after)


class GaitObjective(StayingUp):
    """It reads the observer's clock and errors, and charges for departures from the plan and not for movement."""

    def __init__(self, observer: GaitObserver, references: Sequence[StrideReference]) -> None:
        creature = observer.creature
        self._observer = observer
        self._heads = creature.with_role("HEAD")
        self._tails = creature.with_role("TAIL")
        self._keeps_its_places = bool(creature.feet) and references[0].keeps_its_places
        strides = [references[index].stride for index in observer.clock.reference_of]
        self._lifts = np.array([stride.lift for stride in strides], float)
        self._walking = np.array([stride.is_walk for stride in strides], float)
        self._stance_weights = np.array([max(LONG_STANCE / stride.duty, 1) for stride in strides], float)
        self._heights = np.concatenate([reference.stride.foot_heights(BIN_PHASES) for reference in references])
        distinct = {id(reference): reference for reference in references}
        frames = {key: each.sample(creature, BIN_PHASES * each.duration) for key, each in distinct.items()}
        expected = {key: expect(Shapes(creature), each, BIN_PHASES) for key, each in distinct.items()}
        self._frames = Frames.joined([frames[id(each)] for each in references])
        self._expected = Expectation(
            *map(np.concatenate, zip(*(expected[id(each)] for each in references), strict=True))
        )

    def rewards(self, transition: Transition) -> np.ndarray:
        seen = self._observer
        rows = seen.rows
        expected = self._expected
        run_up = seen.clock.now.stages[:, 1]
        error = TrackingError(transition.after, replace(self._frames[rows], angles=seen.wanted[:, 6:]))
        before, after = (bodies.pose.rotations[:, self._heads] for bodies in (transition.before, transition.after))
        head_turns = after - before - run_up[:, None, None, None] * expected.head_turns[rows]
        surges = seen.speed_error - (run_up / seen.clock.speeds)[:, None] * expected.surges[rows]
        costs = {
            "speed": pseudo_huber(surges, SPEED_KNEE) @ SPEED_WEIGHTS,
            "mean speed": pseudo_huber(seen.filters.mean_error, MEAN_SPEED_KNEE) @ MEAN_SPEED_WEIGHTS,
            "heading": HEADING_WEIGHT * pseudo_huber(seen.heading - run_up * expected.headings[rows], HEADING_KNEE),
            "tilt": TILT_WEIGHT * pseudo_huber(seen.tilt, TILT_KNEE).sum(1),
            "pose": POSE_WEIGHT * (error.angles**2).mean(1),
            "head": HEAD_WEIGHT * (head_turns**2).sum((1, 2, 3)),
        }
        if seen.creature.feet:
            costs |= self._footwork(transition)
        if self._keeps_its_places:
            costs["places"] = PLACE_WEIGHT * (run_up == 1) * pseudo_huber(error.distance, PLACE_KNEE)
        return ALIVE_REWARD + EARNED_REWARD * np.exp(-sum(costs.values()) / COST_SCALE)

    def _footwork(self, transition: Transition) -> dict[str, np.ndarray]:
        seen = self._observer
        bodies = transition.after
        wanted = seen.clock.lift_share[:, None] * self._heights[seen.rows]
        clearances = bodies.clearances[:, seen.creature.feet]
        # A foot that should be down is not down on its heel alone, unless that is planned.
        toes = np.maximum(bodies.soles[:, :, 1::2, 2].min(2) - self._expected.toe_lifts[seen.rows], clearances)
        above = (np.maximum(np.where(wanted > 0, clearances, toes), 0) - wanted) / self._lifts[:, None]
        lift_misses = np.abs(above) * np.where((wanted > 0) & (above > 0), HIGH_SWING, 1)
        speeds, heights = slides(transition)
        shares = speeds / seen.clock.speeds[:, None]
        hovering = ((wanted == 0) * (clearances / HOVERING).clip(0, 1)).mean(1)
        return {
            "slip": self._stance_weights * slip_cost(shares, heights),
            "creep": self._stance_weights * CREEP_WEIGHT * creep(shares, heights),
            "lift": LIFT_WEIGHT * np.minimum(lift_misses, MOST_LIFT_MISS).mean(1),
            "hovering": self._stance_weights * HOVER_WEIGHT * hovering,
            "stamping": stamping_cost(bodies.clearances),
            "scraping": SCRAPE_COST * (bodies.clearances[:, self._tails] < PLANTED).any(1),
            "flight": self._walking * (clearances.min(1) > TOUCHING),
        }


def gait_observer(simulation: Simulation, references: Sequence[GaitReference]) -> GaitObserver:
    """Give one reference for all the copies, or one each."""
    return GaitObserver(simulation.creature, StrideClock(references, simulation.count, simulation.rate))


def gait_task(simulation: Simulation, references: Sequence[StrideReference]) -> Task[GaitObserver]:
    observer = gait_observer(simulation, references)
    return Task(simulation, observer, GaitObjective(observer, references))
