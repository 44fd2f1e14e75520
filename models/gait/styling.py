"""Puts the artist's style on a stride's plan: the picks, and the sliders that act above the legs."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import Creature
from ...sim.motion.stride import ALTERNATING, ORDERS, Stride, foot_rows, harmonics
from ...sim.motion.style import SLIDERS, Style
from .body_turns import GAZING, carried_turns, trunk_ends, turns_by_joint
from .build import in_legs, pairs_of_feet, stands_upright, vigour
from .footsteps import PHASES, STOOP, Footsteps, crouch_of, rest_toes
from .picks import PickMix
from .posture import NOD_DELAY, PITCH, ROLL, Posture

ARM_ROLES = ("ARM", "SHOULDER")
STOOPS = (-12, 0, 30)  # Degrees of an upright chest, at a Lean of -1, 0 and 1.
STOOPING_HIPS = 0.6  # Of that.
LEVEL_STOOP = 14  # Degrees either way, of a bird or a dinosaur.
HEAD_CARRIAGES = (32, 0, -20)  # Degrees that the head looks down, at a Head Carriage of -1, 0 and 1.
NECK_CARRIAGES = (30, 0, -26)  # Likewise for the neck.
TAIL_CARRIAGE = 55  # Degrees at the tip, either way,
TAIL_ROOT = 0.55  # of which the first link takes this share.
TAIL_ROOM = 0.6  # Of its height above the ground: the most that a tail is lowered by.
NOD = 12  # Degrees, of a head that is not steadied at all.
LAME_NOD = 8  # Degrees by which the head is thrown to spare a lame foot,
LAME_ROLL = 3  # and by which the body tips.

# How far the picks may take a swinging foot from its path, in leg lengths.
FURTHEST_AHEAD = 0.14
FURTHEST_OUT = 0.14
FURTHEST_IN = 0.03
FURTHEST_UP = 0.16
LOWEST_SWING = 0.3  # The share of its height that it may lose.
FURTHEST_PITCH = 0.5  # rad
FURTHEST_SQUAT = 0.15  # Leg lengths by which a Lean of the legs may lower the body.


def scaled(creature: Creature, stride: Stride, mix: PickMix, waves: np.ndarray) -> np.ndarray:
    """Return waves (..., terms, dof) with their movement scaled by the stride's vigour and by the sliders."""
    style = stride.style
    gains = {"TAIL": style.tail_looseness / Style.tail_looseness} | dict.fromkeys(ARM_ROLES, style.energy)
    sizes = np.array([gains.get(creature.links[link].role, 1.0) for link in creature.hinge_links])
    share = min(vigour(creature, stride) / mix.vigour, 1) if creature.feet else 1
    return waves * np.where(ORDERS[:, None] > 0, share * sizes, 1)


def asked_turns(creature: Creature, stride: Stride, mix: PickMix) -> np.ndarray:
    """Return how each pick asks the links to turn, shape (picks, samples, links, 3)."""
    return np.tensordot(harmonics(PHASES) @ scaled(creature, stride, mix, mix.body), turns_by_joint(creature), 1)


def foot_moves(creature: Creature) -> np.ndarray:
    """Return how each hinge of the legs moves and turns each foot at rest, shape (dof, feet, 6)."""
    levers = rest_toes(creature) - creature.pivots[creature.hinge_links][:, None]
    axes = creature.axes[:, None] + 0 * levers
    moved = creature.carries[creature.hinge_links][:, creature.feet] & in_legs(creature)[:, None]
    return np.concatenate([np.cross(axes, levers), axes], axis=2) * moved[..., None]


def asked_foot_moves(creature: Creature, stride: Stride, mix: PickMix) -> np.ndarray:
    """Return how each pick asks the feet to move and turn, shape (picks, samples, feet, 6)."""
    return np.tensordot(harmonics(PHASES) @ scaled(creature, stride, mix, mix.legs), foot_moves(creature), 1)


def _within(values: np.ndarray, least: np.ndarray | float, most: float) -> np.ndarray:
    """Return values that ease into their bounds, of which the least is below 0."""
    bounds = np.where(values > 0, most, np.minimum(least, -1e-9))
    return bounds * np.tanh(values / bounds)


