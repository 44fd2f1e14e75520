"""The bones that move skin, joined up as the body is and not as the rig happens to parent them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...sim.body.creature import REFLECT
from .joining import join_up
from .mirror import MIDLINE, mirrored_bones
from .names import named_twins, trust_in
from .skeleton import Skeleton

# Lengths are shares of the standard size, which is the creature's height.
SOCKET_GAP = 0.05  # Twins that are posed unlike may still begin this near each other's images.
LENGTH_GAP = 0.03  # By which such twins' distances from their parents may differ, if they do not.


@dataclass(frozen=True)
class Flesh:
    """A tree over bone numbers. `parents` lists every parent before its children, and maps the root to -1."""

    parents: dict[int, int]
    joints: dict[int, int]  # The bone at whose head each bone meets its parent.
    sides: np.ndarray  # (bones,) 1 on the left, -1 on the right, 0 on the midline
    twins: dict[int, int]

    @property
    def root(self) -> int:
        return next(iter(self.parents))

    @cached_property
    def children(self) -> dict[int, list[int]]:
        children: dict[int, list[int]] = {bone: [] for bone in self.parents}
        for bone, parent in sorted(self.parents.items()):
            if parent >= 0:
                children[parent].append(bone)
        return children

    @cached_property
    def bearing(self) -> set[int]:
        """The root, and the bones from there to the first of each paired limb."""
        firsts = [bone for bone in self.twins if self.parents[bone] not in self.twins]
        return {self.root}.union(*(self.path_to(bone)[:-1] for bone in firsts))

    def path_to(self, bone: int) -> list[int]:
        """Return the bones from the root to this one."""
        path = [bone]
        while self.parents[path[-1]] >= 0:
            path.append(self.parents[path[-1]])
        return path[::-1]

    def between(self, top: int, tip: int) -> list[int]:
        path = self.path_to(tip)
        return path[path.index(top) :]

    def below(self, bone: int) -> list[int]:
        """Return this bone and all that hang from it, depth first."""
        found = []
        waiting = [bone]
        while waiting:
            found.append(waiting.pop())
            waiting += self.children[found[-1]][::-1]
        return found

    def totals(self, values: np.ndarray, combine: np.ufunc) -> np.ndarray:
        """Return each bone's value combined with those of all that hang from it."""
        totals = values.copy()
        for bone, parent in reversed(self.parents.items()):
            if parent >= 0:
                totals[parent] = combine(totals[parent], totals[bone])
        return totals

    def rooted_at(self, root: int) -> "Flesh":
        path = self.path_to(root)
        parents = self.parents | dict(zip(path, [*path[1:], -1], strict=True))
        joints = self.joints | {above: self.joints[bone] for above, bone in pairwise(path)}
        unordered = replace(self, parents=parents, joints=joints)
        return replace(unordered, parents={bone: parents[bone] for bone in unordered.below(root)})


def flesh_bones(skeleton: Skeleton) -> list[int]:
    """Return the bones that own skin, and the weighted ones between two that do."""
    owns = skeleton.areas > 0
    has_above = owns.copy()
    has_below = owns.copy()
    order = skeleton.parents_first
    for bone in order:
        has_above[bone] |= skeleton.parents[bone] >= 0 and has_above[skeleton.parents[bone]]
    for bone in reversed(order):
        if skeleton.parents[bone] >= 0:
            has_below[skeleton.parents[bone]] |= has_below[bone]
    return np.flatnonzero((skeleton.partners >= 0) & has_above & has_below).tolist()


def _aside(skeleton: Skeleton) -> np.ndarray:
    return (skeleton.heads + skeleton.centres)[:, 1] / 2


def _with_named_twins(skeleton: Skeleton, bones: list[int], twins: dict[int, int]) -> dict[int, int]:
    """Names also pair limbs that are posed unlike, or that stand close together."""
    aside = _aside(skeleton)
    twins = dict(twins)
    for left, right in named_twins(skeleton.meanings, bones):
        if aside[left] * aside[right] < 0 and abs(aside[left] - aside[right]) > MIDLINE and twins.get(left) != right:
            for bone in (left, right):
                twins.pop(twins.pop(bone, -1), None)
            twins |= {left: right, right: left}
    return twins


def _with_twins_by_descent(skeleton: Skeleton, flesh: Flesh) -> dict[int, int]:
    """Pair the bones that are left over, where their parents are twins and they hang from them alike."""
    from scipy.optimize import linear_sum_assignment

    heads = skeleton.heads
    aside = _aside(skeleton)
    twins = dict(flesh.twins)
    sizes = flesh.totals(np.ones(len(heads)), np.add)
    for parent in flesh.parents:
        other = twins.get(parent, parent)
        firsts = [bone for bone in flesh.children[parent] if bone not in twins]
        seconds = [bone for bone in flesh.children[other] if bone not in twins]
        if other == parent:
            firsts = [bone for bone in firsts if heads[bone, 1] > MIDLINE and aside[bone] > MIDLINE]
            seconds = [bone for bone in seconds if heads[bone, 1] < -MIDLINE and aside[bone] < -MIDLINE]
        if not (firsts and seconds):
            continue
        misses = np.linalg.norm(heads[firsts, None] * REFLECT - heads[seconds], axis=2) / SOCKET_GAP
        if other != parent:
            lengths = np.linalg.norm(heads[firsts] - heads[parent], axis=1)
            other_lengths = np.linalg.norm(heads[seconds] - heads[other], axis=1)
            misses = np.minimum(misses, np.abs(lengths[:, None] - other_lengths) / LENGTH_GAP)
        costs = misses + np.abs(np.log(sizes[firsts, None] / sizes[seconds]))
        for row, column in zip(*linear_sum_assignment(costs), strict=True):
            if misses[row, column] < 1:
                twins |= {firsts[row]: seconds[column], seconds[column]: firsts[row]}
    return twins


def _sides(skeleton: Skeleton, parents: dict[int, int], twins: dict[int, int]) -> np.ndarray:
    """A bone is to one side if it has a twin, or hangs from one that has; a bent tail is neither."""
    aside = _aside(skeleton)
    sides = np.zeros(len(aside), int)
    for bone, parent in parents.items():
        if parent >= 0 and sides[parent]:
            sides[bone] = sides[parent]
        elif bone in twins:
            sides[bone] = 1 if aside[bone] > aside[twins[bone]] else -1
    return sides


def find_flesh(skeleton: Skeleton) -> tuple[Flesh, float]:
    """Return the tree of a skeleton in the standard space, and how far its names can be trusted, 0 to 1."""
    bones = flesh_bones(skeleton)
    twins = mirrored_bones(skeleton, bones)
    trust = trust_in(skeleton.meanings, bones, twins, skeleton.parents)
    if trust > 0.5:
        twins = _with_named_twins(skeleton, bones, twins)
    central = [bone for bone in bones if bone not in twins] or bones
    middle = max(central, key=lambda bone: (abs(skeleton.heads[bone, 1]) < 2 * MIDLINE, skeleton.areas[bone]))
    twins.pop(twins.pop(middle, -1), None)
    sides = _sides(skeleton, dict.fromkeys(bones, -1), twins)
    parents = join_up(skeleton, bones, sides, twins, trust)
    flesh = Flesh(parents, {bone: bone for bone in bones}, sides, twins).rooted_at(middle)
    twins = _with_twins_by_descent(skeleton, flesh)
    sides = _sides(skeleton, flesh.parents, twins)
    twins = {bone: twin for bone, twin in twins.items() if sides[bone] == -sides[twin]}
    return replace(flesh, sides=_sides(skeleton, flesh.parents, twins), twins=twins), trust
