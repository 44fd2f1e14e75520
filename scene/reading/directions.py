"""Finds the bones that point at the body, and turns them round: the rest of the reader takes a head for a joint."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...sim.rotations import unit
from .flesh import flesh_bones
from .skeleton import Skeleton

# Lengths are shares of the bone's own.
JOINED = 0.1  # Ends that are this near each other are one joint.
OFF_CENTRE = 0.45  # A bone whose skin lies further from its middle has a tail that an importer made up.
NEARER = 0.5  # A chain points at the body if its last tail is only this share as far from it as its first head.
NEARER_BY = 0.3  # Of the way between a chain's two ends, by which its last tail must also be nearer.
LIMB_GIRTH = 0.6  # Of the thickest bone's. A chain that the trunk hangs from is a limb or a tail if it is thinner.
RISING = 0.5  # Sine of the slope.
AMONG = 1.5  # Of a bone's girth, within which a point is at that bone.
TRUE_TAILS = 0.35  # In a rig with a smaller share of those, they are true only by chance.
LEAST_GAIN = 0.05  # Of the skin's extent, by which the tail of a chain without a parent must be nearer.

Chain = list[int]  # Bones that point the same way, each starting at the tail of the one before.


def end_for_end(skeleton: Skeleton) -> np.ndarray:
    """Return what takes each bone's matrix to that of the bone as it is read, and back; shape (bones, 4, 4)."""
    swaps = np.tile(np.eye(4), (len(skeleton.names), 1, 1))
    turned = list(skeleton.turned)
    swaps[turned] = np.diag([-1.0, -1.0, 1.0, 1.0])
    swaps[turned, 1, 3] = skeleton.lengths[turned]
    return swaps


