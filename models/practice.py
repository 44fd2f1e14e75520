"""Runs a policy with exploration noise on every copy of an engine, and turns that into experience for PPO."""

import numpy as np

from ..sim.creature import CONTROL_RATE
from ..sim.engines import Engine
from ..sim.locomotion import Locomotion
from .policy import Policy
from .ppo import DISCOUNT, Experience, advantages

EPISODE_STEPS = 10 * CONTROL_RATE
UNDER_WAY = 0.4  # The share of episodes that begin in full stride, and not from standing.
EFFORT_COST = 0.05  # For each output of 1: corrections stay small, so the sketch keeps its style.
JITTER_COST = 0.1


class Practice:
    def __init__(self, engine: Engine, policy: Policy, rng: np.random.Generator) -> None:
        self.policy, self._rng = policy, rng
        self.task = Locomotion(engine, [policy.sketch.reference])
        self._correction = np.zeros((engine.count, len(policy.basis)), np.float32)
        self._last_steps = np.zeros(engine.count, int)
        self._restart(np.arange(engine.count))

    def _restart(self, copies: np.ndarray) -> None:
        under_way = self._rng.random(len(copies)) < UNDER_WAY
        self.task.reset(copies, self._rng.random(len(copies)) * np.where(under_way, 1, 0.1), under_way)
        self._correction[copies] = 0
        # Episodes of unequal length keep the copies from setting off all at once.
        self._last_steps[copies] = self._rng.integers(EPISODE_STEPS // 3, EPISODE_STEPS, len(copies))

    def collect(self, actor: np.ndarray, critic: np.ndarray, spread: float, steps: int) -> Experience:
        policy, task = self.policy, self.task
        count, outputs = self._correction.shape
        inputs = np.zeros((steps + 1, count, len(policy.centre)), np.float32)
        means = np.zeros((steps, count, outputs), np.float32)
        actions = spread * self._rng.standard_normal(means.shape, np.float32)
        rewards, ended = np.zeros((steps, count), np.float32), np.zeros((steps, count), bool)
        for step in range(steps):
            state, before = task.state(), self._correction
            inputs[step] = policy.inputs(state, before)
            means[step] = policy.actor(actor, inputs[step])
            actions[step] += means[step]
            targets, self._correction = policy.act(state, before, actions[step])
            reward, fell = task.step(targets)
            fuss = (EFFORT_COST * self._correction**2 + JITTER_COST * (self._correction - before) ** 2).mean(1)
            rewards[step] = (1 - DISCOUNT) * 4 * reward / (1 + fuss)
            timed_out = (task.steps >= self._last_steps) & ~fell
            if timed_out.any():  # Running out of time is no fall: what would have followed still counts.
                last = policy.inputs(task.state()[timed_out], self._correction[timed_out])
                rewards[step, timed_out] += DISCOUNT * policy.critic(critic, last)[:, 0]
            ended[step] = fell | timed_out
            if ended[step].any():
                self._restart(np.flatnonzero(ended[step]))
        inputs[steps] = policy.inputs(task.state(), self._correction)
        values = policy.critic(critic, inputs.reshape(-1, inputs.shape[2])).reshape(steps + 1, count)
        gains = advantages(rewards, values, ended)
        return Experience(
            inputs[:steps].reshape(steps * count, -1),
            means.reshape(-1, outputs),
            actions.reshape(-1, outputs),
            gains.ravel(),
            (gains + values[:steps]).ravel(),
        )
