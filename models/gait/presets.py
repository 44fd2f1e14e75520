"""Gaits by name, and the strides and picks that go with them."""

from dataclasses import dataclass, replace

import numpy as np

from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.motion.stride import (
    ALTERNATING,
    ASYMMETRIC,
    SYMMETRIC,
    Footfalls,
    Stride,
    Style,
    foot_rows,
    harmonics,
    plan_stride,
    speed_at,
)
from ..coactivations.decomposition import Coactivations
from .footsteps import PHASES
from .pose_fit import pose_stride, settle

USUAL_PICKS = 6  # More legs than four need more.
ASYMMETRIC_PICKS = 2  # More, for a gait that draws on both symmetries.
LEAST_PICK = 0.002  # The share of a gait's energy below which a coactivation is not proposed.
SLOWEST = 0.005  # Froude number
FASTEST = 12.0  # Froude number; no animal gallops past it.
FIRST_CHOICE_MARGIN = 1.5  # In log Froude number: up to about twice or half its own speed, the first choice stands.

# What is worth sketching.
ALTERNATING_LAGS = (0.31, 0.5, 0.0)  # strides, as in a walk, a trot and a pace
SYMMETRIC_LAGS = (0.5, 0.0)  # strides, as in a bound and a hop
LENGTHS = (0.99, 0.94)  # Of the natural stride length,
GALLOPING_LENGTHS = (0.89, 0.86)  # in a canter or a gallop,
SPRAWLED_LENGTHS = (0.9, 0.78)  # on sprawled legs or none,
LEAPING_LENGTHS = (0.86, 0.78)  # and with each pair of feet together.


@dataclass(frozen=True)
class Preset:
    description: str
    footfalls: Footfalls
    froude: float  # Speed squared over gravity and leg length.
    rows: tuple[int, int]  # The fewest and the most pairs of feet that can do it.
    upright_only: bool = False
    fastest: float = FASTEST

    @property
    def symmetry(self) -> int:
        return self.footfalls.symmetry


PRESETS = {  # Files store a gait's place in this table, so new ones go last.
    "walk": Preset(
        "The feet take turns, and some are always down", Footfalls(0.5, 0.31, True), 0.21, (1, 99), fastest=1.1
    ),
    "trot": Preset("Diagonal pairs of feet land together", Footfalls(0.5, 0.5), 0.62, (2, 2)),
    "pace": Preset("The two feet of one side land together", Footfalls(0.5, 0.0), 0.55, (2, 2), True),
    "canter": Preset("Three beats: a hind foot, a diagonal pair, a front foot", Footfalls(0.3, 0.3), 1.3, (2, 2), True),
    "gallop": Preset("Four beats, hind feet and then front, and a leap", Footfalls(0.18, 0.39), 3.0, (2, 2), True),
    "bound": Preset("Hind feet push off together, and front feet land together", Footfalls(0.0, 0.5), 1.0, (2, 2)),
    "hop": Preset("All feet push off and land together", Footfalls(0.0, 0.0), 0.5, (1, 2)),
    "run": Preset("Two feet take turns, with a leap between them", Footfalls(0.5, 0.0), 1.2, (1, 1)),
    "slither": Preset("Sideways waves run down a body that has no legs", Footfalls(0.5, 0.0), 0.15, (0, 0)),
    "caterpillar": Preset("Humps run forward along a body that has no legs", Footfalls(0.0, 0.0), 0.027, (0, 0)),
}


def gaits_for(creature: Creature) -> list[str]:
    """Return the names of the gaits that the body can do, its most natural first."""
    rows = len(set(foot_rows(creature).tolist()))
    return [
        name
        for name, preset in PRESETS.items()
        if preset.rows[0] <= rows <= preset.rows[1] and not (preset.upright_only and creature.sprawled.any())
    ]


def suitable_gait(creature: Creature, current: str, symmetry: int | None, froude: float | None) -> str:
    """Return the current gait if it suits picks of this symmetry and this Froude number, and else one that does."""
    names = [name for name in gaits_for(creature) if symmetry in (None, PRESETS[name].symmetry)] or [current]
    names.sort(key=lambda name: name != current)
    if froude is None:
        return names[0]

    def mismatch(name: str) -> float:
        return abs(np.log(froude / PRESETS[name].froude)) - FIRST_CHOICE_MARGIN * (name == names[0])

    return min(names, key=mismatch)


def preset_for(creature: Creature, name: str) -> Preset:
    if name not in gaits_for(creature):
        cause = f"This body cannot {name}" if name in PRESETS else f"There is no gait called {name!r}"
        raise InputError(f"{cause}. Choose one of: {', '.join(gaits_for(creature))}.")
    return PRESETS[name]


def symmetry_of(coactivations: Coactivations, picks: list[int]) -> int:
    """Return the symmetry of most picks or, in a tie, of the highest ranked."""
    return int(np.sign(coactivations.symmetries[picks].sum()) or coactivations.symmetries[min(picks)])


def _footfalls(creature: Creature, name: str) -> Footfalls:
    """Sprawled or many legs walk with neighbours taking turns: a lizard's diagonals, an insect's tripods."""
    footfalls = preset_for(creature, name).footfalls
    crawls = len(creature.feet) > 4 or (footfalls.grounded and creature.sprawled.all())
    return replace(footfalls, lag=0.5) if crawls else footfalls


def energies_in(coactivations: Coactivations, poses: np.ndarray) -> np.ndarray:
    """Return how much each coactivation moves in a wave of poses."""
    return coactivations.energies(harmonics(PHASES) @ poses[:, 6:])


def propose_picks(creature: Creature, coactivations: Coactivations, name: str) -> list[int]:
    """Return the few coactivations that make up most of the named gait on this body."""
    preset = preset_for(creature, name)
    stride = plan_stride(creature, speed_at(creature, preset.froude), _footfalls(creature, name), Style())
    stance, _ = settle(creature)
    poses, _ = pose_stride(creature, coactivations, [], stride, stance)
    energies = energies_in(coactivations, poses)
    energies *= coactivations.symmetries != -preset.symmetry
    count = max(USUAL_PICKS, 3 * len(creature.feet) // 2)
    if preset.symmetry == ASYMMETRIC:
        count += ASYMMETRIC_PICKS
    ranked = np.argsort(-energies)[:count]
    return sorted(ranked[energies[ranked] > LEAST_PICK * energies.sum()].tolist())


def candidate_strides(creature: Creature, name: str, speed: float, style: Style, symmetry: int | None) -> list[Stride]:
    """Return strides worth sketching, the gait's own first.

    `symmetry` is that of the artist's own picks, if there are any. They may suit other footfalls than the gait's.
    """
    footfalls = _footfalls(creature, name)
    patterns = [footfalls]
    if symmetry is not None and footfalls.symmetry != ASYMMETRIC:
        footfalls = replace(footfalls, split=0.5 if symmetry == ALTERNATING else 0.0)
        patterns = [footfalls]
        if len(creature.feet) >= 3:
            lags = ALTERNATING_LAGS if symmetry == ALTERNATING else SYMMETRIC_LAGS
            patterns += [replace(footfalls, lag=lag) for lag in lags if lag != footfalls.lag]
    lengths = {SYMMETRIC: LEAPING_LENGTHS, ASYMMETRIC: GALLOPING_LENGTHS}.get(footfalls.symmetry)
    lengths = lengths or (SPRAWLED_LENGTHS if creature.sprawled.all() else LENGTHS)
    return [plan_stride(creature, speed, pattern, style, length) for pattern in patterns for length in lengths]
