"""The one table of methods. A kind of result can be stored, replayed, directed and baked once it is listed here."""

from typing import Annotated

from ..sim.packing import class_of_kind
from .emergence.discovery import DiscoveredGait
from .emergence.paper import PaperGait
from .gait.result import Gait
from .imitation.result import ImitationResult
from .learning.trained import TrainedResult
from .oscillators.result import OscillatorsResult
from .result import Result
from .skills.result import SkillsResult
from .strokes.result import Stroke
from .tracking.result import TrackingResult

METHODS: tuple[type[Result], ...] = (
    Gait,
    PaperGait,
    DiscoveredGait,
    ImitationResult,
    TrackingResult,
    OscillatorsResult,
    SkillsResult,
    Stroke,
)

AnyResult = Annotated[Result, METHODS]  # As a record's field, it is read as whichever kind was written.
AnyTrained = Annotated[TrainedResult, METHODS]


def method_of(kind: str) -> type[Result]:
    """Return the class of that kind of result, or say that there is none."""
    return class_of_kind(METHODS, kind)
