"""What the public classes share. They let a script run an exported controller one step at a time."""

import numpy as np

from ..body.bodies import Bodies
from ..observers.observer import GivenTargets
from ..rollout import Drive, Transition
from .task import Task


class Front:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.engine = task.simulation
        self._controller = GivenTargets(task.observer)
        self._steps_taken = 0

    @property
    def bodies(self) -> Bodies:
        return self.task.observer.bodies

    @property
    def centre(self) -> np.ndarray:
        return self.bodies.centre

    @property
    def clearances(self) -> np.ndarray:
        return self.bodies.clearances

    def state(self) -> np.ndarray:
        """Return what the controller senses, shape (n, size)."""
        return self.task.observer.state()

    def reset(self, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray | bool = False) -> None:
        self.task.restart(copies, phases, under_way)

    def step(self, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take one control step, and return the rewards (0 to 1) and which copies have fallen."""
        self._controller.targets = targets
        (step,) = self.task.under(self._controller, [self._steps_taken])
        self._steps_taken += 1
        return step.rewards, step.ended

    def advance(self, targets: np.ndarray) -> np.ndarray:
        """Take one control step, and return which copies have fallen."""
        return self.step(targets)[1]

    def observe(self, bodies: Bodies) -> np.ndarray:
        """Take in a control step that the script has made itself, and return which copies have fallen."""
        before = self.bodies
        self.task.observer.observe(bodies)
        return self.task.objective.ended(Transition(0, before, Drive(bodies.angles), bodies))
