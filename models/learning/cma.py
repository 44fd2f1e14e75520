"""CMA-ES, as every search for a few numbers uses it."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np


def _cma_class() -> Any:
    """cmaes takes SciPy's statistics if it finds them, for variants that are not used here. They load for 0.4 s."""
    hidden = sys.modules.setdefault("scipy.stats", None) is None  # type: ignore[arg-type]
    try:
        from cmaes import CMA
    finally:
        if hidden:
            del sys.modules["scipy.stats"]
    return CMA


def generations(
    start: np.ndarray, spread: float, population: int, costs: Callable[[np.ndarray], np.ndarray], seed: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each generation's guesses (population, n) and their costs, without end. The first guess is the mean."""
    search = _cma_class()(start, spread, population_size=population, seed=seed)
    while True:
        guesses = np.array([search.mean, *(search.ask() for _ in range(population - 1))])
        found = costs(guesses)
        search.tell(list(zip(guesses, found, strict=True)))
        yield guesses, found
