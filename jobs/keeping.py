"""Tries a policy as it learns, and keeps the best gait that it has given."""

from dataclasses import replace

import numpy as np

from ..models import onnx_controller
from ..models.records import Gait
from ..models.requests import TrainRequest
from ..sim.creature import CONTROL_RATE
from ..sim.measures import SETTLED, Measures
from ..sim.steering_practice import Obedience
from ..sim.stride import Stride
from .crew import Crew

POLISHED = 0.65  # No gait is better for having a measure further than this within its limit.
UNPRACTISED = 0.03  # A bare sketch yields to a practised gait that looks as good, since that one can take a knock.
USED = 0.02  # The share of the time from which a coactivation counts as one of the policy's picks.
EXAM_TRIES = {"mujoco": 32, "pybullet": 12}


def _worst_strain(measures: Measures, obedience: Obedience | None, stride: Stride) -> float:
    strains = measures.strain(stride) | (obedience.strain(stride.is_walk) if obedience else {})
    return 100 - measures.duration / 10 if measures.fell else min(max(strains.values()), 20)


def _badness(measures: Measures, obedience: Obedience | None, stride: Stride) -> float:
    polish = 0.1 * measures.skid + 0.001 * measures.roughness + (1 - obedience.reward if obedience else 0)
    polish += 0 if measures.earned is None else 1 - measures.earned
    return max(_worst_strain(measures, obedience, stride), POLISHED) + polish


class Keeper:
    def __init__(self, request: TrainRequest, crew: Crew, gait: Gait, tried: bool) -> None:
        """Start from a gait, whose motion and measures count only if it has been `tried` on this very body."""
        self._request, self._crew = request, crew
        self.best, self.improved_at = gait, gait.steps
        self.strain = _worst_strain(gait.measures, gait.obedience, gait.stride) if tried else np.inf
        self._badness = _badness(gait.measures, gait.obedience, gait.stride) + 0.05 if tried else np.inf

    def try_out(self, weights: np.ndarray, steps: int) -> None:
        gait, stride = self.best, self.best.stride
        notes = {"gait": gait.preset, "engine": gait.engine, "creature": gait.fingerprint}
        notes |= {"control_rate_hz": str(CONTROL_RATE), "stride_hz": repr(stride.frequency)}
        controller = onnx_controller.export(gait.policy, weights, notes)
        reference, obedience = gait.policy.sketch.reference, None
        first, second = (("trial", (controller, reference, self._request.duration, phase)) for phase in (0.0, 0.05))
        if reference.handling:
            *trials, obedience = self._crew.deal([first, ("examine", (controller, reference, EXAM_TRIES[gait.engine]))])
        else:  # A second start, where a core is free for it, tells a sound gait from a lucky one.
            trials = self._crew.deal([first, second][: self._crew.size])
        badness = float(np.mean([_badness(trial.measures, obedience, stride) for trial in (trials[0], *trials)]))
        if badness > self._badness:
            return
        if badness < self._badness - 0.02:
            self.improved_at = steps
        trial, self._badness = trials[0], badness + UNPRACTISED * (not steps)
        self.strain = max(_worst_strain(trial.measures, obedience, stride) for trial in trials)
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
            obedience=obedience,
            notice=trial.notice,
        )