def steps_with_picks(creature: Creature, stride: Stride, steps: Footsteps, mix: PickMix) -> Footsteps:
    """Return steps whose feet take the picks' character in the air. Planted, they move the body instead."""
    moves = asked_foot_moves(creature, stride, mix).sum(0)
    leg = creature.leg_length
    free = np.sin(np.pi * stride.progress(PHASES)[1]) ** 2
    sides = np.sign(creature.centres[creature.feet, 1])
    outward = moves[..., 1] * sides
    outward = free * outward + (1 - free) * outward.mean(0)
    shifts = [
        free * _within(moves[..., 0], -FURTHEST_AHEAD * leg, FURTHEST_AHEAD * leg),
        sides * _within(outward, -FURTHEST_IN * leg, FURTHEST_OUT * leg),
        free * _within(moves[..., 2], -LOWEST_SWING * stride.lift, FURTHEST_UP * leg),
    ]
    pitches = steps.foot_pitches + free * _within(moves[..., 4], -FURTHEST_PITCH / 2, FURTHEST_PITCH)
    squats = np.array([moves[:, pair, 2].mean() for pair in pairs_of_feet(creature)]).clip(0, FURTHEST_SQUAT * leg)
    return replace(
        steps,
        toes=steps.toes + np.stack(shifts, axis=-1),
        foot_pitches=pitches,
        centre=steps.centre - (0, 0, squats.mean()),
        hip_rises=None if steps.hip_rises is None else steps.hip_rises - squats,
    )


def posture_with_picks(creature: Creature, stride: Stride, posture: Posture, mix: PickMix) -> Posture:
    """Return a posture that is carried as before, and that moves as the picks say and no otherwise."""
    carriage = posture.turns.mean(0)
    turns = carriage + carried_turns(creature, posture.turns - carriage) + asked_turns(creature, stride, mix).sum(0)
    angles = posture.angles.mean(0) + harmonics(PHASES) @ scaled(creature, stride, mix, mix.body.sum(0))
    return replace(posture, turns=turns, angles=angles)


def _at(slider: float, degrees: tuple[float, float, float]) -> float:
    return float(np.radians(np.interp(slider, (-1, 0, 1), degrees)))


def _leaning(creature: Creature, style: Style) -> np.ndarray:
    """Return the pitch [rad] that the Lean gives each link."""
    pitches = np.zeros(len(creature.links))
    trunk = creature.with_role("TRUNK")
    if stands_upright(creature):
        pitches[trunk] = STOOPING_HIPS * _at(style.lean, STOOPS)
        pitches[trunk[-1]] = _at(style.lean, STOOPS)
    else:
        pitches[trunk] = style.lean * (np.radians(LEVEL_STOOP) if len(creature.feet) == 2 else STOOP)
    return pitches


def _carrying(creature: Creature, style: Style, posture: Posture) -> np.ndarray:
    """Return the pitch [rad] that the carriage of the head and of the tail gives each link."""
    pitches = np.zeros(len(creature.links))
    pitches[creature.with_role("HEAD")] = _at(style.head_carriage, HEAD_CARRIAGES)
    pitches[creature.with_role("NECK")] = _at(style.head_carriage, NECK_CARRIAGES)
    for tail in creature.chains("TAIL"):
        raised = np.radians(TAIL_CARRIAGE) * style.tail_carriage
        heights = [creature.tip(link)[2] - creature.links[link].capsules[0].radius for link in tail]
        length = np.linalg.norm(creature.tip(tail[-1]) - creature.pivots[tail[0]])
        room = TAIL_ROOM * (min(heights) - crouch_of(creature, style)) / length
        raised = max(raised, -max(room + posture.turns[:, tail, PITCH].mean(), 0))
        pitches[tail] = raised * np.linspace(TAIL_ROOT, 1, len(tail))
    return pitches


def posture_with_sliders(creature: Creature, stride: Stride, posture: Posture) -> Posture:
    style = stride.style
    turns = posture.turns.copy()
    heads = creature.with_role("HEAD")
    turns[..., PITCH] += _leaning(creature, style) + _carrying(creature, style, posture)
    beats = 2 if stride.symmetry == ALTERNATING else 1
    dip = np.cos(2 * np.pi * beats * (PHASES - stride.touchdowns[0] - NOD_DELAY))
    turns[:, heads, PITCH] += np.radians(NOD) * (1 - style.head_steadiness) * dip[:, None]
    if style.limp:
        foot = creature.feet[style.lame_foot]
        bearing = style.limp * np.cos(2 * np.pi * (PHASES - stride.touchdowns[style.lame_foot] - stride.duty / 2))
        # The head goes up as a lame front foot bears weight, and down for a hind one.
        way = -1 if len(creature.feet) > 2 and not foot_rows(creature)[style.lame_foot] else 1
        turns[:, creature.with_role(*GAZING), PITCH] += way * np.radians(LAME_NOD) * bearing[:, None]
        tipping = np.sign(creature.centres[foot, 1]) * np.radians(LAME_ROLL) * bearing
        turns[:, trunk_ends(creature), ROLL] -= tipping[:, None]
    return replace(posture, turns=turns)


def sliders_for(creature: Creature) -> list[str]:
    """Return the names of the sliders that do something on this body."""
    if not creature.feet:
        return ["stride_length"]
    needs = {"head": GAZING, "tail": ("TAIL",)}
    lacking = [part for part, roles in needs.items() if not creature.with_role(*roles)]
    return [name for name in SLIDERS if name.partition("_")[0] not in lacking]
