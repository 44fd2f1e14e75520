"""Gives either engine passive joints: they move the links, and nothing outside sees their angles."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..body.creature import Creature
from .base import Bodies, Engine


class LooseJoints(Engine):
    def __init__(self, creature: Creature, open_inner: Callable[[Creature], Engine]) -> None:
        links = tuple(replace(link, hinges=link.hinges + link.loose, loose=()) for link in creature.links)
        self._inner = open_inner(replace(creature, links=links))
        super().__init__(creature, self._inner.count, self._inner.world)
        driven = [
            number < len(link.hinges) for link in creature.links for number in range(len(link.hinges + link.loose))
        ]
        self._spread = np.eye(len(driven))[driven]

    def _seen(self, bodies: Bodies) -> Bodies:
        return replace(bodies, angles=bodies.angles @ self._spread.T, rates=bodies.rates @ self._spread.T)

    def reset(
        self, copies: np.ndarray, angles: np.ndarray, positions: np.ndarray, rotations: np.ndarray, rates: np.ndarray
    ) -> Bodies:
        rates = np.hstack([rates[:, :6], rates[:, 6:] @ self._spread])
        return self._seen(self._inner.reset(copies, angles @ self._spread, positions, rotations, rates))

    def step(self, targets: np.ndarray) -> Bodies:
        self._inner.pushes = self.pushes
        return self._seen(self._inner.step(targets @ self._spread))

    def go_limp(self) -> None:
        self._inner.go_limp()

    def close(self) -> None:
        self._inner.close()
