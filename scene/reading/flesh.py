"""The bones that move skin, joined up as the body is and not as the rig happens to parent them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...sim.body.creature import REFLECT
from ...sim.body.shapes import segment_distance
from ...sim.rotations import unit
from .nearest import Nearest
from .skeleton import Skeleton

# Lengths are shares of the standard size, which is the creature's height.
SAME_PLACE = 0.03
MIDLINE = 0.025  # To either side of the mirror plane.
STANDING = 0.05  # A bone whose skin comes this low stands on the ground.
LOWER_LEG = 0.15  # A loose bone that starts below this is a piece of a limb.
COPY_GAP = 1e-3  # Between the heads of a bone and of its copy in a control rig.
COPY_ALIGNMENT = 0.99  # Cosine of the angle between them.


@dataclass(frozen=True)
class Flesh:
    """A tree over bone numbers. `parents` lists every parent before its children, and maps the root to -1."""

    parents: dict[int, int]
    joints: dict[int, int]  # The bone at whose head each bone meets its parent.
    sides: np.ndarray  # (bones,) 1 on the left, -1 on the right, 0 on the midline

    @property
    def root(self) -> int:
        return next(iter(self.parents))

    @cached_property
    def children(self) -> dict[int, list[int]]:
        children: dict[int, list[int]] = {bone: [] for bone in self.parents}
        for bone, parent in self.parents.items():
            if parent >= 0:
                children[parent].append(bone)
        return children

    def path_to(self, bone: int) -> list[int]:
        """Return the bones from the root to this one."""
        path = [bone]
        while self.parents[path[-1]] >= 0:
            path.append(self.parents[path[-1]])
        return path[::-1]

    def below(self, bone: int) -> list[int]:
        """Return this bone and all that hang from it, depth first."""
        found = []
        waiting = [bone]
        while waiting:
            found.append(waiting.pop())
            waiting += self.children[found[-1]][::-1]
        return found

    def rooted_at(self, root: int) -> "Flesh":
        path = self.path_to(root)
        parents = self.parents | dict(zip(path, [*path[1:], -1], strict=True))
        joints = self.joints | {above: self.joints[bone] for above, bone in pairwise(path)}
        return _in_order(Flesh(parents, joints, self.sides), root)


def _in_order(flesh: Flesh, root: int) -> Flesh:
    return Flesh({bone: flesh.parents[bone] for bone in flesh.below(root)}, flesh.joints, flesh.sides)


def _flesh_bones(skeleton: Skeleton) -> np.ndarray:
    """Return the bones that own skin, and the weighted ones between two that do."""
    owns = skeleton.areas > 0
    has_above = owns.copy()
    has_below = owns.copy()
    for bone, parent in enumerate(skeleton.parents):  # Blender lists parents first.
        has_above[bone] |= parent >= 0 and has_above[parent]
    for bone, parent in reversed(list(enumerate(skeleton.parents))):
        if parent >= 0:
            has_below[parent] |= has_below[bone]
    return np.flatnonzero((skeleton.partners >= 0) & has_above & has_below)


def _sides(skeleton: Skeleton, bones: np.ndarray) -> np.ndarray:
    """A bone is to one side if it has a mirror image, or stands on the ground there; a bent tail is neither."""
    places = (skeleton.heads + skeleton.centres) / 2
    nearest = Nearest(places[bones], bones)
    sides = np.zeros(len(places), int)
    for bone in bones:
        out = places[bone, 1]
        image = places[nearest.label(places[bone] * REFLECT)]
        if abs(out) > MIDLINE and np.linalg.norm(image - places[bone] * REFLECT) < abs(out):
            sides[bone] = np.sign(out)
    standing_unpaired = (skeleton.lowest[bones] < STANDING) & (sides[bones] == 0)
    for bone in bones[standing_unpaired & sides.any()]:
        while bone >= 0 and abs(places[bone, 1]) > 2 * MIDLINE:
            sides[bone] = np.sign(places[bone, 1])
            bone = skeleton.parents[bone]
    return sides


class _Joiner:
    """Grows the tree one joint at a time and refuses any joint that would close a loop."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self.bones = _flesh_bones(skeleton)
        self.sides = _sides(skeleton, self.bones)
        self.parents = dict.fromkeys(self.bones.tolist(), -1)
        self._groups = {bone: bone for bone in self.parents}
        self._heads = Nearest(skeleton.heads[self.bones], self.bones)
        self._tails = Nearest(skeleton.tails[self.bones], self.bones)
        self._has_child = set(skeleton.parents[self.bones].tolist())

    def _group(self, bone: int) -> int:
        while self._groups[bone] != bone:
            grandparent = self._groups[self._groups[bone]]
            self._groups[bone] = grandparent
            bone = grandparent
        return bone

    def join(self, bone: int, candidates: list[int]) -> None:
        for parent in candidates:
            if self.parents[bone] < 0 and parent in self.parents and self._group(parent) != self._group(bone):
                self.parents[bone] = parent
                self._groups[self._group(bone)] = self._group(parent)

    def loose(self) -> list[int]:
        return [bone for bone, parent in self.parents.items() if parent < 0]

    def own_parent(self, bone: int) -> list[int]:
        """The rig's own parent, where the bone starts at that parent's tail."""
        parent = self.skeleton.parents[bone]
        return [parent] if parent in self._tails.within(self.skeleton.heads[bone], SAME_PLACE) else []

    def socket(self, bone: int) -> list[int]:
        """A chain that ends where this bone starts, or reaches for it: how a detached foot finds its shin."""
        ends = [self.skeleton.ik_owners.get(bone, -1), *self._tails.within(self.skeleton.heads[bone], SAME_PLACE)]
        free = [end for end in ends if end >= 0 and end not in self._has_child]
        return [end for end in free if self.sides[end] == self.sides[bone] and not self._is_sibling_stub(end, bone)]

    def _is_sibling_stub(self, end: int, bone: int) -> bool:
        parents = self.skeleton.parents
        return parents[end] == parents[bone] and parents[bone] in self.parents and self.sides[bone] != 0

    def ancestor(self, bone: int) -> list[int]:
        """The nearest ancestor that is flesh, or that lies on a bone that is, as a control rig's copies do."""
        skeleton = self.skeleton
        above = self.skeleton.parents[bone]
        while above >= 0 and above not in self.parents:
            along = unit(skeleton.tails[above] - skeleton.heads[above])
            for other in self._heads.within(skeleton.heads[above], COPY_GAP):
                parallel = along @ unit(skeleton.tails[other] - skeleton.heads[other]) > COPY_ALIGNMENT
                if parallel and self._group(other) != self._group(bone):
                    return [other]
            above = skeleton.parents[above]
        return [above]

    def touching(self, bone: int) -> list[int]:
        ends = self._tails.within(self.skeleton.heads[bone], SAME_PLACE / 3)
        return [end for end in ends if self.sides[end] in (0, self.sides[bone])]

    def closest(self, bone: int) -> list[int]:
        """Every other bone by distance, the midline first unless this bone is down by the ground."""
        skeleton = self.skeleton
        others = self.bones
        segments = np.stack([skeleton.heads[others], skeleton.centres[others] * 2 - skeleton.heads[others]], axis=1)
        distances = segment_distance(skeleton.heads[[bone, bone]], segments)
        limb_piece = skeleton.heads[bone, 2] < LOWER_LEG
        distances += np.where(limb_piece, self.sides[others] != self.sides[bone], self.sides[others] != 0)
        return others[np.argsort(distances.round(4), kind="stable")].tolist()


def find_flesh(skeleton: Skeleton) -> Flesh:
    """Return the tree of a skeleton in the standard space."""
    joiner = _Joiner(skeleton)
    for evidence in (joiner.own_parent, joiner.socket, joiner.ancestor, joiner.touching):
        for bone in joiner.loose():
            joiner.join(bone, evidence(bone))
    # What is still loose joins the body nearest to it; the root is the midline piece nearest the middle.
    middle = skeleton.skin.centre
    root, *others = sorted(
        joiner.loose(), key=lambda bone: (abs(joiner.sides[bone]), np.linalg.norm(skeleton.centres[bone] - middle))
    )
    for bone in others:
        joiner.join(bone, joiner.closest(bone))
    return _in_order(Flesh(joiner.parents, {bone: bone for bone in joiner.parents}, joiner.sides), root)
