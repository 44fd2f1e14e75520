"""The poses of a stride, with the artist's picks and sliders in them."""

import numpy as np

from ....sim.body.creature import Creature
from ....sim.motion.goal import ALTERNATING
from ....sim.motion.stride import Stride
from ...coactivations.decomposition import Coactivations
from ..planning.body_motion import humps, undulation
from ..planning.footsteps import plan_steps
from ..planning.pose_fit import fit_wave, targets_for
from ..planning.posture import plan_posture
from ..planning.strokes import stroke_poses
from .mixing import posture_with_picks, steps_with_picks
from .picks import PickMix
from .sliders import posture_with_sliders


def _footless_poses(creature: Creature, stride: Stride) -> np.ndarray:
    if creature.foils:
        return stroke_poses(creature, stride)
    return undulation(creature) if stride.symmetry == ALTERNATING else humps(creature)


def fit_poses(
    creature: Creature, coactivations: Coactivations, stride: Stride, start: np.ndarray, mix: PickMix | None = None
) -> np.ndarray:
    """Return the wave (terms, 6 + dof) of a stride's poses. Without a mix, the body moves as is natural.

    Args:
        start: As `fit_wave` takes it.
    """
    if not creature.feet:
        poses = _footless_poses(creature, stride)
        return poses + np.pad(mix.legs.sum(0), ((0, 0), (6, 0))) if mix else poses
    steps = plan_steps(creature, stride)
    posture = plan_posture(creature, stride, steps)
    if mix:
        steps = steps_with_picks(creature, stride, steps, mix)
        posture = posture_with_picks(creature, stride, posture, mix)
    return fit_wave(creature, coactivations, stride, steps, posture_with_sliders(creature, stride, posture), start)


def pose_stride(
    creature: Creature, coactivations: Coactivations, stride: Stride, start: np.ndarray, mix: PickMix | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the waves of a stride's poses and of its joint targets."""
    poses = fit_poses(creature, coactivations, stride, start, mix)
    return poses, targets_for(creature, stride, poses)
