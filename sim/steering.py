"""The public class that computes the state of a steerable gait. The code is in `observers/steering.py`."""

import numpy as np

from .engines.base import Simulation
from .observers.steering import STEERING_SIGNALS as STEERING_CUES
from .references.stride import StrideReference
from .tasks.front import Front
from .tasks.steering import steering_task

__all__ = ["STEERING_CUES", "Steering"]


class Steering(Front):
    """`command` holds each copy's wanted speed, as a share of the gait's own, and its wanted turn [rad/s].

    `start` holds the x, y and heading that a reset gives it.
    """

    def __init__(self, engine: Simulation, reference: StrideReference) -> None:
        super().__init__(steering_task(engine, reference))

    @property
    def command(self) -> np.ndarray:
        return self.task.observer.now.command

    @command.setter
    def command(self, values: np.ndarray) -> None:
        self.task.observer.now.command[:] = values

    @property
    def start(self) -> np.ndarray:
        return self.task.observer.places

    @start.setter
    def start(self, values: np.ndarray) -> None:
        self.task.observer.places[:] = values
