"""Gaits by name, and the strides and picks that go with them."""

from dataclasses import dataclass

import numpy as np

from ..sim.creature import Creature
from ..sim.errors import InputError
from ..sim.stride import ALTERNATING, SYMMETRIC, Stride, foot_rows, harmonics, plan_stride, speed_at
from .coactivations import Coactivations
from .posing import pose_stride, settle
from .stepping import PHASES

USUAL_PICKS = 6  # More legs than four need more.
SLOWEST, FASTEST = 0.005, 12.0  # Froude numbers; no animal gallops past the second.


@dataclass(frozen=True)
class Preset:
    description: str
    style: int
    froude: float  # Speed squared over gravity and leg length.
    lag: float  # Strides from one foot's landing to that of the foot ahead.
    rows: tuple[int, int]  # The fewest and the most pairs of feet that can do it.


PRESETS = {
    "walk": Preset("Left and right feet take turns, and some are always down", ALTERNATING, 0.17, 0.3, (1, 99)),
    "bound": Preset("Hind feet push off together, and front feet land together", SYMMETRIC, 1.0, 0.5, (2, 2)),
    "hop": Preset("All feet push off and land together", SYMMETRIC, 0.5, 0.0, (1, 2)),
    "slither": Preset("Waves run down a body that has no legs", ALTERNATING, 0.15, 0.0, (0, 0)),
}


def gaits_for(creature: Creature) -> list[str]:
    """Return the names of the gaits that the body can do, its most natural first."""
    rows = len(set(foot_rows(creature).tolist()))
    return [name for name, preset in PRESETS.items() if preset.rows[0] <= rows <= preset.rows[1]]


def preset_for(creature: Creature, name: str) -> Preset:
    if name not in gaits_for(creature):
        cause = f"This body cannot {name}" if name in PRESETS else f"There is no gait called {name!r}"
        raise InputError(f"{cause}. Choose one of: {', '.join(gaits_for(creature))}.")
    return PRESETS[name]


def style_of(coactivations: Coactivations, picks: list[int]) -> int:
    """Return the style of most picks or, in a tie, of the highest ranked."""
    return int(np.sign(coactivations.styles[picks].sum()) or coactivations.styles[min(picks)])


def _preset_lag(creature: Creature, preset: Preset) -> float:
    """With more than two pairs of feet, neighbours take turns, which keeps a tripod or more on the ground."""
    return 0.5 if len(creature.feet) > 4 else preset.lag


def propose_picks(creature: Creature, coactivations: Coactivations, name: str) -> list[int]:
    """Return the few coactivations that make up most of the named gait on this body."""
    preset = preset_for(creature, name)
    stride = plan_stride(creature, speed_at(creature, preset.froude), preset.style, _preset_lag(creature, preset))
    poses, _ = pose_stride(creature, coactivations, [], stride, settle(creature)[0])
    energies = coactivations.excitations(harmonics(PHASES) @ poses[:, 6:]).var(0) * coactivations.weights
    energies *= coactivations.styles == preset.style
    ranked = np.argsort(-energies)[: max(USUAL_PICKS, 3 * len(creature.feet) // 2)]
    return sorted(ranked[energies[ranked] > 0.002 * energies.sum()].tolist())


def candidate_strides(creature: Creature, name: str, speed: float, style: int, as_proposed: bool) -> list[Stride]:
    """Return strides worth sketching. The artist's own picks may suit another order of footfalls than the preset's."""
    own = _preset_lag(creature, preset_for(creature, name))
    others = (0.3, 0.5, 0.0) if style == ALTERNATING else (0.5, 0.0)
    lags = [own] if as_proposed or len(creature.feet) < 3 else list(dict.fromkeys([own, *others]))
    lengths = (0.95, 0.82) if style == ALTERNATING else (0.86, 0.78)
    return [plan_stride(creature, speed, style, lag, length) for lag in lags for length in lengths]
