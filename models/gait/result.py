"""A trained gait, and the request for one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...sim.engines.base import Engine
from ...sim.motion.measures import measure
from ...sim.motion.stride import Style
from ...sim.tasks.locomotion import Locomotion
from ...sim.tasks.paper_rules import PaperLocomotion
from ...sim.tasks.rollout import roll_out
from ...sim.tasks.shots import Mix, Shot, Take
from ...sim.tasks.steering_practice import SteeringPractice
from ..coactivations.babbling import Babbling
from ..learning.onnx_controller import Controller
from ..learning.practice import Practice
from ..learning.settings import TrainingSettings
from ..learning.sketch import Sketch
from ..learning.trained import POLISHING, Effort, TrainedResult, TrainRequest, Trial
from .directing import Performer, perform_steered
from .mean_stride import against_the_plan
from .presets import PRESETS
from .rehearsal import corrected, paced, planted

BALANCED = "balanced oscillators"  # In place of a preset's name.
UNDER_WAY = 0.4  # The share of episodes that begin in full stride, and not from standing.
SHOVE = 0.15  # m/s, in the practice of steering
EFFORT_COST = 0.05  # For each output of 1: corrections stay small, so the sketch keeps its style.
JITTER_COST = 0.1
BALANCING = POLISHING._replace(rate=1e-3)


@dataclass(frozen=True, kw_only=True)
class Gait(TrainedResult):
    KIND = "gait"
    DIRECTIONS = ("Path", "Chase", "Ground", "Obstacles", "Speed", "Turn", "Gait")
    REMEDY_FOR_A_FALL = "ask for a lower speed"
    REMEDY = "change the speed or the picks"

    @property
    def name(self) -> str:
        return self.preset

    @property
    def is_planned(self) -> bool:
        """A steered gait varies its tempo."""
        return bool(self.reference.unevenness) and not self.reference.handling

    @property
    def effort(self) -> Effort:
        return Effort(exploration=BALANCING) if self.training.sketch else Effort()

    def corrections(self, trial: Trial) -> list[Sketch]:
        if trial.measures.fell or not self.is_planned:
            return []
        sketch = paced(self.policy.sketch, trial.measures.speed_ratio)
        above = corrected(self.creature, sketch, trial.motion, with_legs=False)
        whole = corrected(self.creature, sketch, trial.motion, with_legs=True)
        return [above, whole, *(planted(self.creature, each, trial.motion) for each in (above, whole))]

    def is_whole(self) -> bool:
        return super().is_whole() and self.preset in (*PRESETS, BALANCED)

    def practice(self, engine: Engine, rng: np.random.Generator) -> Practice:
        training = self.training
        if self.reference.handling:
            task: Locomotion = SteeringPractice(engine, self.reference, rng, SHOVE)
        else:
            task = PaperLocomotion(engine, self.reference, training.rules)
        costs = (EFFORT_COST, JITTER_COST) if training.sketch else (0.0, 0.0)
        return Practice(task, self.policy, rng, UNDER_WAY * training.timed, *costs)

    def trial(self, duration: float, phase: float = 0.0) -> Trial:
        controller = Controller(self.controller)
        motion, angles = roll_out(self.engine, self.creature, self.reference, controller, duration, phase)
        usage = tuple(np.vstack(controller.choices).mean(0).tolist()) if controller.choices else ()
        measures = measure(self.creature, motion, self.stride, self.reference.timed)
        if self.is_planned:
            measures = replace(measures, **against_the_plan(self.creature, self.reference, motion, phase))
        return Trial(motion, angles, measures, usage, controller.notice)

    @classmethod
    def perform(cls, results: list[Self], shot: Shot, mix: Mix | None, on_step: Callable[[int], None]) -> Take:
        performers = [Performer(gait.reference, gait.controller) for gait in results]
        return perform_steered(results[0].engine, results[0].creature, performers, shot, on_step)

    def remark(self) -> str:
        return f"The picks make {self.pick_share:.0%} of the motion."


@dataclass(frozen=True, kw_only=True)
class GaitRequest(TrainRequest):
    RUN = "gait.train_gait"
    RESULT = Gait

    babbling: Babbling
    preset: str
    picks: list[int]  # Ignored if the policy is to choose.
    speed: float
    style: Style
    training: TrainingSettings
