"""Stable-Baselines3's PPO on independent joints, with our state, reward, starts, discount and network size."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv, VecNormalize

from motor_babble.models.gait.result import UNDER_WAY, Gait
from motor_babble.models.learning.ppo import DISCOUNT
from motor_babble.models.learning.practice import EPISODE_STEPS
from motor_babble.models.learning.trained import TrainRequest
from motor_babble.sim.body.creature import Creature
from motor_babble.sim.engines import open_engine
from motor_babble.sim.motion.measures import measure
from motor_babble.sim.tasks.locomotion import Locomotion
from motor_babble.sim.tasks.rollout import roll_out

COPIES, ROUND, ROUNDS_PER_TRIAL = 64, 32, 8  # Copies for each of two threads, and the steps of each between updates.


class Herd(VecEnv):
    def __init__(self, creature: Creature, gait: Gait) -> None:
        sketch = gait.policy.sketch
        self.tasks = [Locomotion(open_engine("mujoco", creature, COPIES), [sketch.reference]) for _ in range(2)]
        self._standing = sketch.standing
        self._reach = np.ptp(creature.limits, axis=0) / 2
        self._threads = ThreadPoolExecutor(2)
        self._rng = np.random.default_rng(gait.seed)
        states = Box(-np.inf, np.inf, self.tasks[0].state().shape[1:])
        super().__init__(2 * COPIES, states, Box(-1, 1, (creature.dof,)))

    def targets(self, actions: np.ndarray) -> np.ndarray:
        return self._standing + self._reach * actions

    def reset(self) -> np.ndarray:
        return np.vstack([task.state() for task in self.tasks])

    def step_async(self, actions: np.ndarray) -> None:
        self._stepped = self._threads.map(Locomotion.step, self.tasks, np.split(self.targets(actions), 2))

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict]]:
        rewards, fell = map(np.concatenate, zip(*self._stepped, strict=True))
        ended = fell | np.concatenate([task.steps >= EPISODE_STEPS for task in self.tasks])
        notes: list[dict] = [{} for _ in ended]
        for copy, state in zip(np.flatnonzero(ended), self.reset()[ended], strict=True):
            notes[copy] = {"terminal_observation": np.nan_to_num(state), "TimeLimit.truncated": not fell[copy]}
        for task, own in zip(self.tasks, np.split(ended, 2), strict=True):
            if own.any():
                task.reset(np.flatnonzero(own), self._rng.random(own.sum()), self._rng.random(own.sum()) < UNDER_WAY)
        return self.reset(), rewards, ended, notes

    def get_attr(self, *_: Any) -> list[None]:
        return [None] * self.num_envs

    close = set_attr = env_method = env_is_wrapped = get_attr


def train_until_good(request: TrainRequest, untrained: Gait, deadline: float) -> Gait:
    """Return the gait with the motion that came nearest to good."""
    creature = request.creature
    reference = untrained.reference
    herd = Herd(request.creature, untrained)
    normalised = VecNormalize(herd, gamma=DISCOUNT)
    network = {"net_arch": [128, 128], "log_std_init": -2.0}
    settings = {"n_steps": ROUND, "batch_size": 512, "n_epochs": 5, "gamma": DISCOUNT, "policy_kwargs": network}
    model = PPO("MlpPolicy", normalised, seed=request.seed, **settings)
    tried = []

    def control(state: np.ndarray) -> np.ndarray:
        return herd.targets(model.predict(normalised.normalize_obs(state), deterministic=True)[0])

    while time.monotonic() < deadline and (not tried or tried[-1].faults):
        model.learn(ROUNDS_PER_TRIAL * ROUND * herd.num_envs, reset_num_timesteps=False)
        motion, _ = roll_out("mujoco", creature, reference, control, request.duration)
        tried.append(replace(untrained, motion=motion, measures=measure(creature, motion, reference.stride)))
    best = max(tried, key=lambda gait: (gait.motion.duration, -max(gait.measures.strain(gait.stride).values())))
    return replace(best, practised=model.num_timesteps)
