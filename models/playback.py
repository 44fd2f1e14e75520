"""The requests that take results of any kind."""

from collections.abc import Callable
from dataclasses import dataclass

from ..sim.body.creature import Creature
from ..sim.shot import Mix, Shot, Take, Trail
from ..sim.units import Scale
from .coactivations.babbling import Babbling
from .coactivations.decomposition import Coactivations
from .gait.control.steered_gait import GaitPolicy
from .gait.result import Gait
from .imitation.analysis import ClipAnalysis
from .learning.trained import TrainRequest
from .methods import AnyResult, AnyTrained
from .requests import Request
from .shots.cast import Cast
from .shots.locked import Locked
from .shots.retakes import best_take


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
    locked: Locked | None = None  # Of its one shot. It is no part of the digest, as it only settles which take is made.
    workers: int = 1  # Among which several shots are shared; 0 for one on each core.

    @property
    def worker_count(self) -> int:
        return self.workers

    @property
    def creature(self) -> Creature:
        return self.results[0].creature

    def perform(self, shot: Shot, on_step: Callable[[int], None]) -> Take:
        """Play one of its shots. Only a job may call it."""
        first = self.results[0]
        if not isinstance(first, Gait):
            return first.perform(self.results, shot, self.mix)
        return best_take(self.cast, shot, on_step)

    @property
    def cast(self) -> Cast:
        gaits = [gait for gait in self.results if isinstance(gait, Gait)]
        policies = [GaitPolicy(gait.reference, gait.controller) for gait in gaits]
        habits = tuple(gait.habits for gait in gaits)
        return Cast(gaits[0].engine, self.creature, gaits[0].coactivations, policies, self.locked, habits)


@dataclass(frozen=True, kw_only=True)
class ResumeRequest(TrainRequest):
    """Asks for more training."""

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


@dataclass(frozen=True, kw_only=True)
class StandingRequest(Request):
    """Asks for shots in which the creature does not travel, and so needs no steerable gait."""

    RUN = "actions.perform_standing"
    creature: Creature
    engine: str
    coactivations: Coactivations
    shots: list[Shot]
    workers: int = 1  # 0 for one on each core.

    @property
    def worker_count(self) -> int:
        return self.workers
