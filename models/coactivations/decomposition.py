"""Coactivations: the ways in which the joints move together, ranked by how much of the babble each explains."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics
from ...sim.motion.goal import ALTERNATING, SYMMETRIC


@dataclass(frozen=True)
class Coactivations:
    """As many as the body has hinges, so together they span every pose."""

    patterns: np.ndarray  # (count, dof) rad; in each, the busiest joint covers half its range.
    shares: np.ndarray  # (count,) sum to 1, descending
    symmetries: np.ndarray  # (count,) SYMMETRIC or ALTERNATING
    weights: np.ndarray  # (count,) the squared size of each pattern, in the measure that ranked them
    of_parts: "Coactivations | None" = None  # The leading movements of single parts, which are numbered after these.

    @property
    def _columns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        return self.patterns, self.shares, self.symmetries, self.weights

    @cached_property
    def listed(self) -> "Coactivations":
        """All that can be picked, by the picks' numbers. With those of the parts, they are more than span the poses."""
        if not self.of_parts:
            return self
        patterns, shares, symmetries, weights = map(
            np.concatenate, zip(self._columns, self.of_parts._columns, strict=True)
        )
        return Coactivations(patterns, shares, symmetries, weights)

    def _has_shape(self, count: int, dof: int) -> bool:
        return [values.shape for values in self._columns] == [(count, dof), *[(count,)] * 3]

    def fit(self, creature: Creature, picks: list[int]) -> bool:
        """Return whether they span the creature's poses, and the picks are among those listed."""
        dof = creature.dof
        more = self.of_parts.shares.size if self.of_parts else 0
        are_whole = self._has_shape(dof, dof) and (not self.of_parts or self.of_parts._has_shape(more, dof))
        return are_whole and all(0 <= pick < dof + more for pick in picks)

    def excitations(self, angles: np.ndarray) -> np.ndarray:
        """Return the excitations (..., count) that add up to joint angles (..., dof)."""
        return angles @ np.linalg.inv(self.patterns)

    def energies(self, angles: np.ndarray) -> np.ndarray:
        """Return how much of a movement (frames, dof) lies in each coactivation."""
        return self.excitations(angles).var(0) * self.weights

    def share_of(self, picks: list[int], angles: np.ndarray) -> float:
        """Return the share of a movement (frames, dof) that the picks account for."""
        to_measure = np.linalg.inv(self.patterns) * np.sqrt(self.weights)
        movement = (angles - angles.mean(0)) @ to_measure
        picked = self.listed.patterns[picks] @ to_measure
        explained = movement @ np.linalg.pinv(picked) @ picked
        return float((explained**2).sum() / max((movement**2).sum(), 1e-12))


def half_range(creature: Creature, patterns: np.ndarray) -> np.ndarray:
    """Return patterns (count, dof) at the size at which each one's busiest joint covers half its range."""
    excursions = patterns / (np.ptp(creature.limits, axis=0) / 2)
    busiest = np.abs(excursions).round(9).argmax(1)
    return patterns / excursions[np.arange(len(patterns)), busiest][:, None]


def single_joints(creature: Creature) -> Coactivations:
    """Return each joint as a coactivation of its own, for a gait that comes from no babble."""
    ones = np.ones(creature.dof)
    return Coactivations(half_range(creature, np.diag(ones)), ones / creature.dof, SYMMETRIC * ones, ones)


def extract(creature: Creature, corpus: np.ndarray, inertia_weighted: bool = True) -> Coactivations:
    """Decompose babbled joint angles (frames, dof) together with their mirror images."""
    mirror = creature.mirror
    poses = np.vstack([corpus, corpus @ mirror])
    poses = poses - poses.mean(0)
    metric = Kinematics(creature).joint_inertia() if inertia_weighted else np.eye(creature.dof)
    metric = (metric + mirror @ metric @ mirror.T) / 2
    # Each half of the mirror is decomposed alone, so that equal singular values cannot blend the two symmetries.
    signs, halves = np.linalg.eigh(mirror)
    found: list[tuple[float, np.ndarray, int]] = []
    for symmetry in (SYMMETRIC, ALTERNATING):
        half = halves[:, signs * symmetry > 0]
        if half.size:
            factor = np.linalg.cholesky(half.T @ metric @ half)
            _, values, directions = np.linalg.svd(poses @ half @ factor, full_matrices=False)
            found += zip(values**2, directions @ np.linalg.inv(factor) @ half.T, [symmetry] * len(values), strict=True)
    found.sort(key=lambda entry: -entry[0])
    energies, patterns, symmetries = map(np.array, zip(*found, strict=True))
    patterns = half_range(creature, patterns)
    return Coactivations(patterns, energies / energies.sum(), symmetries, ((patterns @ metric) * patterns).sum(1))
