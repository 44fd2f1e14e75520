"""Runs a policy with exploration noise on every copy of an engine, and turns that into experience for PPO."""

import numpy as np

from ..sim.creature import CONTROL_RATE
from ..sim.engines import Engine
from ..sim.imitation import Imitation
from ..sim.locomotion import Locomotion
from ..sim.rules import RuledLocomotion
from ..sim.steering_practice import SteeringPractice
from . import selection
from .policy import Policy
from .ppo import DISCOUNT, Experience, advantages
from .recipe import Recipe

EPISODE_STEPS = 10 * CONTROL_RATE
UNDER_WAY = 0.4  # The share of episodes that begin in full stride, and not from standing.
SHOVE = 0.15  # m/s
EFFORT_COST = 0.05  # For each output of 1: corrections stay small, so the sketch keeps its style.
JITTER_COST, CLIP_JITTER_COST = 0.1, 1.0


class Practice:
    def __init__(self, engine: Engine, policy: Policy, recipe: Recipe, rng: np.random.Generator) -> None:
        self.policy, self._recipe, self._rng = policy, recipe, rng
        reference = policy.sketch.reference
        self._imitates = bool(reference.lesson)
        if reference.lesson:
            self.task: Locomotion | Imitation = Imitation(engine, reference)
        elif reference.handling:
            self.task = SteeringPractice(engine, reference, rng, SHOVE)
        else:
            self.task = RuledLocomotion(engine, reference, recipe.rules)
        self._correction = np.zeros((engine.count, len(policy.basis)), np.float32)
        self._last_steps = np.zeros(engine.count, int)
        self._restart(np.arange(engine.count))

    def _restart(self, copies: np.ndarray) -> None:
        under_way = self._rng.random(len(copies)) < (1 if self._imitates else UNDER_WAY * self._recipe.timed)
        self.task.reset(copies, self._rng.random(len(copies)) * np.where(under_way, 1, 0.1), under_way)
        self._correction[copies] = 0
        # Episodes of unequal length keep the copies from setting off all at once.
        self._last_steps[copies] = self._rng.integers(EPISODE_STEPS // 3, EPISODE_STEPS, len(copies))

    def collect(self, actor: np.ndarray, critic: np.ndarray, spread: float, steps: int) -> Experience:
        policy, task = self.policy, self.task
        count, heads = len(self._correction), policy.heads
        inputs = np.zeros((steps + 1, count, len(policy.centre)), np.float32)
        outputs, actions = np.zeros((2, steps, count, len(policy.basis) * (1 + heads)), np.float32)
        earned, rewards = np.zeros((2, steps, count), np.float32)
        ended, dropped = np.zeros((2, steps, count), bool)
        lesson = policy.sketch.reference.lesson
        effort_cost = EFFORT_COST * (self._recipe.sketch and not lesson)
        jitter_cost = CLIP_JITTER_COST * lesson.aim.plant_feet if lesson else JITTER_COST * self._recipe.sketch
        for step in range(steps):
            state, before = task.state(), self._correction
            inputs[step] = policy.inputs(state, before)
            outputs[step] = policy.actor(actor, inputs[step])
            actions[step] = selection.sample(outputs[step], heads, spread, self._rng)
            targets, self._correction = policy.act(state, before, actions[step])
            earned[step], fell = task.step(targets)
            fuss = (effort_cost * self._correction**2 + jitter_cost * (self._correction - before) ** 2).mean(1)
            rewards[step] = (1 - DISCOUNT) * 4 * earned[step] / (1 + fuss)
            timed_out = (task.steps >= self._last_steps) & ~fell
            if timed_out.any():  # Running out of time is no fall: what would have followed still counts.
                last = policy.inputs(task.state()[timed_out], self._correction[timed_out])
                rewards[step, timed_out] += DISCOUNT * policy.critic(critic, last)[:, 0]
            for copy in np.flatnonzero(task.bodies.exploded):  # An episode that blows up teaches nothing.
                dropped[max(step + 1 - task.steps[copy], 0) : step + 1, copy] = True
            ended[step] = fell | timed_out
            if ended[step].any():
                self._restart(np.flatnonzero(ended[step]))
        inputs[steps] = policy.inputs(task.state(), self._correction)
        values = policy.critic(critic, inputs.reshape(-1, inputs.shape[2])).reshape(steps + 1, count)
        gains = advantages(rewards, values, ended)
        outputs, actions = outputs.reshape(steps * count, -1), actions.reshape(steps * count, -1)
        return Experience(
            inputs[:steps].reshape(steps * count, -1),
            actions,
            selection.log_probability(outputs, actions, heads, spread)[0],
            earned.ravel(),
            gains.ravel(),
            (gains + values[:steps]).ravel(),
        )[~dropped.ravel()]
