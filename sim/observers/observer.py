"""What every observer offers, and the controller that a policy makes with one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ..body.bodies import Bodies
from ..engines.base import Simulation
from ..references.reference import Command
from ..rollout import Controller, Drive

PolicyFunction = Callable[[np.ndarray], np.ndarray]  # From states (n, size) to joint targets (n, dof).


@dataclass
class Memory:
    """All that something remembers from one step to the next. Each field is an array with a row for each copy."""

    def forked(self, count: int) -> Self:
        """Return the first copy's, for that many."""
        return type(self)(*(np.repeat(values[:1], count, axis=0) for values in vars(self).values()))


class Observer(ABC):
    CONTRACT: ClassVar[str]  # Its name, which an exported controller gives.

    bodies: Bodies  # As it last saw them.

    @property
    @abstractmethod
    def steps(self) -> np.ndarray:
        """How many control steps into its episode each copy is."""

    @abstractmethod
    def start(self, simulation: Simulation, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray) -> None:
        """Reset the copies to the state that their episodes start in. The other arrays have an entry for each."""

    def take(self, command: Command) -> None:  # noqa: B027 - most cannot be steered
        """Follow the command from the next step on."""

    @abstractmethod
    def observe(self, bodies: Bodies) -> None:
        """Take in a control step."""

    @abstractmethod
    def state(self) -> np.ndarray:
        """Return what the controller senses, shape (n, size)."""


class PolicyController(Controller):
    def __init__(self, observer: Observer, policy: PolicyFunction) -> None:
        self._observer = observer
        self._policy = policy

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        if command:
            self._observer.take(command)
        return Drive(self._decide())

    def _decide(self) -> np.ndarray:
        return self._policy(self._observer.state())

    def observe(self, bodies: Bodies) -> None:
        self._observer.observe(bodies)


class GivenTargets(PolicyController):
    """For a caller that reads the state and decides by itself. Set `targets` before each step."""

    targets: np.ndarray

    def __init__(self, observer: Observer) -> None:
        self._observer = observer

    def _decide(self) -> np.ndarray:
        return self.targets
