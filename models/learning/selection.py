"""The policy's distribution: Gaussian excitations, of which categorical heads may choose the ones that act.

Outputs and actions have one layout, (n, (1 + heads) * candidates): the excitations, then each head's logits or its
choice as a one-hot row. With no heads, every excitation acts.
"""

import numpy as np

FIRST_ODDS = 6.0  # That a head starts out choosing its favourite over all the other candidates together.


def _split(values: np.ndarray, heads: int) -> tuple[np.ndarray, np.ndarray]:
    stacked = values.reshape(len(values), 1 + heads, -1)
    return stacked[:, 0], stacked[:, 1:]


def chosen(actions: np.ndarray, heads: int) -> np.ndarray:
    """Return 1 for each candidate that some head chose; a duplicate counts once."""
    excitations, choices = _split(actions, heads)
    return choices.max(1) if heads else np.ones_like(excitations)


def acting(actions: np.ndarray, heads: int) -> np.ndarray:
    """Return the excitations (n, candidates), zero where they are not chosen."""
    return _split(actions, heads)[0] * chosen(actions, heads) if heads else actions


def likeliest(outputs: np.ndarray, heads: int) -> np.ndarray:
    excitations, logits = _split(outputs, heads)
    choices = np.eye(excitations.shape[1], dtype=outputs.dtype)[logits.argmax(2)]
    return np.concatenate([excitations, choices.reshape(len(outputs), -1)], axis=1)


def sample(outputs: np.ndarray, heads: int, spread: float, rng: np.random.Generator) -> np.ndarray:
    excitations, logits = _split(outputs, heads)
    noisy = excitations + spread * rng.standard_normal(excitations.shape, np.float32)
    if not heads:
        return noisy
    perturbed = (logits + rng.gumbel(size=logits.shape)).reshape(len(outputs), -1)
    return likeliest(np.concatenate([noisy, perturbed], axis=1, dtype=outputs.dtype), heads)


def log_probability(
    outputs: np.ndarray, actions: np.ndarray, heads: int, spread: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the log of the paper's equation 4, less a term that no weight changes, and its slope in the outputs."""
    (means, logits) = _split(outputs, heads)
    (excitations, choices) = _split(actions, heads)
    offsets = (excitations - means) * chosen(actions, heads)
    logs = (offsets**2).sum(1) / (-2 * spread**2)
    slope = offsets / spread**2
    if not heads:
        return logs, slope
    logits = logits - logits.max(2, keepdims=True)
    logits -= np.log(np.exp(logits).sum(2, keepdims=True))
    slope = np.concatenate([slope, (choices - np.exp(logits)).reshape(len(outputs), -1)], axis=1)
    return logs + (choices * logits).sum((1, 2)), slope


def first_logits(favourites: list[int], candidates: int) -> np.ndarray:
    """Return the logits (heads * candidates,) of heads that each lean to one candidate."""
    return np.log(FIRST_ODDS * max(candidates - 1, 1)) * np.eye(candidates)[favourites].ravel()
