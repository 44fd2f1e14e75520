"""Weighs the evidence that each bone on the midline is the skull."""

import numpy as np

from .flesh import Flesh
from .limbs import SETTLED, Limb
from .skeleton import Skeleton

# In points, as for limbs. Lengths are shares of the standard size.
LAST_OF_ITS_CHAIN = 2.0  # For a bone that owns the skin from there on, but for ears, horns and a jaw.
CHAIN_SHARES = ((0, 0.3), (0, 2))  # Of the skin of the neck and all beyond it. A snout has less.
LEGLESS_NECK = 0.12  # Of the whole skin, which stands in for that where there are no limbs.
BODY_SHARES = ((0, 0.01, 0.05), (-2, 0, 1))  # Of the whole skin.
SETBACKS = ((0, 0.6), (2, -2))  # From the front of the body, or from its top if it is upright.
DETOURS = ((0.06, 0.2), (0, -4))  # How far behind the hips the way to it goes, as the way to a raised tail does.
FACE = 0.7  # For bearing a pair of ears or eyes.
NAMES = {"head": 4, "face": -2, "neck": -0.5, "trunk": -1, "tail": -4, "cloth": -4, "prop": -4}
END_MARK = -2  # For a name such as HeadTop_End.
NO_HEAD = 3.5  # What a head must beat.
NO_HEAD_ON_MANY_LEGS = 5.0  # What a head must beat on a spider, whose legs may well grow from it.


def weigh_heads(
    skeleton: Skeleton,
    flesh: Flesh,
    legs: list[Limb],
    arms: list[Limb],
    is_upright: bool,
    trust: float,
    chosen: dict[int, str],
) -> dict[int, float]:
    """Return the points of each bone that could be the skull. The flesh is rooted at the hips, or at the tail's tip."""
    in_legs = {bone for leg in legs for bone in leg.bones}
    in_arms = {bone for arm in arms for bone in arm.bones}
    bears_legs = {above for leg in legs for path in leg.paths for above in flesh.path_to(path[0])} | {flesh.root}
    midline = [bone for bone in flesh.parents if not flesh.sides[bone] and bone not in in_legs]
    areas = flesh.totals(skeleton.areas, np.add)
    arm_areas = flesh.totals(skeleton.areas * np.isin(np.arange(len(areas)), list(in_arms)), np.add)
    setbacks = np.full(len(areas), np.inf)
    for direction in [(0.5**0.5, 0, 0.5**0.5)] if is_upright else [(0.5**0.5, 0, 0.5**0.5), (1, 0, 0)]:
        extents = np.full(len(areas), -np.inf)
        extents[midline] = skeleton.extents(np.array(direction))[midline]
        setbacks = np.minimum(setbacks, extents.max() - flesh.totals(extents, np.maximum))
    hips = min((leg.base[0] for leg in legs), default=-np.inf)

    chains = {flesh.root: flesh.root}  # Where the chain of each bone leaves the trunk.
    hindmost = {flesh.root: np.inf}  # How far back the way to each bone goes.
    points = {}
    for bone in midline:
        parent = flesh.parents[bone]
        if parent not in chains:  # It is the root, or it hangs from a limb.
            continue
        bears_arms = arm_areas[parent] > arm_areas[bone] + 1e-12
        chains[bone] = bone if parent in bears_legs or bears_arms else chains[parent]
        hindmost[bone] = min(hindmost[parent], max(skeleton.heads[flesh.joints[bone], 0], skeleton.centres[bone, 0]))
        if bone in bears_legs or not areas[bone]:
            continue
        children = flesh.children[bone]
        onward = max((areas[child] - arm_areas[child] for child in children if not flesh.sides[child]), default=0)
        chain_area = areas[chains[bone]] if legs else LEGLESS_NECK * areas[flesh.root]
        name = skeleton.meanings[bone]
        points[bone] = float(
            LAST_OF_ITS_CHAIN * (1 - (onward + arm_areas[bone]) / areas[bone])
            + np.interp(areas[bone] / chain_area, *CHAIN_SHARES)
            + np.interp(areas[bone] / areas[flesh.root], *BODY_SHARES)
            + np.interp(setbacks[bone], *SETBACKS)
            + np.interp(hips - hindmost[bone], *DETOURS)
            + FACE * any(flesh.sides[child] and child not in in_arms for child in children)
            + trust * (NAMES.get(name.kind, 0) + END_MARK * name.is_end)
            + SETTLED * {None: 0, "HEAD": 1}.get(chosen.get(bone), -1)
        )
    return points
