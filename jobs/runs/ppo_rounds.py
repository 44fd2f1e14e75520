"""One round of PPO over all the workers, whatever each has taken up as its environment."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...models.learning import ppo
from ...models.learning.experience import collect
from ...models.learning.network import Learner, Network
from ...models.learning.ppo import Experience, RoundSettings
from ...sim.errors import InputError
from ..runtime.checkpoints import Checkpoint
from ..runtime.pool import WorkerPool
from ..runtime.worker import Worker

CRITIC_HEAD_START = 2  # Rounds in which only the critic learns.
ACTOR_GAIN, CRITIC_GAIN = 0.01, 0.1  # Of their last layers, at first.


def first_state(actor: Network, critic: Network, seed: int) -> Checkpoint:
    rng = np.random.default_rng(seed)
    actor_weights = actor.initial_weights(rng, ACTOR_GAIN)
    critic_weights = critic.initial_weights(rng, CRITIC_GAIN)
    return Checkpoint(Learner.starting_at(actor_weights), Learner.starting_at(critic_weights), 0)


def collect_experience(
    worker: Worker, actor: np.ndarray, critic: np.ndarray, settings: RoundSettings, steps: int
) -> Experience:
    return collect(worker.work, actor, critic, settings, steps, worker.rng)


def improve_actor(
    worker: Worker, actor: Learner, experience: Experience, settings: RoundSettings, seed: int
) -> Learner:
    loss = partial(ppo.policy_loss, settings=settings, heads=worker.work.heads)
    return ppo.improve(worker.work.actor, actor, experience, loss, settings.rate, seed, settings.updates)


def improve_critic(
    worker: Worker, critic: Learner, experience: Experience, settings: RoundSettings, seed: int
) -> Learner:
    return ppo.improve(
        worker.work.critic, critic, experience, ppo.value_loss, settings.critic_rate, seed, settings.updates
    )


def ppo_round(
    pool: WorkerPool, state: Checkpoint, settings: RoundSettings, steps: int, seed: int
) -> tuple[Checkpoint, float]:
    """Take the steps in every copy, and learn from them. Return the new state, and the mean reward in training."""
    experience = Experience.joined(
        pool.each(collect_experience, state.actor.weights, state.critic.weights, settings, steps)
    )
    gains = experience.advantages
    if len(gains) < 2:
        raise InputError("The physics blows up in every try. Look for a huge radius or strength, or a tiny mass.")
    experience = replace(experience, advantages=(gains - gains.mean()) / (gains.std() + 1e-8))
    actor, critic = pool.deal(
        [
            (improve_actor, (state.actor, experience, settings, seed)),
            (improve_critic, (state.critic, experience, settings, seed)),
        ]
    )
    return Checkpoint(actor, critic, state.steps + len(gains)), float(experience.rewards.mean())
