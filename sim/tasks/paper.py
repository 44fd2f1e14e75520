"""The paper's own task: its state, its reward and its endings. `PaperTask` is its public class."""

import numpy as np

from ..engines.base import Simulation
from ..observers.paper import PaperObserver
from ..references.held_pose import UnplannedReference
from .front import Front
from .paper_rules import EpisodeRules, PaperObjective
from .task import Task

EPISODE = 20  # s


class _WithoutAClock(PaperObjective):
    def hints(self) -> np.ndarray:
        """Return how far the speed that is asked for has risen."""
        return (self.asked_speeds() / self._speed)[:, None]


def paper_task(simulation: Simulation, reference: UnplannedReference, rules: EpisodeRules) -> Task[PaperObserver]:
    observer = PaperObserver(simulation.creature, reference, simulation.count)
    return Task(simulation, observer, _WithoutAClock(observer, reference.goal.speed, rules))


class PaperTask(Front):
    def __init__(self, engine: Simulation, reference: UnplannedReference, rules: EpisodeRules) -> None:
        super().__init__(paper_task(engine, reference, rules))
