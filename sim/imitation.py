"""The public class that computes the state of an imitation. The code is in `observers/imitation.py`."""

from .engines.base import Simulation
from .references.imitation import ImitationReference
from .tasks.front import Front
from .tasks.imitation import imitation_task


class Imitation(Front):
    def __init__(self, engine: Simulation, reference: ImitationReference) -> None:
        super().__init__(imitation_task(engine, reference))
