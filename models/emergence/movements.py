"""Which coactivations Discover acts in, and in what units."""

import numpy as np

from ...sim.body.build import in_legs
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics
from ...sim.body.pose_solver import Configuration
from ..coactivations.decomposition import Coactivations

DIRECTION_WEIGHTS = (1.0, 0.5, 1.5)  # Of a foot's movement forward, sideways and up.
USUAL_REACH = 0.25  # Leg lengths. A way of moving the feet counts as half had if a whole pattern gives this much.
PICKS_PER_FOOT = 3
SPARE_PICKS = 2
LEGLESS_PICKS = 8
UNIT_STEP = 0.3  # Leg lengths that one unit moves the feet, root sum of squares, if a pattern can.
LONG_STEP = 0.7  # Leg lengths.
LEGLESS_UNIT = 0.4  # Of a pattern.
UPPER_BODY_COST = 0.15  # Leg lengths of a foot's movement that 1 rad above the legs counts against.


def _foot_effects(creature: Creature, patterns: np.ndarray, stance: np.ndarray) -> np.ndarray:
    """Return how each pattern moves the feet about the centre of mass, in leg lengths; shape (count, 3 * feet)."""
    kinematics = Kinematics(creature)
    position, rotation, angles = Configuration.of(creature, stance[None])
    pose, axes = kinematics.pose_and_axes(angles, position, rotation)
    centres = kinematics.centres(pose)
    moving = kinematics.jacobians(pose, axes, np.arange(len(creature.links)), centres)[0][0, ..., 6:]
    about = moving[creature.feet] - np.tensordot(creature.mass_shares, moving, 1)
    weighted = about * np.array(DIRECTION_WEIGHTS)[:, None] / creature.leg_length
    return patterns @ weighted.reshape(-1, creature.dof).T


def choose_picks(creature: Creature, coactivations: Coactivations, stance: np.ndarray) -> list[int]:
    """Return the few coactivations that between them move the feet most freely or, without feet, the first few."""
    if not creature.feet:
        return list(range(min(LEGLESS_PICKS, creature.dof)))
    patterns = coactivations.patterns
    upheavals = np.linalg.norm(patterns * ~in_legs(creature), axis=1)
    effects = _foot_effects(creature, patterns, stance) / np.hypot(USUAL_REACH, upheavals)[:, None]
    lacking = np.eye(effects.shape[1])  # What is still out of reach, as the covariance of a Gaussian estimate.
    picks: list[int] = []
    for _ in range(min(PICKS_PER_FOOT * len(creature.feet) + SPARE_PICKS, creature.dof)):
        news = effects @ lacking
        sizes = 1 + (news * effects).sum(1)
        gains = (news**2).sum(1) / sizes
        gains[picks] = -1
        best = int(gains.argmax())
        picks.append(best)
        lacking -= np.outer(news[best], news[best]) / sizes[best]
    return sorted(picks)


def within_reach(creature: Creature, movements: np.ndarray, stance: np.ndarray) -> np.ndarray:
    """Return movements (count, dof), with those made smaller that would fling a foot further than a long step."""
    if not creature.feet:
        return movements
    furthest = np.abs(_foot_effects(creature, movements, stance)).max(1, keepdims=True)
    return movements / np.maximum(furthest / LONG_STEP, 1)


def unit_movements(
    creature: Creature, coactivations: Coactivations, picks: list[int], stance: np.ndarray
) -> np.ndarray:
    """Return mixtures (picks, dof) of the picks that each move the feet about as far, and each in another way.

    They span the same poses as the picks do, and each keeps its pick's symmetry.
    """
    patterns = coactivations.listed.patterns[picks]
    if not creature.feet:
        return LEGLESS_UNIT * patterns
    effects = _foot_effects(creature, patterns, stance)
    above = UPPER_BODY_COST * patterns * ~in_legs(creature)
    alike = np.equal.outer(*[coactivations.listed.symmetries[picks]] * 2)
    values, vectors = np.linalg.eigh((effects @ effects.T + above @ above.T) * alike)
    return vectors * (UNIT_STEP / np.sqrt(values + (2 * UNIT_STEP) ** 2)) @ vectors.T @ patterns
