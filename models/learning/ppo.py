"""Proximal policy optimisation for a policy of fixed spread."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .network import Learner, Network
from .selection import entropy, log_probability

DISCOUNT = 0.975
TRACE = 0.85
CRITIC_RATE = 1e-3
CLIP = 0.25


@dataclass(frozen=True)
class Updates:
    """How much is made of one round's experience."""

    epochs: int = 3
    minibatch: int = 512


@dataclass(frozen=True)
class Experience:
    inputs: np.ndarray  # (n, size), normalised
    actions: np.ndarray  # (n, outputs)
    log_probabilities: np.ndarray  # (n,) of the actions, when they were taken
    rewards: np.ndarray  # (n,) 0 to 1
    advantages: np.ndarray  # (n,)
    returns: np.ndarray  # (n,)

    @classmethod
    def joined(cls, parts: list["Experience"]) -> "Experience":
        return cls(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))

    def __getitem__(self, rows: np.ndarray) -> "Experience":
        return Experience(*(values[rows] for values in vars(self).values()))


Loss = Callable[[np.ndarray, Experience], tuple[float, np.ndarray]]  # From outputs, to a loss and its slope in them.


@dataclass(frozen=True)
class RoundSettings:
    spread: float  # Of the noise on the excitations.
    rate: float  # At which the policy learns.
    critic_rate: float = CRITIC_RATE
    trace: float = TRACE
    # The bonus for heads that stay undecided. Without it they settle on whichever candidates do the least harm, before
    # the excitations have found a use for any.
    entropy_coefficient: float = 0.0
    updates: Updates = Updates()


def advantages(
    rewards: np.ndarray, values: np.ndarray, ended: np.ndarray, discount: float = DISCOUNT, trace: float = TRACE
) -> np.ndarray:
    """Return generalised advantage estimates (steps, n). `values` has one more step than the others."""
    estimates = np.zeros_like(rewards)
    running = 0
    for step in reversed(range(len(rewards))):
        kept = discount * ~ended[step]
        estimates[step] = running = rewards[step] + kept * (values[step + 1] + trace * running) - values[step]
    return estimates


def policy_loss(
    outputs: np.ndarray, batch: Experience, settings: RoundSettings, heads: int
) -> tuple[float, np.ndarray]:
    """Return the clipped surrogate loss, and its slope in the policy's outputs."""
    logs, slope = log_probability(outputs, batch.actions, heads, settings.spread)
    log_ratios = logs - batch.log_probabilities
    ratios = np.exp(np.minimum(log_ratios, 3))
    plain = ratios * batch.advantages
    clipped = np.clip(ratios, 1 - CLIP, 1 + CLIP) * batch.advantages
    pulls = plain * ((plain <= clipped) & (log_ratios < 3))
    gains = np.minimum(plain, clipped)
    slope = slope * pulls[:, None]
    if heads:
        entropies, entropy_slope = entropy(outputs, heads)
        gains = gains + settings.entropy_coefficient * entropies
        slope += settings.entropy_coefficient * entropy_slope
    return -float(gains.mean()), slope / -len(outputs)


def value_loss(values: np.ndarray, batch: Experience) -> tuple[float, np.ndarray]:
    """Return half the mean squared error, and its slope in the values (n, 1)."""
    errors = values - batch.returns[:, None]
    return float((errors**2).mean() / 2), errors / len(errors)


def improve(
    network: Network, learner: Learner, experience: Experience, loss: Loss, rate: float, seed: int, updates: Updates
) -> Learner:
    """Return a policy or a critic after some epochs on the experience."""
    rng = np.random.default_rng(seed)
    count = len(experience.inputs)
    for _ in range(updates.epochs):
        for rows in np.array_split(rng.permutation(count), max(1, round(count / updates.minibatch))):
            batch = experience[rows]
            activations = network.activations(learner.weights, batch.inputs)
            _, slope = loss(activations[-1], batch)
            learner = learner.descended(network.gradient(learner.weights, activations, slope), rate)
    return learner
