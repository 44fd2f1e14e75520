"""A policy at practice in the physics, as an environment for PPO."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import CONTROL_RATE
from ...sim.tasks.imitation import Imitation
from ...sim.tasks.locomotion import Locomotion
from ...sim.tasks.paper import PaperTask
from .experience import Outcome
from .feed_forward import FeedForward
from .policy import Policy
from .ppo import DISCOUNT

EPISODE_STEPS = (10 * CONTROL_RATE // 3, 10 * CONTROL_RATE)  # Unequal, or the copies would all set off at once.
STANDING_PHASES = 0.1  # Strides; an episode from standing sets off this early in the stride, at the latest.


class PolicyEnvironment:
    discount = DISCOUNT

    def __init__(
        self,
        task: Locomotion | Imitation,
        policy: Policy,
        rng: np.random.Generator,
        under_way: float,
        effort_cost: float,
        jitter_cost: float,
        episode_steps: tuple[int, int] = EPISODE_STEPS,
    ) -> None:
        """Begin an episode in every copy.

        Args:
            under_way: The share of episodes that begin in full stride, and not from standing.
            effort_cost: For each correction of 1.
            jitter_cost: For each change of 1 in a correction, from one step to the next.
            episode_steps: The fewest steps of an episode, and one more than the most.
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
        self._episode_steps = episode_steps
        self._correction = np.zeros((task.engine.count, len(policy.basis)), np.float32)
        self._last_steps = np.zeros(task.engine.count, int)
        self.restart(np.arange(task.engine.count))
        if episode_steps[1] == episode_steps[0] + 1:
            self._last_steps = rng.integers(1, self._last_steps)

    def revise(self, feed_forward: FeedForward) -> None:
        """Go on with another wave for the same reference."""
        self._policy = replace(self._policy, feed_forward=feed_forward)

    def restart(self, copies: np.ndarray) -> None:
        under_way = self._rng.random(len(copies)) < self._under_way
        self.task.reset(copies, self._rng.random(len(copies)) * np.where(under_way, 1, STANDING_PHASES), under_way)
        self._correction[copies] = 0
        self._last_steps[copies] = self._rng.integers(*self._episode_steps, size=len(copies))
        self._state = self.task.state()

    def inputs(self) -> np.ndarray:
        inputs = self._policy.inputs(self._state, self._correction)
        if isinstance(self.task, PaperTask):
            return np.concatenate([inputs, self.task.hints()], axis=1, dtype=np.float32)
        return inputs

    def step(self, actions: np.ndarray) -> Outcome:
        task, before = self.task, self._correction
        targets, self._correction = self._policy.act(self._state, before, actions)
        earned, fell = task.step(targets)
        self._state = task.state()
        effort = self._effort_cost * self._correction**2 + self._jitter_cost * (self._correction - before) ** 2
        return Outcome(earned, effort.mean(1), fell, task.steps >= self._last_steps, task.steps * task.bodies.exploded)
