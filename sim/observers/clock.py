"""The clock of a gait: how far each copy is through its stride, and through setting off."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..motion.stride import FIRST_STEP
from ..motion.waves import harmonics
from ..references.held_pose import UnplannedReference
from ..references.stride import StrideReference
from .observer import Memory

PHASE_BINS = 256
BIN_PHASES = np.arange(PHASE_BINS) / PHASE_BINS
RATE_SAMPLES = 64  # In a stride. A start's rates come from the poses one such sample before and after it.
GaitReference = StrideReference | UnplannedReference


@dataclass
class ClockMemory(Memory):
    steps: np.ndarray
    phases: np.ndarray
    stages: np.ndarray  # (n, 2) 0 to 1: how fully it lifts its feet, and how far it has run up to its speed


def _binned_poses(reference: GaitReference) -> np.ndarray:
    """Return the poses (2, bins, 6 + dof) on the spot and in full stride."""
    if isinstance(reference, UnplannedReference):
        return np.tile(reference.stance, (2, PHASE_BINS, 1))
    return np.array([harmonics(BIN_PHASES) @ wave for wave in (reference.on_the_spot, reference.poses)])


class StrideClock:
    """Give it one reference for all the copies, or one each. Tables have PHASE_BINS rows for each reference."""

    def __init__(self, references: Sequence[GaitReference], count: int, rate: int) -> None:
        self.references = references
        self.rate = rate
        self.reference_of = np.broadcast_to(np.arange(len(references)), count)
        self.speeds = np.array([reference.goal.speed for reference in references])[self.reference_of]
        self.frequencies = np.array([reference.goal.frequency for reference in references])[self.reference_of]
        self.now = ClockMemory(np.zeros(count, int), np.zeros(count), np.zeros((count, 2)))
        self._stage_steps = rate * np.array([FIRST_STEP, references[0].goal.run_up])
        self._spot_poses, self._poses = np.hstack([_binned_poses(reference) for reference in references])
        self._stances = np.array([reference.stance for reference in references])[self.reference_of]

    def _rows_at(self, phases: np.ndarray, copies: np.ndarray | slice) -> np.ndarray:
        return self.reference_of[copies] * PHASE_BINS + (phases * PHASE_BINS + 0.5).astype(int) % PHASE_BINS

    @property
    def rows(self) -> np.ndarray:
        """Each copy's row in the tables."""
        return self._rows_at(self.now.phases, slice(None))

    @property
    def lift_share(self) -> np.ndarray:
        """Of the planned height of its steps, that is due."""
        return self.now.stages[:, 0]

    def starting_poses(
        self, copies: np.ndarray, phases: np.ndarray, moving: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return poses and rates (k, 6 + dof): in full stride at the phases where `moving`, and else standing."""
        rows = [self._rows_at(phases + offset / RATE_SAMPLES, copies) for offset in (-1, 0, 1)]
        before, now, after = self._poses[np.array(rows)]
        rates = (after - before) * (RATE_SAMPLES / 2) * self.frequencies[copies, None]
        rates[:, 0] += self.speeds[copies]
        return np.where(moving[:, None], now, self._stances[copies]), rates * moving[:, None]

    def begin(self, copies: np.ndarray, phases: np.ndarray, moving: np.ndarray) -> None:
        self.now.stages[copies] = moving[:, None]
        self.now.steps[copies] = moving * np.ceil(self._stage_steps[1])
        self.now.phases[copies] = phases

    def _unevenness(self) -> np.ndarray | float:
        first = self.references[0]
        return first.tempo(self.now.steps, self.rate) if isinstance(first, StrideReference) else 1.0

    def tick(self) -> None:
        now = self.now
        now.steps += 1
        now.phases = (now.phases + self._unevenness() * self.frequencies / self.rate) % 1
        now.stages = np.minimum(now.steps[:, None] / self._stage_steps, 1)

    def wanted(self, rows: np.ndarray) -> np.ndarray:
        """Return the poses (n, 6 + dof) that are due."""
        spot = self._spot_poses[rows]
        stepping, run_up = self.now.stages.T[..., None]
        return self._stances + stepping * (spot - self._stances) + run_up * (self._poses[rows] - spot)
