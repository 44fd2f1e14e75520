"""A policy in a task, as an environment for PPO."""

from dataclasses import replace
from itertools import count

import numpy as np

from ...sim.observers.observer import GivenTargets
from ...sim.tasks.task import Task
from .experience import Outcome
from .feed_forward import FeedForward
from .policy import Policy
from .ppo import DISCOUNT

EPISODE = (10 / 3, 10.0)  # s. Unequal, or the copies would all set off at once.
STANDING_PHASES = 0.1  # Strides; an episode from standing sets off this early in the stride, at the latest.


class PolicyEnvironment:
    discount = DISCOUNT

    def __init__(
        self,
        task: Task,
        policy: Policy,
        rng: np.random.Generator,
        under_way: float,
        effort_cost: float,
        jitter_cost: float,
        episode: tuple[float, float] = EPISODE,
    ) -> None:
        """Begin an episode in every copy.

        Args:
            under_way: The share of episodes that begin in full stride, and not from standing.
            effort_cost: For each correction of 1.
            jitter_cost: For each change of 1 in a correction, from one step to the next.
            episode: The shortest and the longest [s]. If they are equal, only the first episodes differ.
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
        shortest, longest = map(task.simulation.creature.steps_in, episode)
        self._episode_steps = shortest, max(longest, shortest + 1)
        self._controller = GivenTargets(task.observer)
        self._rollout = task.under(self._controller, count())
        self._correction = np.zeros((task.simulation.count, len(policy.basis)), np.float32)
        self._last_steps = np.zeros(task.simulation.count, int)
        self.restart(task.simulation.copies)
        if shortest == longest:
            self._last_steps = rng.integers(1, self._last_steps)

    def revise(self, feed_forward: FeedForward) -> None:
        """Go on with another wave for the same reference."""
        self._policy = replace(self._policy, feed_forward=feed_forward)

    def restart(self, copies: np.ndarray) -> None:
        under_way = self._rng.random(len(copies)) < self._under_way
        self.task.restart(copies, self._rng.random(len(copies)) * np.where(under_way, 1, STANDING_PHASES), under_way)
        self._correction[copies] = 0
        self._last_steps[copies] = self._rng.integers(*self._episode_steps, size=len(copies))
        self._state = self.task.observer.state()

    def inputs(self) -> np.ndarray:
        inputs = self._policy.inputs(self._state, self._correction)
        hints = self.task.objective.hints()
        return inputs if hints is None else np.concatenate([inputs, hints], axis=1, dtype=np.float32)

    def step(self, actions: np.ndarray) -> Outcome:
        observer = self.task.observer
        before = self._correction
        self._controller.targets, self._correction = self._policy.act(self._state, before, actions)
        step = next(self._rollout)
        self._state = observer.state()
        effort = self._effort_cost * self._correction**2 + self._jitter_cost * (self._correction - before) ** 2
        out_of_time = (observer.steps >= self._last_steps) | self.task.objective.finished(step)
        return Outcome(step.rewards, effort.mean(1), step.ended, out_of_time, observer.steps * step.after.exploded)
