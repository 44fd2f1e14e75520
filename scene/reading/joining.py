"""Finds the bone that each bone hangs from, where a rig's own parents are missing or are only controls."""

import numpy as np

from ...sim.rotations import unit
from .mirror import MIDLINE
from .nearest import Nearest
from .skeleton import Skeleton

# Lengths are shares of the standard size, which is the creature's height.
SAME_PLACE = 0.03
TOUCHING = 0.01
BARE_GAP = 0.15  # Beyond a bone's skin, within which its child starts.
TOWARDS = 0.3  # Cosine of the angle within which a bone's skin lies towards its child.
COPY_GAP = 1e-3  # Between the heads of a bone and of its copy in a control rig.
COPY_ALIGNMENT = 0.99  # Cosine of the angle between them.

# What a joint costs, besides the distance from the bone's head to its parent.
RULED_OUT = 10.0  # Across the body, or from the midline to a limb.
LIMB_ROOT = 0.4  # Of a limb's bone. What starts nearer its head than this is its neighbour, and not its child:
NEIGHBOUR = 1.0
STANDING = 0.2  # Nor does a bone that is higher than this hang from one on the ground.
TRUNK_GAPS = (1, 0.5, 1)  # What the distance counts for along each axis. A trunk's own width takes some up.
LIMB_GAP = 1.5  # What the distance from a limb counts for, since that is thin.
BEFORE_ITS_START = 0.08  # For a limb that starts short of the bone, as an arm does of the head.
SLIGHT_AREA = 0.005  # Of the skin. A bone with less, such as an eye, is an unlikely parent:
SLIGHT = 0.1
MISNAMED = 0.6  # A bone of one kind of name from one of these:
NEVER_FROM = dict.fromkeys(("leg", "shin", "arm", "collar", "wing", "hand"), ("head", "face", "tail", "foot", "toe"))
NO_TRUNK = 0.45  # For a limb from a bone that is unlikely to be of the trunk.
TRUNK_ASIDE = 0.1  # A bone without a twin that is further from the midline is unlikely to be of the trunk.
MANY_FEET = 6  # With so many far feet, either end of a body is unlikely to be of the trunk.
FAR_FOOT = 0.5  # How far out from the midline a far foot is.
MOST_CANDIDATES = 12


def _is_no_trunk(skeleton: Skeleton, bones: list[int], sides: np.ndarray) -> np.ndarray:
    """Return the unpaired bones that limbs would not grow from: those to one side, and a spider's head and abdomen."""
    aside = np.abs([skeleton.heads[:, 1], skeleton.centres[:, 1]]).max(0)
    unlikely = (sides == 0) & (aside > TRUNK_ASIDE)
    central = sorted(
        (bone for bone in bones if not (sides[bone] or unlikely[bone])), key=lambda bone: skeleton.centres[bone, 0]
    )
    far_feet = (sides != 0) & (aside > FAR_FOOT) & (skeleton.lowest < TRUNK_ASIDE)
    if far_feet.sum() >= MANY_FEET and len(central) > 2:
        unlikely[[central[0], central[-1]]] = True
    return unlikely


