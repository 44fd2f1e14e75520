"""Gaits by name, and the strides that go with them."""

from dataclasses import dataclass, replace

import numpy as np

from ....sim.body.afloat import cruising_speed
from ....sim.body.build import foot_rows, steps_in_a_wave
from ....sim.body.creature import Creature
from ....sim.body.foils import AIR, LAND, WATER
from ....sim.errors import InputError
from ....sim.motion.goal import ALTERNATING, ASYMMETRIC, SYMMETRIC
from ....sim.motion.stride import WAVE_LAG, Footfalls, Stride, plan_stride, speed_at
from ....sim.motion.style import Style
from ....sim.motion.traits import traits_of
from .strokes import plan_stroke

SLOWEST = 0.005  # Froude number
FASTEST = 12.0  # Froude number; no animal gallops past it.
FIRST_CHOICE_MARGIN = 1.5  # In log Froude number: up to about twice or half its own speed, the first choice stands.

# What is worth drafting.
ALTERNATING_LAGS = (0.31, 0.5, 0.0)  # strides, as in a walk, a trot and a pace
SYMMETRIC_LAGS = (0.5, 0.0)  # strides, as in a bound and a hop
GALLOPING_LENGTHS = (0.91, 0.89)  # Of the natural stride length, in a canter or a gallop.
LEAPING_LENGTHS = (0.86, 0.78)  # Of the natural stride length, with each pair of feet together.


@dataclass(frozen=True)
class Preset:
    description: str
    footfalls: Footfalls
    froude: float  # Speed squared over gravity and leg length.
    rows: tuple[int, int]  # The fewest and the most pairs of feet that can do it.
    upright_only: bool = False
    fastest: float = FASTEST
    medium: str = LAND

    @property
    def symmetry(self) -> int:
        return self.footfalls.symmetry


STROKING, GLIDING = (
    Footfalls(0.0, 0.0),
    Footfalls(0.0, 0.0, grounded=True),
)  # With no feet, these only tell the two apart.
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
    "swim": Preset("Its tail or its fins drive it through water", STROKING, 1.0, (0, 0), medium=WATER),
    "fly": Preset("Its wings beat, and fold on the way up", STROKING, 1.0, (0, 0), medium=AIR),
    "glide": Preset("It holds its wings out, and sinks", GLIDING, 1.0, (0, 0), medium=AIR),
}


def gaits_for(creature: Creature) -> list[str]:
    """Return the names of the gaits that the body can do, its most natural first."""
    rows = len(set(foot_rows(creature).tolist()))
    return [
        name
        for name, preset in PRESETS.items()
        if preset.rows[0] <= rows <= preset.rows[1]
        and not (preset.upright_only and creature.sprawled.any())
        and preset.medium == creature.medium
    ]


def usual_speed(creature: Creature, name: str) -> float:
    """Return the speed [m/s] that a gait is proposed at."""
    if creature.foils:
        return cruising_speed(creature)
    return speed_at(creature, PRESETS[name].froude) * traits_of(creature).paces[not PRESETS[name].footfalls.grounded]


def suitable_gait(creature: Creature, current: str, symmetry: int | None, froude: float | None) -> str:
    """Return the current gait if it suits picks of this symmetry and this Froude number, and else one that does."""
    names = [name for name in gaits_for(creature) if symmetry in (None, PRESETS[name].symmetry)] or [current]
    names.sort(key=lambda name: name != current)
    if froude is None or creature.foils:
        return names[0]

    def mismatch(name: str) -> float:
        return abs(np.log(froude / PRESETS[name].froude)) - FIRST_CHOICE_MARGIN * (name == names[0])

    return min(names, key=mismatch)


def preset_for(creature: Creature, name: str) -> Preset:
    if name not in gaits_for(creature):
        cause = f"This body cannot {name}" if name in PRESETS else f"There is no gait called {name!r}"
        raise InputError(f"{cause}. Choose one of: {', '.join(gaits_for(creature))}.")
    return PRESETS[name]


def footfalls_of(creature: Creature, name: str) -> Footfalls:
    """Sprawled or many legs walk with neighbours taking turns: a lizard's diagonals, an insect's tripods.

    On very many, a wave runs along each side. Tripods would toss so long a body, and leave its feet no room to step.
    """
    footfalls = preset_for(creature, name).footfalls
    if creature.foils:
        return footfalls
    if steps_in_a_wave(creature):
        return replace(footfalls, lag=WAVE_LAG)
    crawls = len(creature.feet) > 4 or (footfalls.grounded and creature.sprawled.all())
    return replace(footfalls, lag=0.5) if crawls else footfalls


def rival_footfalls(creature: Creature, name: str, symmetry: int) -> list[Footfalls]:
    """Return the footfalls that picks of this symmetry might suit, those nearest to the gait's own first."""
    footfalls = footfalls_of(creature, name)
    if footfalls.symmetry == ASYMMETRIC or creature.foils:
        return [footfalls]
    footfalls = replace(footfalls, split=0.5 if symmetry == ALTERNATING else 0.0)
    lags = (ALTERNATING_LAGS if symmetry == ALTERNATING else SYMMETRIC_LAGS) if len(creature.feet) >= 3 else ()
    return [footfalls, *(replace(footfalls, lag=lag) for lag in lags if lag != footfalls.lag)]


def candidate_strides(creature: Creature, footfalls: Footfalls, speed: float, style: Style) -> list[Stride]:
    """Return strides worth drafting, the most natural first."""
    if creature.foils:
        return [plan_stroke(creature, speed, style, glides=footfalls == GLIDING)]
    usual = traits_of(creature).stride_lengths
    lengths = {SYMMETRIC: LEAPING_LENGTHS, ASYMMETRIC: GALLOPING_LENGTHS}.get(footfalls.symmetry, usual)
    return [plan_stride(creature, speed, footfalls, style, length) for length in lengths]
