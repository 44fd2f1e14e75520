"""The public class that computes the state of a gait. The code is in `observers/gait.py`."""

from collections.abc import Sequence

from .engines.base import Simulation
from .observers.clock import GaitReference
from .observers.columns import CLOCK
from .observers.columns import SIGNALS as CUES
from .references.held_pose import UnplannedReference
from .references.stride import Handling
from .references.stride import StrideReference as Reference
from .tasks.discovery import discovery_task
from .tasks.front import Front
from .tasks.gait import gait_task

__all__ = ["CLOCK", "CUES", "Handling", "Locomotion", "Reference"]


class Locomotion(Front):
    """Every copy of an engine, each with its own clock. Give one reference for all, or one each."""

    def __init__(self, engine: Simulation, references: Sequence[GaitReference]) -> None:
        if isinstance(references[0], UnplannedReference):
            super().__init__(discovery_task(engine, references[0]))
        else:
            super().__init__(gait_task(engine, [each for each in references if isinstance(each, Reference)]))
