"""The leading movements of each part above the legs. A ranking by share leaves a light tail or head far down."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics
from ...sim.motion.goal import ALTERNATING, SYMMETRIC
from .decomposition import Coactivations, half_range
from .descriptions import PARTS_ABOVE, parts_of

OF_EACH_SYMMETRY = 2  # Movements of a part.
MOST_PART_MOVEMENTS = 2 * OF_EACH_SYMMETRY * len(PARTS_ABOVE)
FAINT = 1e-9  # Of the babble. A part that hardly twitched has no movement of its own.


def with_part_movements(creature: Creature, coactivations: Coactivations) -> Coactivations:
    """Return them with `of_parts`: the same babble, decomposed for the joints of each part alone."""
    if coactivations.of_parts or not (creature.feet or creature.foils):
        return coactivations
    mirror = creature.mirror
    patterns = coactivations.patterns
    spread = patterns.T * (coactivations.shares / coactivations.weights) @ patterns
    is_plain = np.allclose(coactivations.weights, (patterns**2).sum(1))
    metric = np.eye(creature.dof) if is_plain else Kinematics(creature).joint_inertia()
    metric = (metric + mirror @ metric @ mirror.T) / 2
    found = []
    for part in PARTS_ABOVE:
        hinges = np.eye(creature.dof)[:, parts_of(creature) == part]
        signs, halves = np.linalg.eigh(hinges.T @ mirror @ hinges)
        own = []
        for symmetry in (SYMMETRIC, ALTERNATING):
            half = hinges @ halves[:, signs * symmetry > 0]
            factor = np.linalg.cholesky(half.T @ metric @ half)
            shares, directions = np.linalg.eigh(factor.T @ half.T @ spread @ half @ factor)
            movements = directions.T @ np.linalg.inv(factor) @ half.T
            own += list(zip(shares, movements, [symmetry] * len(shares), strict=True))[-OF_EACH_SYMMETRY:]
        found += sorted((entry for entry in own if entry[0] > FAINT), key=lambda entry: -entry[0])
    if not found:
        return coactivations
    shares, movements, symmetries = map(np.array, zip(*found, strict=True))
    movements = half_range(creature, movements)
    weights = (movements @ metric * movements).sum(1)
    return replace(coactivations, of_parts=Coactivations(movements, shares, symmetries, weights))
