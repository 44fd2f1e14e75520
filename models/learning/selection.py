"""The policy's distribution: Gaussian excitations, of which categorical heads may choose the ones that act.

Outputs and actions have one layout, (n, (1 + heads) * candidates): the excitations, then each head's logits or its
choice as a one-hot row. With no heads, every excitation acts.
"""

import numpy as np

LASTING_LUCK = 0.9  # The chance that a head has the same luck as in the last step.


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
    if not heads:
        return outputs
    excitations, logits = _split(outputs, heads)
    choices = np.eye(excitations.shape[1], dtype=outputs.dtype)[logits.argmax(2)]
    return np.concatenate([excitations, choices.reshape(len(outputs), -1)], axis=1)


class Sampler:
    """Draws each step's actions from the policy's distribution.

    A head's luck lasts for some steps, which is long enough to show what a candidate is good for.
    """

    def __init__(self, heads: int, spread: float, rng: np.random.Generator) -> None:
        self._heads = heads
        self._spread = spread
        self._rng = rng
        self._luck: np.ndarray | None = None

    def __call__(self, outputs: np.ndarray) -> np.ndarray:
        excitations, logits = _split(outputs, self._heads)
        noisy = excitations + self._spread * self._rng.standard_normal(excitations.shape, np.float32)
        if not self._heads:
            return noisy
        luck = self._rng.gumbel(size=logits.shape)
        kept = self._rng.random((*logits.shape[:2], 1)) < LASTING_LUCK
        self._luck = luck if self._luck is None else np.where(kept, self._luck, luck)
        perturbed = (logits + self._luck).reshape(len(outputs), -1)
        return likeliest(np.concatenate([noisy, perturbed], axis=1, dtype=outputs.dtype), self._heads)


def _sums(values: np.ndarray) -> np.ndarray:
    """Return the sums (n, heads, 1) over the candidates. For rows this short, `sum` takes five times as long."""
    return np.einsum("nhc->nh", values)[..., None]


def _normalised(logits: np.ndarray) -> np.ndarray:
    logits = logits - np.take_along_axis(logits, logits.argmax(2, keepdims=True), 2)  # Twice as quick as `max`.
    return logits - np.log(_sums(np.exp(logits)))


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
    logits = _normalised(logits)
    slope = np.concatenate([slope, (choices - np.exp(logits)).reshape(len(outputs), -1)], axis=1)
    return logs + (choices * logits).sum((1, 2)), slope


def entropy(outputs: np.ndarray, heads: int) -> tuple[np.ndarray, np.ndarray]:
    """Return how undecided the heads are (n,), and the slope of that in the outputs."""
    means, logits = _split(outputs, heads)
    logs = _normalised(logits)
    probabilities = np.exp(logs)
    entropies = -_sums(probabilities * logs)
    slope = (-probabilities * (logs + entropies)).reshape(len(outputs), -1)
    return entropies.sum((1, 2)), np.concatenate([np.zeros_like(means), slope], axis=1)
