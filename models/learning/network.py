"""A small ReLU network in numpy, with its gradient and its optimiser."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

# What Adam's moments keep and take in at each update. Each is written out, since 1 - 0.9 is not 0.1 in floats.
MEAN_DECAY = 0.9
MEAN_GAIN = 0.1
VARIANCE_DECAY = 0.99
VARIANCE_GAIN = 0.01


@dataclass(frozen=True)
class Learner:
    """A network's weights as one flat vector, with Adam's running moments."""

    weights: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    updates: int

    @classmethod
    def starting_at(cls, weights: np.ndarray) -> "Learner":
        return cls(weights, np.zeros_like(weights), np.zeros_like(weights), 0)

    def descended(self, gradient: np.ndarray, rate: float) -> "Learner":
        """Return the learner one step of Adam further. A gradient that is not finite is skipped."""
        norm = float(np.linalg.norm(gradient))
        if not np.isfinite(norm):
            return self
        updates = self.updates + 1
        mean = MEAN_DECAY * self.mean + MEAN_GAIN * gradient
        variance = VARIANCE_DECAY * self.variance + VARIANCE_GAIN * gradient**2
        step = rate * (1 - VARIANCE_DECAY**updates) ** 0.5 / (1 - MEAN_DECAY**updates)
        return Learner(self.weights - step * mean / (np.sqrt(variance) + 1e-8), mean, variance, updates)


class Network:
    """The shape of a network. Given mirrors, it answers a mirrored input with exactly the mirrored output.

    Hidden units come in pairs that swap under the mirror, and their weights are tied by averaging each gradient
    with its mirror image. That costs nothing when the network runs.
    """

    def __init__(self, sizes: list[int], mirrors: tuple[np.ndarray, np.ndarray] | None = None) -> None:
        self.shapes = [shape for inputs, outputs in pairwise(sizes) for shape in ((inputs, outputs), (outputs,))]
        self._ends = np.cumsum([np.prod(shape) for shape in self.shapes])
        self._images = np.arange(self._ends[-1])
        self._signs = np.ones(self._ends[-1], np.float32)
        self._mirrored = bool(mirrors)
        if mirrors:
            hidden = [(np.arange(size)[::-1], np.ones(size)) for size in sizes[1:-1]]
            first, last = ((np.abs(mirror).argmax(1), mirror.sum(1)) for mirror in mirrors)
            layers = zip(
                self.layers(self._images), self.layers(self._signs), pairwise([first, *hidden, last]), strict=True
            )
            for (images, bias_images), (signs, bias_signs), ((rows, row_signs), (columns, column_signs)) in layers:
                images[:] = images[np.ix_(rows, columns)]
                bias_images[:] = bias_images[columns]
                signs[:] = np.outer(row_signs, column_signs)
                bias_signs[:] = column_signs

    def layers(self, weights: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return each layer's matrix and bias, as views of the flat weights."""
        starts = [0, *self._ends[:-1]]
        pieces = [weights[a:b].reshape(shape) for a, b, shape in zip(starts, self._ends, self.shapes, strict=True)]
        return list(zip(pieces[::2], pieces[1::2], strict=True))

    def tied(self, weights: np.ndarray) -> np.ndarray:
        return (weights + self._signs * weights[self._images]) / 2 if self._mirrored else weights

    def initial_weights(self, rng: np.random.Generator, output_gain: float) -> np.ndarray:
        weights = self.tied(rng.standard_normal(self._ends[-1], np.float32))
        layers = self.layers(weights)
        gains = [1.0] * (len(layers) - 1) + [output_gain]
        for (matrix, bias), gain in zip(layers, gains, strict=True):
            matrix *= gain / (np.sqrt((matrix**2).mean() * len(matrix)) + 1e-9)
            bias[:] = 0
        return weights

    def activations(self, weights: np.ndarray, inputs: np.ndarray) -> list[np.ndarray]:
        """Return the inputs (n, size), each hidden layer, and last the outputs. Any further columns are left out."""
        *hidden, (matrix, bias) = self.layers(weights)
        values = [inputs[:, : self.shapes[0][0]]]
        for hidden_matrix, hidden_bias in hidden:
            sums = values[-1] @ hidden_matrix
            sums += hidden_bias
            values.append(np.maximum(sums, 0, out=sums))
        return [*values, values[-1] @ matrix + bias]

    def __call__(self, weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        return self.activations(weights, inputs)[-1]

    def gradient(self, weights: np.ndarray, activations: list[np.ndarray], slope: np.ndarray) -> np.ndarray:
        """Return a loss's gradient in the tied weights, from its slope (n, outputs) in the outputs."""
        gradient = np.empty_like(weights)
        layers = list(zip(self.layers(weights), self.layers(gradient), activations, strict=False))
        for (matrix, _), (matrix_gradient, bias_gradient), inputs in reversed(layers):
            np.matmul(inputs.T, slope, out=matrix_gradient)
            slope.sum(0, out=bias_gradient)
            if inputs is not activations[0]:
                slope = slope @ matrix.T
                slope *= inputs > 0
        return self.tied(gradient)
