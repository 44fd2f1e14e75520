"""A simulation with an observer and an objective: all that a policy is trained or tried in."""

from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

import numpy as np

from ..engines.base import Simulation
from ..observers.observer import Observer, PolicyController, PolicyFunction
from ..rollout import Commands, Controller, Disturbance, Objective, Step, rollout

ObserverType = TypeVar("ObserverType", bound=Observer, covariant=True)


class Task(Generic[ObserverType]):
    """Every copy begins at its start."""

    def __init__(
        self,
        simulation: Simulation,
        observer: ObserverType,
        objective: Objective,
        commands: Commands | None = None,
        disturbance: Disturbance | None = None,
    ) -> None:
        self.simulation = simulation
        self.observer = observer
        self.objective = objective
        self.commands = commands
        self.disturbance = disturbance
        self.restart(simulation.copies)

    def restart(
        self, copies: np.ndarray, phases: np.ndarray | float = 0.0, under_way: np.ndarray | bool = False
    ) -> None:
        """Begin new episodes at those phases of the reference, from standing unless they are under way."""
        self.observer.start(
            self.simulation, copies, np.broadcast_to(phases, len(copies)), np.broadcast_to(under_way, len(copies))
        )
        self.objective.restart(copies)

    def under(self, controller: Controller, steps: Iterable[int]) -> Iterator[Step]:
        return rollout(self.simulation, controller, steps, self.objective, self.commands, self.disturbance)

    def rollout(self, policy: PolicyFunction, steps: int) -> Iterator[Step]:
        return self.under(PolicyController(self.observer, policy), range(steps))

    def trials(self, policy: PolicyFunction, steps: int) -> Iterator[tuple[Step, np.ndarray]]:
        """Yield each step, and which copies have not failed so far.

        A copy that fails is restarted before that, so that `simulation.bodies` never holds one that has blown up.
        """
        upright = np.ones(self.simulation.count, bool)
        for step in self.rollout(policy, steps):
            upright = upright & ~step.ended
            if step.ended.any():
                self.restart(np.flatnonzero(step.ended))
            yield step, upright
