"""A policy at practice in the physics, as an environment for PPO."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import CONTROL_RATE
from ...sim.tasks.imitation import Imitation
from ...sim.tasks.locomotion import Locomotion
from .experience import Outcome
from .policy import Policy
from .ppo import DISCOUNT
from .sketch import Sketch

EPISODE_STEPS = 10 * CONTROL_RATE
STANDING_PHASES = 0.1  # Strides; an episode from standing sets off this early in the stride, at the latest.


class Practice:
    discount = DISCOUNT

    def __init__(
        self,
        task: Locomotion | Imitation,
        policy: Policy,
        rng: np.random.Generator,
        under_way: float,
        effort_cost: float,
        jitter_cost: float,
    ) -> None:
        """Begin an episode in every copy.

        Args:
            under_way: The share of episodes that begin in full stride, and not from standing.
            effort_cost: For each correction of 1.
            jitter_cost: For each change of 1 in a correction, from one step to the next.
        """
        self.task = task
        self.actor = policy.actor
        self.critic = policy.critic
        self.heads = policy.heads
        self._policy = policy
        self._rng = rng
        self._under_way = under_way
        self._effort_cost = effort_cost
        self._jitter_cost = jitter_cost
        self._correction = np.zeros((task.engine.count, len(policy.basis)), np.float32)
        self._last_steps = np.zeros(task.engine.count, int)
        self.restart(np.arange(task.engine.count))

    def revise(self, sketch: Sketch) -> None:
        """Go on with another wave for the same reference."""
        self._policy = replace(self._policy, sketch=sketch)

    def restart(self, copies: np.ndarray) -> None:
        under_way = self._rng.random(len(copies)) < self._under_way
        self.task.reset(copies, self._rng.random(len(copies)) * np.where(under_way, 1, STANDING_PHASES), under_way)
        self._correction[copies] = 0
        # Episodes of unequal length keep the copies from setting off all at once.
        self._last_steps[copies] = self._rng.integers(EPISODE_STEPS // 3, EPISODE_STEPS, len(copies))
        self._state = self.task.state()

    def inputs(self) -> np.ndarray:
        return self._policy.inputs(self._state, self._correction)

    def step(self, actions: np.ndarray) -> Outcome:
        task, before = self.task, self._correction
        targets, self._correction = self._policy.act(self._state, before, actions)
        earned, fell = task.step(targets)
        self._state = task.state()
        effort = self._effort_cost * self._correction**2 + self._jitter_cost * (self._correction - before) ** 2
        return Outcome(earned, effort.mean(1), fell, task.steps >= self._last_steps, task.steps * task.bodies.exploded)
