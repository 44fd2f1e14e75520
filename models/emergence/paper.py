"""A gait that is learned as the paper learns it, and the request for one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...sim.engines import open_engine
from ...sim.engines.base import Simulation
from ...sim.motion.goal import GaitGoal, run_up_to
from ...sim.motion.measures import MOST_SPEED_MISS, Measures, measure
from ...sim.motion.motion import Motion
from ...sim.motion.waves import ORDERS
from ...sim.observers.observer import Observer, PolicyFunction
from ...sim.observers.paper import PaperObserver, paper_layout
from ...sim.recorder import Recorder
from ...sim.references.held_pose import UnplannedReference
from ...sim.tasks.gait import has_fallen
from ...sim.tasks.paper import EPISODE, paper_task
from ...sim.units import Scale
from ..gait.control.policy import driven_movements
from ..gait.planning.pose_fit import settle
from ..learning.environment import PolicyEnvironment
from ..learning.feed_forward import FeedForward
from ..learning.onnx_controller import OnnxPolicy
from ..learning.policy import Policy
from ..learning.trained import Effort, Exploration, Trial
from .common import UnplannedGait, UnplannedRequest
from .movements import within_reach

# Far below its speed the reward is faint, so the critic must be calm and is trusted less.
EXPLORATION = Exploration(0.5, 0.15, 600_000, 4096, 3e-4, critic_rate=3e-4, trace=0.95, entropy_coefficient=0.05)
EFFORT = Effort(least_steps=4, most_work=6, patience=4, gives_up=False, exploration=EXPLORATION)
MOST_UNEARNED = 0.15  # Of the full return.
OUTPUT_SIZE = 0.6  # Of a pattern, for an output of 1.
NOMINAL_FREQUENCY = 1.0  # Hz; there is no clock to keep it.


def paper_policy(request: UnplannedRequest) -> Policy:
    creature = request.creature
    training = request.training
    stance, standing = settle(creature)
    goal = GaitGoal(request.speed, NOMINAL_FREQUENCY, timed=False, run_up=run_up_to(request.speed))
    reference = UnplannedReference(stance, goal)
    feed_forward = FeedForward(reference, standing, np.zeros((0, len(ORDERS), creature.dof)), signals=())
    movements, _ = driven_movements(creature, request.coactivations, request.picks, training)
    basis = OUTPUT_SIZE * within_reach(creature, movements, stance)
    policy = Policy.of(creature, feed_forward, paper_layout(creature, reference), basis, training.hidden, None)
    return replace(policy, heads=training.heads, hints=1)


@dataclass(frozen=True, kw_only=True)
class PaperGait(UnplannedGait):
    """It is asked only to stay up and keep its speed, so nothing else is a fault."""

    KIND = "emergent"

    preset: str = KIND

    @property
    def observer(self) -> type[Observer]:
        return PaperObserver

    @property
    def effort(self) -> Effort:
        return EFFORT

    def limit_ratios(self, measures: Measures) -> dict[str, float]:
        # A low return is no fault, but training goes on for as long as it rises.
        unearned = min((1 - (measures.earned or 0.0)) / MOST_UNEARNED, 1.0)
        return {"slow": (1 - measures.speed_ratio) / MOST_SPEED_MISS, "return": unearned}

    def badness(self, measures: Measures) -> float:
        return -(measures.earned or 0.0)

    def is_whole(self) -> bool:
        return super().is_whole() and self.policy.hints == 1 and self.policy.mirror is None

    def environment(self, simulation: Simulation, rng: np.random.Generator) -> PolicyEnvironment:
        task = paper_task(simulation, self.reference, self.training.rules)
        return PolicyEnvironment(task, self.policy, rng, 0.0, 0.0, 0.0, (EPISODE, EPISODE))

    def _speed_ratio(self, motion: Motion) -> float:
        """Return its speed straight ahead over that asked for, from when all of that is asked."""
        first = min(self.speed / self.training.rules.acceleration, motion.duration / 2)
        start, end = motion.at(self.creature, np.array([first, motion.duration])).positions[..., 0].mean(1)
        return float((end - start) / (motion.duration - first) / self.speed)

    def _episode(self, policy: PolicyFunction, duration: float) -> tuple[Motion, np.ndarray, float]:
        """Return the motion, its angles and the episode's return. Only a fall ends the motion, whatever ends that."""
        episode_steps = self.creature.steps_in(EPISODE)
        earned = 0.0
        has_ended = False
        with open_engine(self.engine, self.creature, 1) as simulation:
            task = paper_task(simulation, self.reference, self.training.rules)
            recorder = Recorder(simulation)
            steps = task.rollout(policy, self.creature.steps_in(max(duration, EPISODE)))
            for step in recorder.until_it_falls(steps, lambda step: has_fallen(step.after)[0]):
                has_ended |= step.ended[0] or step.number >= episode_steps
                earned += 0.0 if has_ended else float(step.rewards[0])
        return recorder.motion(), recorder.angles, earned / episode_steps

    def trial(self, duration: float, phase: float = 0.0) -> Trial:
        controller = OnnxPolicy(self.controller)
        motion, angles, earned = self._episode(controller, duration)
        measures = measure(self.creature, motion, self.goal)
        speed_ratio = self._speed_ratio(motion) if measures.speed_ratio else 0.0
        measures = replace(measures, earned=earned, speed_ratio=speed_ratio)
        return Trial(motion, angles, measures, controller.usage, controller.notice)

    def remarks(self) -> list[str]:
        means = (
            "joint by joint" if self.training.action_space == "joints" else f"in coactivations {self._pick_numbers()}"
        )
        if self.training.action_space == "all" and not self.training.heads:
            means = "in the leading coactivations"
        return [
            f"Nothing was planned: all of it is learned, {means}.",
            f"Its return is {self.measures.earned:.0%} of the most. It was paid for speed, and not for how it looks.",
        ]

    def report(self, scale: Scale) -> dict[str, Any]:
        return super().report(scale) | {"return": round(self.measures.earned or 0.0, 4)}


@dataclass(frozen=True, kw_only=True)
class PaperRequest(UnplannedRequest):
    RUN = "emergence.learn_as_the_paper_does"
    RESULT = PaperGait
