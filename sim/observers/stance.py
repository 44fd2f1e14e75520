"""The observers of controllers that start from a stance and keep to no stride."""

import numpy as np

from ..body.bodies import Bodies
from ..body.creature import Vector
from ..engines.base import Simulation
from ..references.held_pose import set_down
from ..rotations import rotate, yawed
from .observer import Observer


def stand(simulation: Simulation, copies: np.ndarray, stance: np.ndarray, place: Vector = (0.0, 0.0, 0.0)) -> Bodies:
    """Put the copies at rest on level ground in a stance (6 + dof,), at an x, a y and a heading."""
    stances = np.tile(stance, (len(copies), 1))
    position, rotation, angles = set_down(simulation.shapes, stances)
    turn = yawed(place[2])
    return simulation.reset(
        copies, angles, rotate(turn, position) + np.append(place[:2], 0), turn @ rotation, 0 * stances
    )


class TimeObserver(Observer):
    """It senses only the time [s] since it set off, as oscillators do."""

    CONTRACT = "time 1"

    def __init__(self, stance: np.ndarray, count: int) -> None:
        self._stance = stance
        self._steps = np.zeros(count, int)

    @property
    def steps(self) -> np.ndarray:
        return self._steps

    @property
    def times(self) -> np.ndarray:
        return self._steps / self.bodies.creature.control_rate

    def start(self, simulation: Simulation, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray) -> None:
        self._steps[copies] = 0
        self.bodies = stand(simulation, copies, self._stance)

    def observe(self, bodies: Bodies) -> None:
        self._steps += 1
        self.bodies = bodies

    def state(self) -> np.ndarray:
        return self.times[:, None].astype(np.float32)
