"""Runs a network with exploration noise on many copies of a task, and turns what happens into experience for PPO."""

from typing import NamedTuple, Protocol

import numpy as np

from . import selection
from .network import Network
from .ppo import Experience, RoundSettings, advantages

RETURN_SIZE = 4  # The return of a perfect episode without end, whatever the discount.


class Outcome(NamedTuple):
    """Of one step, with an entry for each copy."""

    earned: np.ndarray  # 0 to 1
    effort: np.ndarray  # What is earned counts for that much less.
    fell: np.ndarray
    out_of_time: np.ndarray
    spoilt_steps: np.ndarray  # Above 0 where the physics blew up: how long that episode had lasted.


class Environment(Protocol):
    actor: Network
    critic: Network
    heads: int  # That choose among the actor's outputs.
    discount: float

    def inputs(self) -> np.ndarray:
        """Return what the networks are given, shape (copies, size)."""

    def step(self, actions: np.ndarray) -> Outcome: ...

    def restart(self, copies: np.ndarray) -> None: ...


def collect(
    environment: Environment,
    actor: np.ndarray,
    critic: np.ndarray,
    settings: RoundSettings,
    steps: int,
    rng: np.random.Generator,
) -> Experience:
    """Take the steps in every copy, with these weights."""
    heads, discount = environment.heads, environment.discount
    count, size = environment.inputs().shape
    inputs = np.zeros((steps + 1, count, size), np.float32)
    outputs, actions = np.zeros((2, steps, count, *environment.actor.shapes[-1]), np.float32)
    earned, rewards = np.zeros((2, steps, count), np.float32)
    ended, dropped = np.zeros((2, steps, count), bool)
    sample = selection.Sampler(heads, settings.spread, rng)
    for step in range(steps):
        inputs[step] = environment.inputs()
        outputs[step] = environment.actor(actor, inputs[step])
        actions[step] = sample(outputs[step])
        outcome = environment.step(actions[step])
        earned[step] = outcome.earned
        rewards[step] = (1 - discount) * RETURN_SIZE * earned[step] / (1 + outcome.effort)
        timed_out = outcome.out_of_time & ~outcome.fell
        if timed_out.any():  # Running out of time is no fall: what would have followed still counts.
            rewards[step, timed_out] += discount * environment.critic(critic, environment.inputs()[timed_out])[:, 0]
        for copy in np.flatnonzero(outcome.spoilt_steps):  # An episode that blows up teaches nothing.
            dropped[max(step + 1 - outcome.spoilt_steps[copy], 0) : step + 1, copy] = True
        ended[step] = outcome.fell | timed_out
        if ended[step].any():
            environment.restart(np.flatnonzero(ended[step]))
    inputs[steps] = environment.inputs()
    values = environment.critic(critic, inputs.reshape(-1, size)).reshape(steps + 1, count)
    gains = advantages(rewards, values, ended, discount, settings.trace)
    outputs = outputs.reshape(steps * count, -1)
    actions = actions.reshape(steps * count, -1)
    return Experience(
        inputs[:steps].reshape(-1, size),
        actions,
        selection.log_probability(outputs, actions, heads, settings.spread)[0],
        earned.ravel(),
        gains.ravel(),
        (gains + values[:steps]).ravel(),
    )[~dropped.ravel()]
