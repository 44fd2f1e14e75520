"""A gait that is learned as the paper learns it, and the request for one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...sim.body.creature import CONTROL_RATE
from ...sim.engines.base import Engine
from ...sim.motion.measures import MOST_SPEED_MISS, Measures, measure
from ...sim.motion.motion import Motion
from ...sim.motion.stride import ASYMMETRIC, ORDERS
from ...sim.tasks.paper import EPISODE, PaperTask, paper_state
from ...sim.tasks.rollout import roll_out_paper
from ...sim.units import Scale
from ..gait.control.policy import driven_movements
from ..gait.planning.pose_fit import settle
from ..learning.environment import PolicyEnvironment
from ..learning.feed_forward import FeedForward
from ..learning.onnx_controller import OnnxPolicy
from ..learning.policy import Policy
from ..learning.trained import Effort, Exploration, Trial
from .common import UnplannedGait, UnplannedRequest, unplanned_reference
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
    reference = replace(
        unplanned_reference(creature, stance, request.speed, NOMINAL_FREQUENCY, ASYMMETRIC), timed=False
    )
    feed_forward = FeedForward(reference, standing, np.zeros((0, len(ORDERS), creature.dof)), cues=())
    movements, _ = driven_movements(creature, request.coactivations, request.picks, training)
    basis = OUTPUT_SIZE * within_reach(creature, movements, stance)
    policy = Policy.of(creature, feed_forward, paper_state(creature, reference), basis, training.hidden, None)
    return replace(policy, heads=training.heads, hints=1)


@dataclass(frozen=True, kw_only=True)
class PaperGait(UnplannedGait):
    """It is asked only to stay up and keep its speed, so nothing else is a fault."""

    KIND = "emergent"

    preset: str = KIND

    @property
    def effort(self) -> Effort:
        return EFFORT

    def limit_ratios(self, measures: Measures) -> dict[str, float]:
        # A low return is no fault, but practice goes on for as long as it rises.
        unearned = min((1 - (measures.earned or 0.0)) / MOST_UNEARNED, 1.0)
        return {"slow": (1 - measures.speed_ratio) / MOST_SPEED_MISS, "return": unearned}

    def badness(self, measures: Measures) -> float:
        return -(measures.earned or 0.0)

    def is_whole(self) -> bool:
        return super().is_whole() and self.policy.hints == 1 and self.policy.mirror is None

    def environment(self, engine: Engine, rng: np.random.Generator) -> PolicyEnvironment:
        steps = EPISODE * CONTROL_RATE
        task = PaperTask(engine, self.reference, self.training.rules)
        return PolicyEnvironment(task, self.policy, rng, 0.0, 0.0, 0.0, (steps, steps + 1))

    def _speed_ratio(self, motion: Motion) -> float:
        """Return its speed straight ahead over that asked for, from when all of that is asked."""
        first = min(self.speed / self.training.rules.acceleration, motion.duration / 2)
        start, end = motion.at(self.creature, np.array([first, motion.duration])).positions[..., 0].mean(1)
        return float((end - start) / (motion.duration - first) / self.speed)

    def trial(self, duration: float, phase: float = 0.0) -> Trial:
        controller = OnnxPolicy(self.controller)
        rules = self.training.rules
        motion, angles, earned = roll_out_paper(self.engine, self.creature, self.reference, rules, controller, duration)
        measures = measure(self.creature, motion, self.stride, timed=False)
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
