"""Exact t-SNE, for a few hundred points. That is too little to ship scikit-learn for."""

import numpy as np

PERPLEXITY = 30.0
ITERATIONS = 300
EXAGGERATED = 80  # The first iterations, in which clusters form.
EXAGGERATION = 8  # Times the affinities, in those.
MOMENTUM = 0.8


def _squared_distances(points: np.ndarray) -> np.ndarray:
    squares = (points**2).sum(1)
    return np.maximum(squares + squares[:, None] - 2 * points @ points.T, 0)


def _affinities(points: np.ndarray) -> np.ndarray:
    """Give each point the Gaussian that reaches PERPLEXITY neighbours, found by bisecting on its sharpness."""
    distances = _squared_distances(points)
    distances /= distances.mean() + 1e-12
    others = ~np.eye(len(points), dtype=bool)
    distances = (distances - np.where(others, distances, np.inf).min(1, keepdims=True)) * others
    sharpness = np.zeros((len(points), 1), points.dtype)
    wanted = np.log(min(PERPLEXITY, len(points) / 3))
    for step in 0.5 ** np.arange(-2, 10):
        scaled = np.exp(sharpness) * distances
        weights = np.exp(-scaled) * others
        totals = weights.sum(1, keepdims=True)
        sharpness += step * np.sign(np.log(totals) + (weights * scaled).sum(1, keepdims=True) / totals - wanted)
    return (weights / totals + (weights / totals).T) / (2 * len(points))


def embed(points: np.ndarray) -> np.ndarray:
    """Return places in the plane (n, 2) that keep the points (n, size) near their neighbours."""
    points = (points - points.mean(0)).astype(np.float32)
    affinities = _affinities(points)
    places = 1e-3 * np.random.default_rng(0).standard_normal((len(points), 2), np.float32)
    velocity = np.zeros_like(places)
    for iteration in range(ITERATIONS):
        nearness = 1 / (1 + _squared_distances(places))
        np.fill_diagonal(nearness, 0)
        pulls = ((EXAGGERATION if iteration < EXAGGERATED else 1) * affinities - nearness / nearness.sum()) * nearness
        velocity = MOMENTUM * velocity - len(points) / 4 * (pulls.sum(1, keepdims=True) * places - pulls @ places)
        places += velocity
    return places
