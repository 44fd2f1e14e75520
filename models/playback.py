"""The requests that take results of any kind."""

from dataclasses import dataclass

from ..sim.body.creature import Creature
from ..sim.tasks.marks import Trail
from ..sim.tasks.shots import Mix, Shot
from ..sim.units import Scale
from .coactivations.babbling import Babbling
from .imitation.analysis import ClipAnalysis
from .learning.trained import TrainRequest
from .methods import AnyResult, AnyTrained
from .requests import Request


@dataclass(frozen=True, kw_only=True)
class ReplayRequest(Request):
    RUN = "playback.replay"

    result: AnyResult
    duration: float

    @property
    def result_type(self) -> type:
        return type(self.result)


@dataclass(frozen=True, kw_only=True)
class ShotRequest(Request):
    RUN = "playback.perform_shots"

    results: list[AnyResult]  # Of one kind, and trained on one body in one engine.
    shots: list[Shot]
    mix: Mix | None = None

    @property
    def creature(self) -> Creature:
        return self.results[0].creature


@dataclass(frozen=True, kw_only=True)
class ResumeRequest(TrainRequest):
    """Asks for more practice."""

    RUN = "resume.resume"

    result: AnyTrained
    edited: bool = False  # The creature is not the one that it was trained on, but has the same joints.
    steerable: bool = False  # Teach it to be steered.

    @property
    def result_type(self) -> type:
        return type(self.result)


@dataclass(frozen=True, kw_only=True)
class ChartsRequest(Request):
    RUN = "playback.draw_charts"

    creature: Creature
    scale: Scale
    babbling: Babbling | None = None
    analysis: ClipAnalysis | None = None
    result: AnyResult | None = None
    trail: Trail | None = None
