"""A discovered gait, and the request for one."""

from dataclasses import dataclass, field

import numpy as np

from ...sim.body.creature import Creature
from ...sim.engines.base import Simulation
from ...sim.motion.goal import ASYMMETRIC, GaitGoal, run_up_to
from ...sim.motion.measures import measure
from ...sim.motion.stride import SLITHER_LENGTH, natural_length
from ...sim.motion.waves import ORDERS
from ...sim.observers.columns import SIGNALS
from ...sim.observers.gait import GaitObserver, gait_layout
from ...sim.observers.observer import Observer
from ...sim.references.held_pose import UnplannedReference
from ...sim.tasks.discovery import discovery_task
from ...sim.tasks.trials import record_gait
from ..gait.planning.pose_fit import settle
from ..learning.environment import PolicyEnvironment
from ..learning.feed_forward import FeedForward
from ..learning.onnx_controller import OnnxPolicy
from ..learning.policy import Policy
from ..learning.trained import Effort, Exploration, Trial
from .common import UnplannedGait, UnplannedRequest
from .movements import unit_movements
from .rhythms import DISTINCT, Rhythms, timing_distance

EFFORT = Effort(least_steps=4, most_work=2, patience=3, exploration=Exploration(0.3, 0.1, 300_000, 4096, 6e-4))
EFFORT_COST = 0.02  # For each output of 1.
JITTER_COST = 0.1
FIRST_STRIDE = 0.8  # Of a natural stride's length. The search finds short steps sooner, and can lengthen them.


def first_frequency(creature: Creature, speed: float) -> float:
    """Return the strides a second from which the search sets out."""
    if not creature.feet:
        return speed / (SLITHER_LENGTH * creature.length)
    return speed / (FIRST_STRIDE * natural_length(creature, speed))


def rival_rhythms(request: UnplannedRequest, picks: list[int]) -> list[Rhythms]:
    """Return the rhythms in which left and right take turns, and those in which they do not, if the picks allow."""
    creature = request.creature
    stance, standing = settle(creature)
    movements = unit_movements(creature, request.coactivations, picks, stance)
    symmetries = request.coactivations.listed.symmetries[picks]
    even = request.training.mirrored and creature.is_mirrored
    rivals = []
    for symmetry in np.unique(symmetries).tolist() if even else [ASYMMETRIC]:
        frequency = first_frequency(creature, request.speed)
        reference = UnplannedReference(
            stance, GaitGoal(request.speed, frequency, symmetry, run_up=run_up_to(request.speed))
        )
        still = FeedForward(reference, standing, np.zeros((len(SIGNALS), len(ORDERS), creature.dof)))
        rivals.append(Rhythms.of(still, movements, symmetries))
    return rivals


def discovery_policy(request: UnplannedRequest, picks: list[int], feed_forward: FeedForward) -> Policy:
    creature = request.creature
    reference = feed_forward.reference
    basis = unit_movements(creature, request.coactivations, picks, reference.stance)
    mirror = None if reference.goal.symmetry == ASYMMETRIC else np.diag(request.coactivations.listed.symmetries[picks])
    return Policy.of(creature, feed_forward, gait_layout(creature, reference), basis, request.training.hidden, mirror)


@dataclass(frozen=True, kw_only=True)
class DiscoveredGait(UnplannedGait):
    KIND = "discovered"

    preset: str = KIND
    chose_its_picks: bool = False
    known: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))  # (n, feet) the phases that it was to avoid

    @property
    def observer(self) -> type[Observer]:
        return GaitObserver

    @property
    def effort(self) -> Effort:
        return EFFORT

    def is_whole(self) -> bool:
        return super().is_whole() and (not len(self.known) or self.known.shape[1:] == (len(self.creature.feet),))

    def environment(self, simulation: Simulation, rng: np.random.Generator) -> PolicyEnvironment:
        return PolicyEnvironment(
            discovery_task(simulation, self.reference), self.policy, rng, 0.0, EFFORT_COST, JITTER_COST
        )

    def trial(self, duration: float, phase: float = 0.0) -> Trial:
        controller = OnnxPolicy(self.controller)
        motion, angles = record_gait(self.engine, self.creature, self.reference, controller, duration, phase)
        return Trial(motion, angles, measure(self.creature, motion, self.goal), (), controller.notice)

    def remarks(self) -> list[str]:
        whose = "coactivations that it chose" if self.chose_its_picks else "your picks"
        lines = [f"No step was planned. It found this gait in {whose}: {self._pick_numbers()}."]
        phases = np.array(self.measures.phases)
        if len(self.known) and len(phases) and timing_distance(phases, self.known).min() < DISTINCT / 2:
            lines.append("Its feet are timed much as in a gait that it found before.")
        return lines


@dataclass(frozen=True, kw_only=True)
class DiscoverRequest(UnplannedRequest):
    RUN = "emergence.discover"
    RESULT = DiscoveredGait

    known: np.ndarray  # (n, feet) the phases of the feet in gaits from which this one is to differ
