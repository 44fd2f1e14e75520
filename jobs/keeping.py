"""Tries a policy as it learns, and keeps the best gait that it has given."""

from dataclasses import replace

import numpy as np

from ..models import onnx_controller
from ..models.records import Gait
from ..models.requests import TrainRequest
from ..sim.creature import CONTROL_RATE
from ..sim.measures import SETTLED, Measures
from ..sim.stride import Stride
from .crew import Crew
from .trials import Trial

POLISHED = 0.65  # No gait is better for having a measure further than this within its limit.
USED = 0.02  # The share of the time from which a coactivation counts as one of the policy's picks.


def _worst_strain(measures: Measures, stride: Stride) -> float:
    return 100 - measures.duration / 10 if measures.fell else min(max(measures.strain(stride).values()), 20)


def _badness(measures: Measures, stride: Stride) -> float:
    return max(_worst_strain(measures, stride), POLISHED) + 0.1 * measures.skid + 0.001 * measures.roughness


class Keeper:
    def __init__(self, request: TrainRequest, crew: Crew, gait: Gait, tried: bool) -> None:
        """Start from a gait, whose motion and measures count only if it has been `tried` on this very body."""
        self._request, self._crew = request, crew
        self.best, self.improved_at = gait, gait.steps
        self.strain = _worst_strain(gait.measures, gait.stride) if tried else np.inf
        self._badness = _badness(gait.measures, gait.stride) + 0.05 if tried else np.inf

    def try_out(self, weights: np.ndarray, steps: int) -> None:
        gait, stride = self.best, self.best.stride
        notes = {"gait": gait.preset, "engine": gait.engine, "creature": gait.fingerprint}
        notes |= {"control_rate_hz": str(CONTROL_RATE), "stride_hz": repr(stride.frequency)}
        controller = onnx_controller.export(gait.policy, weights, notes)
        # A second start, where a core is free for it, tells a sound gait from a lucky one.
        calls = [(controller, gait.policy.sketch.reference, self._request.duration, phase) for phase in (0.0, 0.05)]
        trials: list[Trial] = self._crew.map("trial", calls[: self._crew.size])
        badness = float(np.mean([_badness(trial.measures, stride) for trial in (trials[0], *trials)]))
        if badness > self._badness:
            return
        if badness < self._badness - 0.02:
            self.improved_at = steps
        trial, self._badness = trials[0], badness
        self.strain = max(_worst_strain(trial.measures, stride) for trial in trials)
        picks = [index for index, share in enumerate(trial.usage) if share >= USED] or gait.picks
        in_stride = trial.angles[min(int(SETTLED * CONTROL_RATE), len(trial.angles) // 2) :]
        self.best = replace(
            gait,
            picks=picks,
            controller=controller,
            motion=trial.motion,
            measures=trial.measures,
            pick_share=gait.coactivations.share_of(picks, in_stride),
            usage=trial.usage,
            notice=trial.notice,
        )
