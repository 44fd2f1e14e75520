"""CMA-ES, as every search for a few numbers uses it."""

from collections.abc import Callable, Iterator

import numpy as np


def generations(
    start: np.ndarray, spread: float, population: int, costs: Callable[[np.ndarray], np.ndarray], seed: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each generation's guesses (population, n) and their costs, without end. The first guess is the mean."""
    from cmaes import CMA

    search = CMA(start, spread, population_size=population, seed=seed)
    while True:
        guesses = np.array([search.mean, *(search.ask() for _ in range(population - 1))])
        found = costs(guesses)
        search.tell(list(zip(guesses, found, strict=True)))
        yield guesses, found