class _Joiner:
    """Grows the tree one joint at a time and refuses any joint that would close a loop."""

    def __init__(self, skeleton: Skeleton, bones: list[int], sides: np.ndarray, trust: float) -> None:
        self.skeleton = skeleton
        self.bones = np.array(bones)
        self.sides = sides
        self.trust = trust
        self.parents = dict.fromkeys(bones, -1)
        self._groups = {bone: bone for bone in bones}
        self._heads = Nearest(skeleton.heads[bones], self.bones)
        self._tails = Nearest(skeleton.tails[bones], self.bones)
        at_tails = np.linalg.norm(skeleton.heads - skeleton.tails[skeleton.parents], axis=1) < SAME_PLACE
        self._continued = {skeleton.parents[bone] for bone in bones if at_tails[bone]}
        self._has_parents = (skeleton.parents[bones] >= 0).any()
        # Imported bones keep their lengths, but their children may lie along any of their axes.
        reaches = skeleton.matrices[bones, :3, :3].swapaxes(1, 2) * skeleton.lengths[bones, None, None]
        ends = skeleton.heads[bones, None] + np.concatenate([reaches, -reaches], axis=1)
        self._axis_ends = Nearest(ends.reshape(-1, 3), np.repeat(bones, 6))
        self._kinds = np.array([meaning.kind for meaning in skeleton.meanings])
        self._unlikely_trunk = NO_TRUNK * _is_no_trunk(skeleton, bones, sides)

    def _group(self, bone: int) -> int:
        while self._groups[bone] != bone:
            grandparent = self._groups[self._groups[bone]]
            self._groups[bone] = grandparent
            bone = grandparent
        return bone

    def join(self, bone: int, candidates: list[int]) -> None:
        for parent in candidates:
            if self.parents[bone] < 0 and parent in self.parents and self._group(parent) != self._group(bone):
                self.parents[bone] = int(parent)
                self._groups[self._group(bone)] = self._group(parent)

    def loose(self) -> list[int]:
        return [bone for bone, parent in self.parents.items() if parent < 0]

    def own_parent(self, bone: int) -> list[int]:
        """The rig's own parent, where the bone starts at that parent's tail."""
        parent = self.skeleton.parents[bone]
        return [parent] if parent in self._tails.within(self.skeleton.heads[bone], SAME_PLACE) else []

    def socket(self, bone: int) -> list[int]:
        """A chain that ends where this bone starts, or reaches for it: how a detached foot finds its shin."""
        skeleton = self.skeleton
        parent = skeleton.parents[bone]
        reaching = [-1 if parent >= 0 and self.sides[parent] else skeleton.ik_owners.get(bone, -1)]
        if parent not in self.parents:
            owner = skeleton.ik_owners.get(parent, -1)
            while owner >= 0 and owner not in self.parents:
                owner = skeleton.parents[owner]
            reaching.append(owner)
        ends = [*reaching, *self._tails.within(skeleton.heads[bone], SAME_PLACE)]
        free = [end for end in ends if end >= 0 and (end not in self._continued or end in reaching[1:])]
        free = [end for end in free if self.sides[end] == self.sides[bone] and not self._is_sibling_stub(end, bone)]
        return free if self._has_parents else []  # With no parents at all, every bone is free.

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
        head = self.skeleton.heads[bone]
        ends = [end for end in self._tails.within(head, TOUCHING) if self._reaches(end, head)]
        return [end for end in ends if self.sides[end] in (0, self.sides[bone])]

    def on_an_axis(self, bone: int) -> list[int]:
        head = self.skeleton.heads[bone]
        ends = [end for end in self._axis_ends.within(head, TOUCHING / 4) if self._leads_to(end, head)]
        return [end for end in ends if self.sides[end] in (0, self.sides[bone])]

    def _reaches(self, bone: int, point: np.ndarray) -> bool:
        """Return whether the skin of a bone, if it has any, goes about as far as a point."""
        skeleton = self.skeleton
        distance = np.linalg.norm(point - skeleton.heads[bone])
        return not skeleton.areas[bone] or bool(distance < skeleton.reaches[bone] + BARE_GAP)

    def _leads_to(self, bone: int, point: np.ndarray) -> bool:
        skeleton = self.skeleton
        lead = unit(point - skeleton.heads[bone]) @ unit(skeleton.centres[bone] - skeleton.heads[bone])
        return self._reaches(bone, point) and bool(lead > TOWARDS or not skeleton.areas[bone])

    def costs(self, bone: int) -> np.ndarray:
        """Return how unlikely each of the bones is as this one's parent."""
        skeleton = self.skeleton
        bones = self.bones
        sides = self.sides[bones]
        spans = 2 * (skeleton.centres - skeleton.heads)[bones]
        offsets = skeleton.heads[bone] - skeleton.heads[bones]
        along = (offsets * spans).sum(1) / ((spans**2).sum(1) + 1e-12)
        gaps = offsets - along.clip(0, 1)[:, None] * spans
        gaps *= np.where(sides[:, None] == 0, TRUNK_GAPS, LIMB_GAP)
        costs = np.linalg.norm(gaps, axis=1) + NEIGHBOUR * ((sides != 0) & (along < LIMB_ROOT))
        costs += SLIGHT * ((skeleton.areas[bones] < SLIGHT_AREA * skeleton.areas.sum()) & (sides == 0))
        if self.sides[bone] or abs(skeleton.heads[bone, 1]) < 2 * MIDLINE:
            costs += RULED_OUT * ((sides != 0) & (sides != self.sides[bone]))
        if self.sides[bone]:
            costs += self._unlikely_trunk[bones] + BEFORE_ITS_START * (along < 0)
        if skeleton.centres[bone, 2] > STANDING:  # Nothing grows up from a foot.
            costs += NEIGHBOUR * ((sides != 0) & (skeleton.lowest[bones] < TOUCHING) & (offsets[:, 2] > 0))
        costs += MISNAMED * self.trust * np.isin(self._kinds[bones], NEVER_FROM.get(self._kinds[bone], ()))
        return costs.round(4)


def _symmetric(parents: dict[int, int], sides: np.ndarray, twins: dict[int, int], guessed: list[int]) -> dict[int, int]:
    """Return the tree with each guessed joint on the right made the image of the left's, if that leaves it a tree."""
    parents = dict(parents)
    for bone in (bone for bone in guessed if sides[bone] < 0 and parents[bone] >= 0):
        left_parent = parents[twins[bone]]
        wanted = above = twins.get(left_parent, left_parent if not sides[left_parent] else -1)
        while above not in (-1, bone):
            above = parents[above]
        if wanted >= 0 and above != bone:
            parents[bone] = wanted
    return parents


def join_up(
    skeleton: Skeleton, bones: list[int], sides: np.ndarray, twins: dict[int, int], trust: float
) -> dict[int, int]:
    """Return the parent of each of the bones, which are in the standard space, with -1 for one of them."""
    joiner = _Joiner(skeleton, bones, sides, trust)
    for evidence in (joiner.own_parent, joiner.socket, joiner.ancestor, joiner.touching, joiner.on_an_axis):
        for bone in joiner.loose():
            joiner.join(bone, evidence(bone))
    costs = {bone: joiner.costs(bone) for bone in joiner.loose()}
    likeliest = [
        (row[index], bone, bones[index]) for bone, row in costs.items() for index in row.argsort()[:MOST_CANDIDATES]
    ]
    for cost, bone, parent in sorted(likeliest):
        if cost < NEIGHBOUR:
            joiner.join(bone, [parent])
    for bone in sorted(joiner.loose(), key=lambda bone: not sides[bone]):
        joiner.join(bone, joiner.bones[costs[bone].argsort(kind="stable")].tolist())
    guessed = [bone for bone in bones if skeleton.parents[bone] not in joiner.parents]
    return _symmetric(joiner.parents, sides, twins, guessed)
