"""A clip's own coactivations, by PCA or ICA of its joint angles."""

from dataclasses import dataclass, replace

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics
from ...sim.errors import InputError
from ...sim.motion.goal import ALTERNATING, ASYMMETRIC, SYMMETRIC
from ...sim.references.clip import FittedClip
from ...sim.rotations import to_rotation_vector, unit
from ..coactivations.babbling import Babbling
from ..coactivations.decomposition import Coactivations, half_range
from ..gait.planning.presets import gaits_for
from ..gait.style.planner import USUAL_PICKS

METHODS = ("pca", "ica")
EVEN = 0.01  # rad, the mean by which the joints of an even gait may miss their mirror image
INDEPENDENT = 10  # How many ICA looks for, where all the coactivations are kept.
ICA_ITERATIONS = 200
STILL = 1e-3  # rad, the standard deviation below which a joint does not move
SAMPLE_SIZE = 300  # The most poses that are kept for the browser.


@dataclass(frozen=True)
class ClipAnalysis:
    clip: FittedClip
    babbling: Babbling  # Its coactivations, in the form that the browser and the Gait panel take.
    dims: int  # How many of them an imitation drives.
    misfit: float  # rad by which the creature's links miss the clip's

    def fits(self, creature: Creature) -> bool:
        return self.babbling.fits(creature) and self.clip.fits(creature) and 0 < self.dims <= creature.dof


def _unmixing(whitened: np.ndarray) -> np.ndarray:
    """Return the rotation (k, k) that makes white signals (frames, k) most independent, by symmetric FastICA."""
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(whitened.shape[1],) * 2))[0]
    for _ in range(ICA_ITERATIONS):
        squashed = np.tanh(whitened @ turn.T)
        slopes = (1 - squashed**2).mean(0)
        left, _, right = np.linalg.svd(squashed.T @ whitened / len(whitened) - slopes[:, None] * turn)
        turn = left @ right
    return turn


def symmetry_of(creature: Creature, clip: FittedClip) -> int:
    """Return whether a gait is its own mirror image half a cycle on, or at once, or neither."""
    if clip.is_gait and creature.is_symmetric:
        angles = clip.angles[:-1]
        later = np.mean([np.roll(angles, shift, axis=0) for shift in (len(angles) // 2, -(-len(angles) // 2))], axis=0)
        for symmetry, image in ((ALTERNATING, later), (SYMMETRIC, angles)):
            if np.abs(image @ creature.mirror - angles).mean() < EVEN:
                return symmetry
    return ASYMMETRIC


def components(
    angles: np.ndarray, method: str, dims: int, mirror: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return unit patterns (dof, dof) of joint angles (frames, dof) and their variances, the largest first.

    With ICA the first `dims` are independent, and span what as many principal ones do. Given a mirror, each
    principal one is wholly symmetric or alternating, even those that the angles do not use.
    """
    centred = angles - angles.mean(0)
    covariance = centred.T @ centred / len(centred)
    if mirror is not None:
        covariance = (covariance + mirror @ covariance @ mirror) / 2 + 1e-9 * mirror
    variances, patterns = (values.T[::-1].copy() for values in np.linalg.eigh(covariance))
    variances = variances.clip(0) + 1e-12
    if method == "ica":
        dims = min(dims, int((variances > 1e-6 * variances[0]).sum()))
        sizes = np.sqrt(variances[:dims, None])
        mixing = _unmixing(centred @ (patterns[:dims] / sizes).T) @ (sizes * patterns[:dims])
        mixing = mixing[np.argsort(-(mixing**2).sum(1))]
        patterns[:dims] = unit(mixing)
        variances[:dims] = (mixing**2).sum(1)
    return patterns, variances


def reconstruction_errors(angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the root-mean-square error [degrees] of a joint angle, with 1 to dof coactivations kept."""
    patterns = components(angles, "pca", 0)[0]
    left = np.degrees(angles - angles.mean(0))
    errors = []
    for pattern in patterns:
        left = left - np.outer(left @ pattern, pattern)
        errors.append((np.abs(left).mean(), np.sqrt((left**2).mean())))
    mean, root_mean_square = np.array(errors).T
    return mean, root_mean_square


def analyse(creature: Creature, clip: FittedClip, misfit: float, method: str, dims: int) -> ClipAnalysis:
    """Return the clip with its coactivations, of which `dims` are to be used, or all if it is 0."""
    if dims > creature.dof:
        raise InputError(
            f"The creature has {creature.dof} hinges, and so not {dims} coactivations. Keep 1 to {creature.dof}."
        )
    if clip.angles.std(0).max() < STILL:
        raise InputError(
            f"No joint of the creature moves in {clip.name!r}. Choose another clip, or correct the bone map."
        )
    mirror = None if symmetry_of(creature, clip) == ASYMMETRIC else creature.mirror
    patterns, variances = components(clip.angles, method, dims or INDEPENDENT, mirror)
    patterns = half_range(creature, patterns)
    symmetries = np.where((patterns @ creature.mirror * patterns).sum(1) < 0, ALTERNATING, SYMMETRIC)
    found = Coactivations(patterns, variances / variances.sum(), symmetries, (patterns**2).sum(1))
    turn = to_rotation_vector(clip.rotations[0]) * (0, 1, 0)
    stance = np.concatenate([(0, 0, clip.positions[0, 2] - creature.pivots[0, 2]), turn, clip.angles.mean(0)])
    proposals = {name: list(range(min(dims or USUAL_PICKS, USUAL_PICKS, creature.dof))) for name in gaits_for(creature)}
    sample = clip.angles[:: 1 + len(clip.angles) // SAMPLE_SIZE].astype(np.float32)
    babbling = Babbling(creature.fingerprint, len(clip.angles), found, stance, proposals, sample, creature.physics)
    return ClipAnalysis(clip, babbling, dims or creature.dof, misfit)


def for_gaits(creature: Creature, babbling: Babbling) -> Babbling:
    """Return a clip's coactivations, in the same order, as the nearest that are wholly symmetric or alternating."""
    mirror = creature.mirror
    metric = Kinematics(creature).joint_inertia()
    metric = (metric + mirror @ metric @ mirror.T) / 2
    found = []
    left = np.eye(creature.dof)  # It projects out what the earlier ones span.
    for pattern in babbling.coactivations.patterns:
        for source in (unit(pattern), *np.eye(creature.dof)):
            halves = [(source + symmetry * source @ mirror) @ left for symmetry in (SYMMETRIC, ALTERNATING)]
            half = max(halves, key=np.linalg.norm)
            if np.linalg.norm(half) > 1e-3:
                break
        found.append(half)
        left = left - np.outer(left @ metric @ half, half) / (half @ metric @ half)
    patterns = half_range(creature, np.array(found))
    symmetries = np.sign((patterns @ mirror * patterns).sum(1)).astype(int)
    weights = (patterns @ metric * patterns).sum(1)
    return replace(babbling, coactivations=Coactivations(patterns, babbling.coactivations.shares, symmetries, weights))
