"""Evolved oscillators, and the requests to evolve and to balance them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...sim.body.creature import Creature
from ...sim.motion.measures import SETTLED
from ...sim.motion.motion import Motion
from ...sim.shot import Shot, Take
from ...sim.units import Scale
from ..gait.result import Gait
from ..learning.onnx_controller import OnnxPolicy
from ..learning.trained import TrainRequest
from ..requests import LongRequest
from ..result import AxesFor
from ..scored import CREEPING, Score, ScoredResult
from .signals import FREQUENCY, MAGNITUDE, PARAMETERS, Oscillators, SearchGoals, period_of, signals
from .trials import export_signals, play_signals

SLOW = 0.9  # Of the speed that was asked for.


def _draw_signals(axes: Any, creature: Creature, table: np.ndarray, scale: Scale) -> None:
    times = np.linspace(0, 2 / table[FREQUENCY].min(), 200)
    for hinge in np.argsort(-table[MAGNITUDE])[:8]:
        label = creature.links[creature.hinge_links[hinge]].name.replace("$", r"\$")
        axes.plot(scale.real_time(times), np.degrees(signals(table, times[:, None])[:, hinge]), label=f" {label}")
    axes.set(title="The joints that swing most", xlabel="Seconds", ylabel="Degrees")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


@dataclass(frozen=True, kw_only=True)
class OscillatorsResult(ScoredResult):
    KIND = "oscillators"
    REMEDY = "Evolve again with another seed, unlock more, or press Add Balance."

    oscillators: Oscillators

    def is_whole(self) -> bool:
        tables = [self.oscillators.table, *(found.table for found in self.oscillators.found)]
        return super().is_whole() and all(table.shape == (len(PARAMETERS), self.creature.dof) for table in tables)

    def exported(self) -> bytes:
        return export_signals(self.creature, self.oscillators.table, self.notes_for(self.engine, self.creature))

    def play(self, controller: OnnxPolicy, shot: Shot) -> tuple[Take, dict[str, float]]:
        return play_signals(self.engine, self.creature, controller, len(shot.speeds), shot.pushes), {}

    def scored(self, motion: Motion, figures: dict[str, float]) -> Score:
        first = min(int(SETTLED * motion.rate), len(motion.positions) // 2)
        way = motion.positions[first:, 0, :2]
        speed = float(np.linalg.norm(way[-1] - way[0]) * motion.rate / max(len(way) - 1, 1))
        is_slow = speed < max(CREEPING, SLOW * figures.get("asked", 0))
        return Score(period_of(self.oscillators.table), speed, figures, ["slow"] if is_slow else [])

    def draw(self, axes_for: AxesFor, scale: Scale) -> None:
        self.draw_convergence(axes_for("convergence"), "Lowest cost", lambda search: f"search {search + 1}")
        _draw_signals(axes_for("signals"), self.creature, self.oscillators.table, scale)


@dataclass(frozen=True, kw_only=True)
class EvolveRequest(LongRequest):
    RUN = "oscillators.run_evolution"
    RESULT = OscillatorsResult

    start: OscillatorsResult
    duration: float
    generations: int  # 0 for the usual.
    locks: np.ndarray  # (4, dof) True for the parameters that stay as they are
    goals: SearchGoals


@dataclass(frozen=True, kw_only=True)
class BalanceRequest(TrainRequest):
    """Asks for a gait that has the oscillators as its feed-forward."""

    RUN = "oscillators.add_balance"
    RESULT = Gait

    start: OscillatorsResult
