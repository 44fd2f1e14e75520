"""Puts the picks in a stride's plan. They own the body above the legs, and give the swinging feet their character."""

from dataclasses import replace

import numpy as np

from ....sim.body.build import in_legs, pairs_of_feet
from ....sim.body.creature import Creature
from ....sim.motion.stride import Stride, vigour
from ....sim.motion.style import Style, exaggerated
from ....sim.motion.waves import ORDERS, harmonics
from ..planning.body_turns import carried_turns, turns_by_joint
from ..planning.footsteps import PHASES, Footsteps, rest_toes
from ..planning.posture import Posture
from .picks import PickMix

ARM_ROLES = ("ARM", "SHOULDER")
OWNED_WEIGHTS = (14, 0, 14)  # Of the fit, per rad about each axis.

# How far the picks may take a swinging foot from its path, in leg lengths.
FURTHEST_AHEAD = 0.14
FURTHEST_OUT = 0.14
FURTHEST_IN = 0.03
FURTHEST_UP = 0.16
LOWEST_SWING = 0.3  # The share of its height that it may lose.
FURTHEST_PITCH = 0.5  # rad
FURTHEST_SQUAT = 0.15  # Leg lengths by which a Lean of the legs may lower the body.


def movement_gains(creature: Creature, stride: Stride, natural_vigour: float) -> np.ndarray:
    """Return by how much the stride's vigour and the sliders scale what the picks do with each link, shape (links,)."""
    style = stride.style
    gains = {"TAIL": style.tail_looseness / Style.tail_looseness, "TRUNK": exaggerated(style, "spine")}
    gains |= dict.fromkeys(ARM_ROLES, style.energy)
    share = min(vigour(creature, stride) / natural_vigour, 1) if creature.feet else 1
    by_link = np.array([gains.get(link.role, 1.0) for link in creature.links])
    by_link[[upper for upper, *_ in creature.chains("ARM")]] *= exaggerated(style, "arms")  # A wider elbow would flail.
    return share * by_link


def scaled(creature: Creature, stride: Stride, mix: PickMix, waves: np.ndarray) -> np.ndarray:
    """Return waves (..., terms, dof) with their movement scaled by `movement_gains`."""
    gains = movement_gains(creature, stride, mix.vigour)[creature.hinge_links]
    return waves * np.where(ORDERS[:, None] > 0, gains, 1)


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
    free = np.sin(np.pi * stride.contacts.progress(PHASES)[1]) ** 2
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
    weights = posture.weights.copy()
    owned = creature.with_role("TRUNK", "TAIL")  # Left free, a heavy tail would be swung to shift the weight.
    weights[owned] = np.maximum(weights[owned], OWNED_WEIGHTS)
    return Posture(turns, weights, angles)