class _Walk:
    """Goes outwards from the trunk chain by chain, and notes which end of each it comes to first."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self.bones = flesh_bones(skeleton)
        self.parents = skeleton.parents.copy()
        self.turned: list[int] = []
        self._spans = skeleton.tails - skeleton.heads
        self._lengths = np.linalg.norm(self._spans, axis=1) + 1e-30
        offsets = skeleton.skin.points - skeleton.heads[skeleton.skin.owners]
        radii = np.linalg.norm(np.cross(offsets, unit(self._spans)[skeleton.skin.owners]), axis=1)
        sums = np.bincount(skeleton.skin.owners, radii * skeleton.skin.areas, len(self._spans))
        self._girths = sums / np.maximum(skeleton.areas, 1e-30)
        self._children: dict[int, list[int]] = {bone: [] for bone in (-1, *self.bones)}
        self._above = {bone: self._flesh_above(bone) for bone in self.bones}
        for bone, above in self._above.items():
            self._children[above].append(bone)
        self._trunk = self._find_trunk()
        self._chains = self._find_chains()
        self._reached = set(self._trunk)

    def _flesh_above(self, bone: int) -> int:
        above = self.skeleton.parents[bone]
        while above not in self._children:
            above = self.skeleton.parents[above]
        return int(above)

    def _meet(self, bone: int, point: np.ndarray, other: np.ndarray) -> bool:
        return bool(np.linalg.norm(point - other) < JOINED * self._lengths[bone])

    def _find_trunk(self) -> list[int]:
        """Return the bulkiest bone, and those above it as far as any is thick or forks."""
        way = [max(self.bones, key=lambda bone: self.skeleton.areas[bone] * self._girths[bone])]
        while self._above[way[-1]] >= 0:
            way.append(self._above[way[-1]])
        thick = self._girths[way] >= LIMB_GIRTH * self._girths[way[0]]
        forks = [len(self._children[bone]) > 1 for bone in way]
        return way[: np.flatnonzero(thick | forks)[-1] + 1]

    def _find_chains(self) -> dict[int, Chain]:
        """Return the chain of each bone outside the trunk."""
        heads, tails = self.skeleton.heads, self.skeleton.tails
        orphans = np.array([bone for bone in self._children[-1] if not self._children[bone]], int)
        following: dict[int, int] = {}
        for bone in set(self.bones) - set(self._trunk):
            others = orphans if bone in orphans else np.array(self._children[bone], int)
            onward = others[np.linalg.norm(heads[others] - tails[bone], axis=1) < JOINED * self._lengths[bone]]
            if len(onward) == 1 and onward[0] not in (*self._trunk, *following.values()):
                following[bone] = int(onward[0])
        chains: dict[int, Chain] = {}
        for first in sorted(set(self.bones) - {*self._trunk, *following.values()}):
            chain = [first]
            while chain[-1] in following:
                chain.append(following[chain[-1]])
            chains |= dict.fromkeys(chain, chain)
        return {bone: chains.get(bone, [bone]) for bone in self.bones if bone not in self._trunk}  # Some are rings.

    def _has_true_tail(self, bone: int) -> bool:
        skeleton = self.skeleton
        miss = np.linalg.norm(skeleton.centres[bone] - skeleton.heads[bone] - self._spans[bone] / 2)
        return bool(skeleton.areas[bone] and miss < OFF_CENTRE * self._lengths[bone])

    def _gaps(self, points: np.ndarray, bones: list[int]) -> np.ndarray:
        """Return the distances (points, bones) to the bones' axes."""
        offsets = points[:, None] - self.skeleton.heads[bones]
        along = (offsets * self._spans[bones]).sum(-1) / self._lengths[bones] ** 2
        return np.linalg.norm(offsets - along.clip(0, 1)[..., None] * self._spans[bones], axis=-1)

    def _ends(self, chain: Chain) -> np.ndarray:
        return np.array([self.skeleton.heads[chain[0]], self.skeleton.tails[chain[-1]]])

    def _is_at(self, point: np.ndarray, bone: int) -> bool:
        """Return whether a point is at either end of a bone."""
        return any(self._meet(bone, point, ends[bone]) for ends in (self.skeleton.heads, self.skeleton.tails))

    def _points_at(self, chain: Chain, bone: int) -> bool:
        head, tail = ends = self._ends(chain)
        head_gap, tail_gap = self._gaps(ends, [bone])[:, 0]
        is_nearer = tail_gap < NEARER * head_gap and head_gap - tail_gap > NEARER_BY * np.linalg.norm(tail - head)
        if is_nearer and self._is_at(tail, bone):
            return True
        # An arm that hangs beside the trunk is hardly nearer at its shoulder, but its forearm is at the other end.
        onward = [child for child in self._children[chain[0]] if child not in self._reached]
        goes_on_from_head = len(chain) == 1 and onward and all(self._is_at(head, child) for child in onward)
        return bool(is_nearer or (goes_on_from_head and tail_gap < head_gap)) and self._has_true_tail(chain[-1])

    def _turn(self, chain: Chain, parent: int) -> None:
        self.turned += chain
        self.parents[chain] = [*chain[1:], parent]

    def _spread_from(self, start: list[int]) -> None:
        """Reach all that the rig's own parents join to these bones."""
        self._reached.update(start)
        waiting = list(start)
        for bone in waiting:
            for other in (*self._children[bone], self._above[bone]):
                if other < 0 or other in self._reached:
                    continue
                chain = self._chains[other]
                if self._points_at(chain, bone):
                    if other == self._above[bone] and bone not in self.turned:
                        self.parents[bone] = -1
                    self._turn(chain, bone)
                self._reached.update(chain)
                waiting += chain

    def _turn_trunk(self) -> None:
        """A bone of the trunk may point either way along it, as long as its head is where it meets its parent."""
        for bone, parent in pairwise(self._trunk):
            if self._is_at(self.skeleton.tails[bone], parent) and self._points_at([bone], parent):
                self.turned.append(bone)

    def _may_hang_by_its_tail(self, chain: Chain) -> bool:
        """A spine may end at a bulky head, and a leg at a detached foot. But those start among other bones."""
        if self._children[chain[-1]] or not self._has_true_tail(chain[-1]):
            return False
        others = np.array([bone for bone in self.bones if bone not in chain])
        around = others[self._gaps(self._ends(chain)[:1], others.tolist())[0] < AMONG * self._girths[others]]
        if self._girths[chain].max() > LIMB_GIRTH * self._girths[self._trunk[0]]:
            return not len(around) and self.skeleton.parents[chain[0]] < 0
        return not len(around) or self._is_like_a_hanging_limb(chain)

    def _is_like_a_hanging_limb(self, chain: Chain) -> bool:
        """Return whether it rises and thickens towards its tail. A hand may be as near the body as its shoulder is."""
        head, tail = self._ends(chain)
        return bool(unit(tail - head)[2] > RISING and self._girths[chain[-1]] > self._girths[chain[0]])

    def _reach_loose_chains(self) -> None:
        """Take the rest in the order of their nearness to the body, each by the end that is nearer."""
        chains = [chain for bone, chain in self._chains.items() if bone == chain[0] and bone not in self._reached]
        ends = np.array([self._ends(chain) for chain in chains]).reshape(-1, 3)
        least = LEAST_GAIN * np.ptp(self.skeleton.skin.points, axis=0).max()
        handicaps = np.zeros((len(chains), 2))
        for row, chain in enumerate(chains):
            is_free = self._may_hang_by_its_tail(chain)
            by_head, by_tail = (least, 0.0) if is_free and self._is_like_a_hanging_limb(chain) else (0.0, least)
            handicaps[row] = (by_head if self._above[chain[0]] < 0 else np.inf), (by_tail if is_free else np.inf)
        gaps = np.full((len(chains), 2), np.inf)
        measured: set[int] = set()
        while len(self._reached) < len(self.bones):
            added = sorted(self._reached - measured)
            measured.update(added)
            to_skin = np.maximum(self._gaps(ends, added) - self._girths[added], 0)
            gaps = np.minimum(gaps, to_skin.min(1).reshape(-1, 2))
            costs = gaps / (1, NEARER) + handicaps
            costs[[chain[0] in self._reached for chain in chains]] = np.inf
            row, is_reversed = divmod(int(costs.argmin()), 2)
            if np.isinf(costs.min()):
                break
            if is_reversed:
                reached = sorted(self._reached)
                depths = self._girths[reached] - self._gaps(ends[[2 * row + 1]], reached)[0]
                self._turn(chains[row], reached[depths.argmax()])
            self._spread_from(chains[row])

    def go(self) -> None:
        self._turn_trunk()
        self._spread_from(self._trunk)
        self._reach_loose_chains()

    @property
    def has_true_tails(self) -> bool:
        return bool(np.mean([self._has_true_tail(bone) for bone in self.bones]) > TRUE_TAILS)

    @property
    def is_one_chain(self) -> bool:
        """A snake may be rigged from either end, and nothing tells which is meant to be its body."""
        heads, tails = self.skeleton.heads, self.skeleton.tails
        in_line = all(above < 0 or self._meet(above, tails[above], heads[bone]) for bone, above in self._above.items())
        return in_line and all(len(children) <= 1 for children in self._children.values())


def pointing_outwards(skeleton: Skeleton) -> Skeleton:
    """Return the skeleton with the head of each limb's bone at its end that is nearer to the trunk."""
    walk = _Walk(skeleton)
    if walk.has_true_tails and not walk.is_one_chain:
        walk.go()
    if not walk.turned:
        return skeleton
    skeleton = replace(skeleton, parents=walk.parents, turned=tuple(walk.turned))
    return replace(skeleton, matrices=skeleton.matrices @ end_for_end(skeleton))
