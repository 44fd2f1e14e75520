"""A trained imitation of a clip, and the request for one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...sim.engines.base import Simulation
from ...sim.motion.measures import Measures, measure
from ...sim.observers.imitation import ImitationObserver
from ...sim.observers.observer import Observer
from ...sim.references.clip import FittedClip
from ...sim.references.imitation import ImitationReference, RewardSettings
from ...sim.tasks.imitation import imitation_task, record_imitation
from ...sim.units import Scale
from ..learning.environment import PolicyEnvironment
from ..learning.onnx_controller import OnnxPolicy
from ..learning.trained import Effort, Exploration, TrainedResult, TrainRequest, Trial
from .analysis import ClipAnalysis

JITTER_COST = 1.0  # Where it also learns to plant its feet.
# It sheds a slip slowly.
FOLLOWING = Effort(least_steps=3, most_work=3, patience=10)
# Where the feed-forward cannot balance, balance has to be found, far from the clip's own movement.
SEARCHING = FOLLOWING._replace(least_steps=18, exploration=Exploration(0.5, 0.08, 1_500_000, 4096, 3e-4))


@dataclass(frozen=True, kw_only=True)
class ImitationResult(TrainedResult):
    KIND = "imitation"
    FITS_ANY_SIZE = False
    REMEDY = REMEDY_FOR_A_FALL = "keep more coactivations"

    preset: str = KIND

    @property
    def reference(self) -> ImitationReference:
        return self.policy.feed_forward.reference

    @property
    def observer(self) -> type[Observer]:
        return ImitationObserver

    @property
    def name(self) -> str:
        return self.reference.clip.name

    @property
    def plays_once(self) -> bool:
        return not self.reference.clip.cyclic

    @property
    def effort(self) -> Effort:
        """Reflexes keep up only a gait, and only with every coactivation."""
        is_kept_up = self.reference.clip.is_gait and len(self.picks) == self.creature.dof
        return FOLLOWING if is_kept_up and self.policy.feed_forward.wave.any() else SEARCHING

    def is_whole(self) -> bool:
        if not (isinstance(self.reference, ImitationReference) and super().is_whole()):
            return False
        return self.reference.excitations.shape == (len(self.reference.clip.angles), len(self.policy.basis))

    def environment(self, simulation: Simulation, rng: np.random.Generator) -> PolicyEnvironment:
        jitter_cost = JITTER_COST * self.reference.reward_settings.plant_feet
        return PolicyEnvironment(imitation_task(simulation, self.reference), self.policy, rng, 1.0, 0.0, jitter_cost)

    def trial(self, duration: float, phase: float = 0.0) -> Trial:
        reference = self.reference
        controller = OnnxPolicy(self.controller)
        motion, angles, rewards = record_imitation(self.engine, self.creature, reference, controller, duration, phase)
        if reference.clip.is_gait and reference.reward_settings.plant_feet:
            measures = measure(self.creature, motion, self.goal)
        else:
            measures = Measures(motion.duration, motion.fell)
        earned, likeness = rewards.tolist()
        return Trial(motion, angles, replace(measures, earned=earned, likeness=likeness), (), controller.notice)

    def remarks(self) -> list[str]:
        return [f"Its likeness to the clip is {self.measures.likeness:.0%}."]

    def report(self, scale: Scale) -> dict[str, Any]:
        return super().report(scale) | {"likeness": round(self.measures.likeness, 4)}


@dataclass(frozen=True, kw_only=True)
class ImitationRequest(TrainRequest):
    RUN = "imitation.train_imitation"
    RESULT = ImitationResult

    analysis: ClipAnalysis
    reward_settings: RewardSettings
    hidden: tuple[int, ...]
    guide: FittedClip | None = None  # A tidier copy of the clip to take the first excitations from.
    from_clip: bool = True  # If not, it starts with no excitations and must find them, as in the paper.
