"""A trained tracker, and the request for one."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...sim.body.creature import Creature
from ...sim.motion.goal import ALTERNATING, ContactSchedule, GaitGoal
from ...sim.motion.measures import measure
from ...sim.motion.motion import Motion
from ...sim.references.clip import FittedClip
from ...sim.shot import Mix, Shot, Take
from ...sim.units import Scale
from ..learning.onnx_controller import OnnxPolicy
from ..requests import LongRequest
from ..result import AxesFor
from ..scored import CREEPING, Score, ScoredResult
from .full_body import Tracker
from .performance import perform_tracked
from .reference import CONTACT, REFERENCE_WIDTH

# These only tell the measures whether flight is a fault.
WALKING_DUTY = 0.6  # Of a cycle
RUNNING_DUTY = 0.4  # Of a cycle


@dataclass(frozen=True, kw_only=True)
class TrackingResult(ScoredResult):
    KIND = "tracker"
    FITS_ANY_SIZE = False
    DIRECTIONS = ("Path", "Turn", "Ground", "Box", "Gait")
    REMEDY = "Check the clip with Preview Clip, or track it for more steps."

    clip_name: str
    tracker: Tracker

    @property
    def name(self) -> str:
        return self.clip_name

    @property
    def plays_once(self) -> bool:
        return not self.tracker.reference.cyclic

    def is_whole(self) -> bool:
        reference = self.tracker.reference
        count = len(self.tracker.deltas)
        shapes = reference.rows.shape, self.tracker.deltas.shape, reference.inertia.shape
        fits = shapes == ((count, REFERENCE_WIDTH), (count, 25 + self.creature.dof), (3,))
        return super().is_whole() and fits and count > 1 and reference.duration > 0

    def exported(self) -> bytes:
        return self.controller

    def play(self, controller: OnnxPolicy, shot: Shot) -> tuple[Take, dict[str, float]]:
        alone = Mix(np.ones((len(shot.speeds), 1)))
        return perform_tracked(self.engine, self.creature, [self.tracker], [controller], shot, alone), {}

    def replayed(self, duration: float) -> Self:
        """A clip that plays once ends by itself, well within twice its length."""
        return super().replayed(2 * self.tracker.reference.duration if self.plays_once else duration)

    @classmethod
    def perform(cls, results: list[Self], shot: Shot, mix: Mix | None) -> Take:
        assert mix
        trackers = [result.tracker for result in results]
        controllers = [OnnxPolicy(result.controller) for result in results]
        return perform_tracked(results[0].engine, results[0].creature, trackers, controllers, shot, mix)

    def scored(self, motion: Motion, figures: dict[str, float]) -> Score:
        reference = self.tracker.reference
        period = reference.duration if reference.cyclic else 0.0
        if reference.speed < CREEPING:
            return Score(period, reference.speed, figures)
        walks = (reference.rows[:, CONTACT] > 0).any(1).all()
        duty = WALKING_DUTY if walks else RUNNING_DUTY
        goal = GaitGoal(
            reference.speed, 1 / reference.duration, ALTERNATING, ContactSchedule((0.0, 0.5), duty), timed=False
        )
        measures = measure(self.creature, motion, goal)
        figures = figures | {"asked": reference.speed, "slip": measures.slip}
        faults = measures.faults(goal) if measures.speed_ratio else []
        return Score(period, reference.speed * measures.speed_ratio, figures, faults)

    def draw(self, axes_for: AxesFor, scale: Scale) -> None:
        self.draw_convergence(axes_for("convergence"), "Mean reward in practice")


@dataclass(frozen=True, kw_only=True)
class TrackRequest(LongRequest):
    RUN = "tracking.run_tracking"
    RESULT = TrackingResult

    creature: Creature
    engine: str
    seed: int
    duration: float
    steps: int  # Of PPO; 0 for the usual.
    clip: FittedClip
