"""Moods: settings of the sliders, the pace and the picks that say nothing of any one body."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ....sim.motion.goal import SYMMETRIC
from ....sim.motion.style import SLIDERS, Style
from .exaggeration import usual_exaggeration
from .palette import SEEN, Palette
from .picks import STRONGEST, Pick
from .planner import Choices
from .sliders import sliders_for

ROLES_OF_PARTS = {"spine": ("TRUNK", "SHOULDER"), "head": ("NECK", "HEAD"), "tail": ("TAIL",), "arms": ("ARM",)}
NATURAL = "natural"
LEAPING_EXPONENT = 0.3  # The power of a mood's pace in a gait that leaves the ground, which has less speed to spare.
LARGEST_GAIN = 3.0

# What Shuffle draws from.
SHUFFLED_GAINS = (0.5, 1.6)
SHUFFLED_SLIDERS = 0.4  # Of the way from a slider's default to either end.
UNSHUFFLED = ("exaggeration", "footfall_lag", "pause", "gliding")
SHUFFLED_PICKS = 2  # That are added or changed.
SHUFFLED_AMONG = 6  # How many of the highest ranked above the legs a shuffle picks from.
SHUFFLED_STRENGTHS = (0.4, 0.9)
SHUFFLED_LEAN = 0.4  # Either way, of a pick that keeps left and right alike.

# How far variations stray, as standard deviations.
VARIED_SLIDERS = 0.13  # Of a slider's range.
VARIED_PICKS = (0.4, 0.06)  # Of a Strength's logarithm, and of a Timing.
NARROWING = 0.8  # With each round of choosing.
NARROWEST = 0.4


@dataclass(frozen=True)
class Mood:
    description: str
    style: Style = field(default_factory=Style)
    speed_factor: float = 1.0  # Times the gait's natural speed.
    gains: dict[str, float] = field(
        default_factory=dict
    )  # How many times as far as usual each of ROLES_OF_PARTS moves.


MOODS = {
    NATURAL: Mood("The gait as it is proposed"),
    "sneak": Mood(
        "Low and level, with a still head and tail. Each foot reaches out, and is set down softly",
        Style(
            body_height=-0.56,
            stride_length=1.2,
            step_height=1.6,
            stance_width=-0.25,
            pause=0.6,
            foot_placing=-1.0,
            bounce=0.1,
            lean=0.9,
            arm_carriage=0.9,
            head_carriage=-0.2,
            tail_carriage=-0.1,
        ),
        0.5,
        {"spine": 0.7, "head": 0.7, "tail": 0.0, "arms": 0.3},
    ),
    "proud": Mood(
        "Chest out, head and tail high, and slow high steps",
        Style(
            body_height=0.35,
            stride_length=1.1,
            step_height=2.0,
            stance_width=-0.2,
            bounce=0.8,
            lean=-0.7,
            arm_carriage=-0.7,
            head_carriage=1.0,
            tail_carriage=1.0,
        ),
        0.9,
        {"spine": 1.2, "head": 1.0, "tail": 0.4, "arms": 1.4},
    ),
    "tired": Mood(
        "Short dragging steps, with head and tail hanging",
        Style(
            body_height=-0.06,
            stride_length=0.85,
            step_height=0.7,
            pause=0.4,
            arm_carriage=-1.0,
            bounce=0.6,
            lean=0.55,
            head_carriage=-1.0,
            tail_carriage=-1.0,
            head_steadiness=0.6,
        ),
        0.5,
        {"spine": 0.7, "tail": 0.3, "arms": 0.3},
    ),
    "playful": Mood(
        "Quick bouncing steps, a bobbing head, and a tail or arms that swing wide",
        Style(
            body_height=0.12,
            stride_length=0.9,
            step_height=1.6,
            foot_placing=-0.4,
            bounce=2.3,
            lean=0.15,
            head_carriage=0.2,
            tail_carriage=0.4,
            arm_carriage=0.55,
            head_steadiness=0.0,
        ),
        1.1,
        {"spine": 1.3, "tail": 2.0, "arms": 2.0},
    ),
    "heavy": Mood(
        "Wide slow steps that stamp, and that the whole body sinks into",
        Style(
            body_height=-0.2,
            stride_length=0.95,
            step_height=1.1,
            stance_width=1.0,
            pause=0.6,
            foot_placing=1.0,
            bounce=2.0,
            lean=-0.2,
            head_carriage=-0.15,
            tail_carriage=-0.45,
            head_steadiness=0.5,
        ),
        0.62,
        {"spine": 1.7, "head": 1.3, "tail": 0.8, "arms": 0.9},
    ),
}


def _speed_exponent(palette: Palette) -> float:
    return 1.0 if palette.stride.is_walk else LEAPING_EXPONENT


def speed_in(palette: Palette, mood: Mood) -> float:
    """Return the mood's speed [m/s] in the palette's gait."""
    return palette.stride.speed * mood.speed_factor ** _speed_exponent(palette)


def picks_in(palette: Palette, mood: Mood) -> list[Pick]:
    """Return the gait's proposal, with the picks above the legs set so that each part moves as the mood has it."""
    proposal = palette.proposal
    if not (mood.gains and palette.creature.feet):
        return proposal
    gains = np.ones((len(palette.creature.links), 1))
    for part, gain in mood.gains.items():
        gains[palette.creature.with_role(*ROLES_OF_PARTS[part])] = gain
    in_legs = [pick for pick in proposal if palette.in_legs[pick.index]]
    start = {pick.index: pick.amplitude(palette.orders[pick.index]) for pick in proposal if pick not in in_legs}
    above, _ = palette.nearest(gains * palette.look_of(proposal) - palette.look_of(in_legs), start)
    return sorted([*in_legs, *(pick for pick in above if pick.strength >= SEEN)], key=lambda pick: pick.index)


