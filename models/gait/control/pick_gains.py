"""How much of what each pick asks for shows in a performance."""

from functools import lru_cache
from typing import Any

import numpy as np

from ....sim.body.creature import Creature
from ....sim.body.kinematics import Kinematics, Pose
from ....sim.motion.measures import LEAST_PICK_GAIN
from ....sim.motion.motion import Motion
from ....sim.motion.stride import Stride
from ....sim.motion.waves import harmonics, wave_through
from ....sim.references.stride import StrideReference
from ..planning.body_turns import carried_turns, visibilities
from ..planning.footsteps import PHASES, Footsteps, plan_steps, rest_toes
from ..planning.posture import plan_posture
from ..style.mixing import asked_foot_moves, asked_turns, posture_with_picks
from ..style.palette import SEEN
from ..style.picks import Pick, PickMix
from ..style.sliders import posture_with_sliders
from .mean_stride import mean_turns, phases_at, steady_steps

STRONG = 0.9  # The Strength or the Lean from which a pick that does not show counts as refused.
FAINTEST_STEP = 0.005  # m, root mean square; a pick of the legs that asks for less comes with the plain steps.
RELUCTANCE = 0.15  # It keeps two like picks from being corrected against each other.
UNMEASURED = -1.0


def _shares(asked: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Return for each pick (picks, ...) how much of it is left in what is seen, once all the others are taken away."""
    asked = asked.reshape(len(asked), -1)
    return 1 + asked @ (seen.ravel() - asked.sum(0)) / (asked**2).sum(1).clip(1e-12)


@lru_cache(maxsize=2)
def _plain_steps(creature: Creature, stride: Stride) -> Footsteps:
    """Every trial of a gait is held against the same plan."""
    return plan_steps(creature, stride)


def _above_the_legs(creature: Creature, stride: Stride, mix: PickMix, turns: np.ndarray) -> np.ndarray:
    unpicked = posture_with_picks(creature, stride, plan_posture(creature, stride, _plain_steps(creature, stride)), mix)
    carriage = posture_with_sliders(creature, stride, unpicked).turns
    asked = asked_turns(creature, stride, mix)
    seen = turns - (carriage - asked.sum(0))
    seen -= carried_turns(creature, seen)
    weights = visibilities(creature)
    return _shares(asked * weights, seen * weights)


def _in_the_legs(
    creature: Creature, reference: StrideReference, mix: PickMix, motion: Motion, phase: float
) -> np.ndarray:
    stride = reference.stride
    steps = steady_steps(reference, motion)
    assert steps is not None
    kinematics = Kinematics(creature)
    pose = Pose(*(values[steps] for values in motion.pose))
    centre = creature.masses @ kinematics.centres(pose) / creature.masses.sum()
    toes = kinematics.points(pose, creature.feet, rest_toes(creature)) - centre[:, None] * (1, 1, 0)
    wave = wave_through(phases_at(reference, steps / motion.rate, motion.rate, phase), toes)
    plain = _plain_steps(creature, stride)
    seen = np.tensordot(harmonics(PHASES), wave, 1) - (plain.toes - plain.centre[:, None] * (1, 1, 0))
    asked = asked_foot_moves(creature, stride, mix)[..., :3]
    sizes = (asked**2).sum((1, 2, 3))
    shares = (asked * seen).sum((1, 2, 3)) / sizes.clip(1e-12)
    return np.where(sizes > FAINTEST_STEP**2 * seen[..., 0].size, shares.clip(0), UNMEASURED)


def _must_show(pick: Pick, in_legs: bool) -> bool:
    return not in_legs and max(pick.strength, abs(pick.lean)) >= STRONG


def pick_gains_in(
    creature: Creature, reference: StrideReference, mix: PickMix, motion: Motion, phase: float
) -> dict[str, Any]:
    """Return `pick_gains` and `least_pick_gain`, as `Measures` has them, or nothing if there are too few strides."""
    turns = mean_turns(reference, motion, phase) if creature.feet else None
    if turns is None:
        return {}
    sizes = np.array([max(pick.strength, abs(pick.lean)) for pick in mix.picks])
    above = np.where(sizes >= SEEN, _above_the_legs(creature, reference.stride, mix, turns).clip(0), UNMEASURED)
    gains = np.where(mix.in_legs, _in_the_legs(creature, reference, mix, motion, phase), above)
    strong = [_must_show(pick, in_legs) for pick, in_legs in zip(mix.picks, mix.in_legs, strict=True)]
    return {"pick_gains": tuple(gains.tolist()), "least_pick_gain": float(gains[strong].min(initial=1))}


def _shortfalls(mix: PickMix, gains: tuple[float, ...]) -> np.ndarray:
    """Return the share of each pick above the legs that is lacking, or below 0 too much."""
    shown = np.array(gains or [UNMEASURED] * len(mix.picks))
    return (1 - shown) * (shown != UNMEASURED) * np.logical_not(mix.in_legs)


def worst_pick_miss(mix: PickMix, gains: tuple[float, ...]) -> float:
    return float(np.abs(_shortfalls(mix, gains)).max(initial=0))


def unshown_turns(creature: Creature, stride: Stride, mix: PickMix, gains: tuple[float, ...]) -> np.ndarray:
    """Return the turns (samples, links, 3) that would bring every pick to what it asks."""
    asked = asked_turns(creature, stride, mix) * np.logical_not(mix.in_legs)[:, None, None, None]
    looks = (asked * visibilities(creature)).reshape(len(asked), -1)
    overlaps = looks @ looks.T / (looks**2).sum(1, keepdims=True).clip(1e-12)
    amounts = np.linalg.solve(overlaps + RELUCTANCE * np.eye(len(asked)), _shortfalls(mix, gains).clip(-1, 1))
    return np.tensordot(amounts, asked, 1)


def sentences_on(mix: PickMix, gains: tuple[float, ...]) -> list[str]:
    """Return what an animator should know of how the picks came out."""
    rows = [row for row in zip(mix.picks, mix.in_legs, gains, strict=False) if row[2] != UNMEASURED]
    lines = []
    for in_legs, opening in (
        (False, "Of what each pick asks, this shows"),
        (True, "Planted feet let this much through"),
    ):
        if figures := [f"{share:.0%} of {pick.index + 1}" for pick, kind, share in rows if kind == in_legs]:
            lines.append(f"{opening}: {', '.join(figures)}.")
    refused = [pick.index + 1 for pick, in_legs, share in rows if _must_show(pick, in_legs) and share < LEAST_PICK_GAIN]
    return lines + [f"Lower the Strength or the Lean of pick {number}, or change its Timing." for number in refused]
