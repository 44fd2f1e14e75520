"""A result that keeps to no planned stride, and so is scored by playing it."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from ..sim.body.creature import Creature
from ..sim.motion.motion import Motion
from ..sim.shot import Mix, Shot, Take
from ..sim.units import Scale
from .learning.onnx_controller import OnnxPolicy
from .result import COMPLAINTS, Result, speed_in_words

CREEPING = 0.1  # m/s
LASTING_FIGURES = ("asked", "stays")  # They come from the search, and outlast a replay.


@dataclass(frozen=True)
class Score:
    period: float = 0.0  # s; 0 if it has no cycle.
    speed: float = 0.0  # m/s
    figures: dict[str, float] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class ScoredResult(Result):
    """The third column of its curve is the stage of the search."""

    REMEDY: ClassVar[str]

    score: Score = field(default_factory=Score)

    @property
    def name(self) -> str:
        return self.KIND

    @property
    def period(self) -> float:
        return self.score.period

    @property
    def speed(self) -> float:
        return self.score.speed

    @property
    def faults(self) -> list[str]:
        return self.score.faults

    @classmethod
    def notes_for(cls, engine: str, creature: Creature) -> dict[str, str]:
        """Return the metadata of its ONNX file."""
        return {"kind": cls.KIND, "engine": engine, "creature": creature.fingerprint}

    def with_figures(self, **figures: float) -> Self:
        return replace(self, score=replace(self.score, figures=self.score.figures | figures))

    def is_whole(self) -> bool:
        return self.curve.shape[1:] == (3,) and self.period >= 0

    @abstractmethod
    def exported(self) -> bytes:
        """Return the controller, with the latest edits."""

    @abstractmethod
    def play(self, controller: OnnxPolicy, shot: Shot) -> tuple[Take, dict[str, float]]:
        """Return the take, and any figures that only its own task knows."""

    @abstractmethod
    def scored(self, motion: Motion, figures: dict[str, float]) -> Score: ...

    def replayed(self, duration: float) -> Self:
        exported = self.exported()
        controller = OnnxPolicy(exported)
        zeros = np.zeros(self.creature.steps_in(duration))
        take, figures = self.play(controller, Shot(zeros, zeros, zeros))
        lasting = {name: value for name, value in self.score.figures.items() if name in LASTING_FIGURES}
        score = self.scored(take.motion, lasting | figures)
        if take.fell_at is not None:
            score = replace(
                score, faults=["fall"], figures=score.figures | {"fell_after": take.fell_at / take.motion.rate}
            )
        return replace(self, controller=exported, motion=take.motion, score=score, notice=controller.notice)

    @classmethod
    def perform(cls, results: list[Self], shot: Shot, mix: Mix | None) -> Take:
        return results[0].play(OnnxPolicy(results[0].controller), shot)[0]

    def remarks(self, scale: Scale) -> list[str]:
        """Return the sentences of the verdict that only this kind has."""
        return []

    def verdict(self, scale: Scale) -> list[str]:
        figures = self.score.figures
        if "fell_after" in figures:
            return [f"It fell after {scale.real_time(figures['fell_after']):.1f} s.", self.REMEDY]
        lines = ["It did not fall."] * (not self.creature.foils) + self.remarks(scale)
        if self.speed:
            lines.insert(0, speed_in_words(scale.real_speed(self.speed), scale.real_speed(figures.get("asked") or 0)))
        if self.faults:
            lines += [*(COMPLAINTS[fault] for fault in self.faults), self.REMEDY]
        return lines

    def report(self, scale: Scale) -> dict[str, Any]:
        known = self.score.figures
        figures: dict[str, float] = {name: known[name] for name in ("reaches", "slip") if name in known}
        if "asked" in known:
            figures["speed_asked"] = scale.real_speed(known["asked"])
        if "nearest" in known:
            figures["nearest_m"] = scale.real_length(known["nearest"])
        figures |= {"speed": scale.real_speed(self.speed), "seconds": scale.real_time(self.motion.duration)}
        return {"kind": self.KIND} | {name: round(value, 4) for name, value in figures.items()}

    def draw_convergence(self, axes: Any, score_name: str, stage_names: Callable[[int], str] | None = None) -> None:
        """A search of several named stages is drawn on a logarithmic scale."""
        for stage in np.unique(self.curve[:, 2]).astype(int):
            steps, scores, _ = self.curve[self.curve[:, 2] == stage].T
            axes.plot(steps / 1000, scores, label=stage_names and stage_names(stage))
        axes.set(title="Convergence", xlabel="Simulated steps (thousands)", ylabel=score_name)
        axes.set_yscale("log" if stage_names else "linear")
        if len(self.curve) and stage_names:
            axes.legend()