def mood_of(palette: Palette, choices: Choices) -> Mood:
    """Return what the choices come to for any body: each part's movement against the proposal's.

    A limp is one foot's and a Footfall Lag is one gait's, so they are left out.
    """
    gains = {}
    if palette.creature.feet:
        looks = [palette.look_of(picks) for picks in (choices.picks, palette.proposal)]
        for part, roles in ROLES_OF_PARTS.items():
            chosen, usual = (np.linalg.norm(look[:, palette.creature.with_role(*roles)]) for look in looks)
            if usual:
                gains[part] = min(float(chosen / usual), LARGEST_GAIN)
    speed_factor = (choices.speed / palette.stride.speed) ** (1 / _speed_exponent(palette))
    return Mood(
        "A mood of your own", replace(choices.style, limp=0.0, lame_foot=0, footfall_lag=0.0), speed_factor, gains
    )


def _is_shuffled(palette: Palette, slider: str) -> bool:
    return slider not in UNSHUFFLED and slider in sliders_for(palette.creature)


def shuffled(palette: Palette, rng: np.random.Generator) -> tuple[Style, list[Pick]]:
    """Return sliders and picks at random, near enough to the proposal to be plausible."""
    sliders: dict[str, Any] = {}
    for name, slider in SLIDERS.items():
        if not _is_shuffled(palette, name):
            continue
        usual = getattr(Style, name)
        end = rng.choice([slider.least, slider.most])
        sliders[name] = round(float(usual + SHUFFLED_SLIDERS * rng.random() * (end - usual)), 2)
    gains = {part: rng.uniform(*SHUFFLED_GAINS) for part in ROLES_OF_PARTS}
    picks = {pick.index: pick for pick in picks_in(palette, Mood("", gains=gains))}
    symmetric = palette.listed.symmetries == SYMMETRIC
    suitable = ~palette.in_legs & (symmetric | (palette.stride.symmetry != SYMMETRIC))
    rows = np.flatnonzero(suitable)
    of_parts = rows[rows >= palette.creature.dof]
    for index in rng.permutation(of_parts if len(of_parts) else rows[:SHUFFLED_AMONG])[:SHUFFLED_PICKS].tolist():
        strength = rng.uniform(*SHUFFLED_STRENGTHS) / palette.orders[index]
        lean = rng.uniform(-SHUFFLED_LEAN, SHUFFLED_LEAN) * symmetric[index]
        picks[index] = Pick(index, *(round(float(value), 2) for value in (strength, rng.random(), lean)))
    return Style(**sliders, exaggeration=usual_exaggeration(palette.creature)), [
        picks[index] for index in sorted(picks)
    ]


def varied(palette: Palette, choices: Choices, rounds: int, rng: np.random.Generator) -> tuple[Style, list[Pick]]:
    """Return sliders and picks near the chosen ones, and nearer after more rounds of choosing."""
    spread = max(NARROWING ** (rounds - 1), NARROWEST)
    sliders: dict[str, Any] = {}
    for name, (_, least, most, _) in SLIDERS.items():
        step = spread * VARIED_SLIDERS * (most - least) * rng.normal() * _is_shuffled(palette, name)
        sliders[name] = round(float(np.clip(getattr(choices.style, name) + step, least, most)), 2)
    picks = []
    for pick in choices.picks:
        stronger, later = spread * rng.normal(0, VARIED_PICKS) * (not palette.in_legs[pick.index])
        strength = round(min(float(pick.strength * np.exp(stronger)), STRONGEST), 2)
        picks.append(replace(pick, strength=strength, timing=round(float(pick.timing + later) % 1, 2)))
    return replace(choices.style, **sliders), picks
