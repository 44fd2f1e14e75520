"""Finds a second figure that sits on the creature, in the same armature."""

import numpy as np

from .proposals import Proposal

RIDERS_LIMBS = 2  # Pairs.
MOUNTS_HEAD = 0.1  # Of the standard size, by which the mount reaches further forward than its rider's trunk.


def rider_of(proposal: Proposal) -> list[int]:
    """Return the bones of a branch of the trunk that has arms and legs of its own, and sits behind another head."""
    skeleton, flesh = proposal.placed.skeleton, proposal.flesh
    bears_legs = {above for leg in proposal.legs for above in flesh.path_to(leg.paths[0][0])}
    limbs = [bone for bone in flesh.twins if flesh.sides[bone] > 0 and flesh.children[bone]]
    limbs = [bone for bone in limbs if not flesh.sides[flesh.parents[bone]] and bone not in bears_legs]
    counts = flesh.totals(np.isin(np.arange(len(flesh.sides)), limbs).astype(int), np.add)
    central = [bone for bone in flesh.parents if not flesh.sides[bone]]
    fronts = skeleton.extents(np.array([1.0, 0.0, 0.0]))
    for seat in central if proposal.legs else ():
        own_limbs = [limb for limb in limbs if flesh.parents[limb] == seat]
        hangs_down = any(skeleton.centres[flesh.below(limb)[-1], 2] < skeleton.heads[limb, 2] for limb in own_limbs)
        if seat in bears_legs or counts[seat] < RIDERS_LIMBS or not hangs_down:
            continue
        rider = flesh.below(seat)
        trunk = [bone for bone in rider if not flesh.sides[bone]]
        mount = [bone for bone in central if bone not in trunk]
        sits_up = skeleton.centres[trunk, 2].max() > skeleton.centres[flesh.parents[seat], 2]
        if sits_up and fronts[mount].max() > fronts[trunk].max() + MOUNTS_HEAD:
            return rider
    return []
