"""The public name of the task that computes the state of a gait. Its code is in `tasks`."""

from .tasks.locomotion import Locomotion
from .tasks.reference import Handling, Reference
from .tasks.state import CLOCK, CUES

__all__ = ["CLOCK", "CUES", "Handling", "Locomotion", "Reference"]
