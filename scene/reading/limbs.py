"""Finds the limbs, and weighs the evidence that each is a leg, an arm, or only carried along."""

from dataclasses import dataclass

import numpy as np

from ...sim.body.creature import is_sprawled
from ...sim.body.shapes import segment_distance
from ...sim.rotations import unit
from .flesh import Flesh
from .skeleton import Skeleton

# Lengths are shares of the standard size, which is the creature's height.
GROUNDED = 0.08  # A limb whose skin comes this low ends there, and not at its furthest bone.
BRANCH_SHARE = 0.6  # Of the longest branch, above which another that forks early is a limb of its own.
EARLY_FORK = 0.3  # Of the longest branch, within which it does so.
HIGHEST_FLOOR = 0.1  # Of the feet above the lowest skin, unless two pairs agree on a higher one.
LOW_BELLY = 0.06  # Of the longest limb. A body that is no further off the ground is modelled lying flat.

# Evidence is in points, where about 3 settle a question. Each cue is given as its values and their points.
SETTLED = 100.0  # For what the artist has said.
FOOT_GAP = 0.05  # How near the floor a foot is expected.
LYING_FOOT_GAP = 0.2  # Is added to FOOT_GAP for each length of a leg that lies flat.
LEG_GAPS = ((0.6, 1.6, 3), (3, 0, -5.5))  # In expected gaps.
LEG_LENGTHS = ((0.06, 0.13), (-7, 0))
LEG_SHARES = ((0.3, 0.5, 2.2, 3), (-7, 0, 0, -5))  # Of the length of the other limbs on the ground.
PINCER_GIRTHS = ((1.3, 1.8), (0, -6))  # Of the far half of an end limb, over those of three or more pairs.
STRIDE_GAPS = ((0.15, 0.35), (1.5, -1.5))  # Its lengths above the lowest limb, in the rig's own actions.
ODD_LEG = -7.0  # For a leg without a twin.
ODD_LIKENESS = (
    (0.12, 0.3),
    (7, 0),
)  # What an odd leg gets back, by the share that its bones differ from a paired leg's.
ONLY_LEG_DROP = 0.6  # The share of its length by which an only leg drops. Such a leg is not odd.
SHORTEST_ONLY_LEG = 0.2  # How far an only leg drops, at least.
ONLY_LEG_OFFSET = 0.3  # How far from below the body's middle an only leg ends, at most.
LEG_NAMES = {"leg": 3, "shin": 3, "foot": 3, "toe": 3, "arm": -1, "forearm": -1, "hand": -1, "wing": -4, "pincer": -6}
NO_LIMB_NAMES = dict.fromkeys(("face", "cloth", "prop", "head", "neck", "tail"), -6)
ARM_LENGTHS = ((0.08, 0.2, 0.5, 0.9), (-3, 0.5, 0.5, 2))
ARM_AREAS = ((0.004, 0.015, 0.03, 0.08), (-3, 0, 0, 1.5))  # Of the whole skin, for each.
ARM_RISES = ((0.3, 0.7), (0, -2.5))  # The sine of its slope.
JOINTED_ARM = 0.7
STRAY_PIECE = -6.0  # For a single bone
STRAY_GAP = 0.12  # this near a longer limb.
ARM_NAMES = {"arm": 4, "forearm": 4, "hand": 4, "wing": 4, "pincer": 4, "leg": 3, "shin": 3, "foot": 3}


@dataclass(frozen=True, eq=False)
class Limb:
    """A limb and its twin, if it has one."""

    paths: tuple[list[int], ...]  # The bones of each, from the trunk to the tip. The left comes first.
    bones: list[int]  # Those, and all that hang from them.
    base: np.ndarray  # (3,) where the first bone begins
    tip: np.ndarray  # (3,) where the limb ends
    length: float
    lowest: float  # The height of its lowest skin.
    area: float  # Of each.
    far_girth: float  # The mean radius of its far half.


def _measured(skeleton: Skeleton, flesh: Flesh, paths: tuple[list[int], ...]) -> Limb:
    path = paths[0]
    below = flesh.below(path[0])
    bones = [bone for each in paths for bone in flesh.below(each[0])]
    joints = skeleton.heads[path]
    tip = joints[-1] + unit(skeleton.centres[path[-1]] - joints[-1]) * skeleton.reaches[path[-1]]
    length = max(float(np.linalg.norm(np.diff([*joints, tip], axis=0), axis=1).sum()), 1e-6)
    span = np.linalg.norm(tip - joints[0])
    far = np.linalg.norm(skeleton.centres[below] - joints[0], axis=1) > span / 2
    far_girth = float(skeleton.areas[below] @ far / (np.pi * length))
    area = float(skeleton.areas[bones].sum()) / len(paths)
    return Limb(paths, bones, joints[0], tip, length, float(skeleton.lowest[bones].min()), area, far_girth)


def _tip(skeleton: Skeleton, flesh: Flesh, top: int) -> tuple[int, float]:
    """Return the bone at which the limb from this one ends, and how far away that is."""
    bones = np.array([bone for bone in flesh.below(top) if bone in flesh.twins or bone == top])
    reaches = np.linalg.norm(skeleton.centres[bones] - skeleton.heads[top], axis=1)
    ranks = reaches + 1e3 * (skeleton.lowest[bones] < GROUNDED) + 1e2 * (skeleton.areas[bones] > 0)
    return int(bones[ranks.argmax()]), float(reaches[ranks.argmax()])


def _tops(skeleton: Skeleton, flesh: Flesh, top: int) -> list[int]:
    """Return where limbs begin below a bone. Several may share a first bone, as a spider's legs do."""
    tip, reach = _tip(skeleton, flesh, top)
    for fork in flesh.between(top, tip)[:-1]:
        if np.linalg.norm(skeleton.heads[fork] - skeleton.heads[top]) > EARLY_FORK * reach:
            break
        branches = {child: _tip(skeleton, flesh, child)[1] for child in flesh.children[fork] if child in flesh.twins}
        long = [child for child, own in branches.items() if own > BRANCH_SHARE * reach and flesh.children[child]]
        if len(long) > 1:
            return [found for child in long for found in _tops(skeleton, flesh, child)]
    return [top]


def _odd_chains(skeleton: Skeleton, flesh: Flesh) -> list[list[int]]:
    """Return the unpaired chains that reach the ground: a third leg, but also a tail or a grazing head."""
    tops = [bone for bone, parent in flesh.parents.items() if parent in flesh.bearing and bone not in flesh.bearing]
    chains = []
    for top in (top for top in tops if not flesh.sides[top]):
        low = [bone for bone in flesh.below(top) if skeleton.lowest[bone] < GROUNDED]
        if low:
            chains.append(flesh.between(top, low[-1]))
    return chains


def _stands_on(skeleton: Skeleton, limb: Limb) -> bool:
    """Return whether an unpaired limb goes straight down from under the body's weight, as an only leg does."""
    is_under = np.linalg.norm((limb.tip - skeleton.skin.centre)[:2]) < ONLY_LEG_OFFSET
    return bool(is_under and limb.base[2] - limb.tip[2] > max(ONLY_LEG_DROP * limb.length, SHORTEST_ONLY_LEG))


def _without_trunk(flesh: Flesh, chain: list[int]) -> list[int]:
    """Leave out the hips, through which the way to an only leg may go down against the rig's own parenting."""
    first = next((place for place, bone in enumerate(chain) if flesh.joints[bone] == bone), 0)
    return chain[first:]


def find_limbs(skeleton: Skeleton, flesh: Flesh, chosen: dict[int, str]) -> list[Limb]:
    limbs = []
    for first, parent in flesh.parents.items():
        if first not in flesh.twins or flesh.sides[first] < 0 or parent < 0 or flesh.sides[parent]:
            continue
        for top in _tops(skeleton, flesh, first):
            path = flesh.between(top, _tip(skeleton, flesh, top)[0])
            path = [bone for bone in path if bone in flesh.twins]
            limbs.append(_measured(skeleton, flesh, (path, [flesh.twins[bone] for bone in path])))
    chains = _odd_chains(skeleton, flesh)
    if not any(limb.lowest < GROUNDED for limb in limbs):
        chains = [_without_trunk(flesh, chain) for chain in chains]
    odd = [_measured(skeleton, flesh, (chain,)) for chain in chains]
    if not limbs:  # A snake's ends are no legs.
        odd = [limb for limb in odd if _stands_on(skeleton, limb) or "FOOT" in map(chosen.get, limb.bones)]
    return [limb for limb in limbs + odd if limb.area]


def _floor(pairs: list[Limb]) -> float:
    """Return the height that the feet are likely at. A tail, a cape or a lowered head may hang below it."""
    lowest = sorted(limb.lowest for limb in pairs if limb.lowest < limb.length)
    are_level = len(lowest) > 1 and lowest[1] - lowest[0] < FOOT_GAP / 2
    return lowest[0] if are_level else min([HIGHEST_FLOOR, *(limb.lowest for limb in pairs)])


class LimbEvidence:
    def __init__(
        self, skeleton: Skeleton, flesh: Flesh, limbs: list[Limb], trust: float, chosen: dict[int, str]
    ) -> None:
        self._skeleton = skeleton
        self._trust = trust
        self._chosen = chosen
        self._paired = [limb for limb in limbs if len(limb.paths) == 2]
        self._floor = _floor(self._paired)
        bearers = [next(b for b in flesh.path_to(limb.paths[0][0])[::-1] if not flesh.sides[b]) for limb in limbs]
        trunk_lowest = skeleton.lowest[bearers].min(initial=np.inf)
        longest = max((limb.length for limb in self._paired), default=0)
        self._lies_flat = trunk_lowest - self._floor < LOW_BELLY * longest
        self._grounded = [limb for limb in self._paired if self._touch(limb) > 0]

    def _touch(self, limb: Limb) -> float:
        lying = self._lies_flat and is_sprawled(limb.base, limb.tip)
        expected = FOOT_GAP + LYING_FOOT_GAP * limb.length * lying
        return float(np.interp((limb.lowest - self._floor) / expected, *LEG_GAPS))

    def _named(self, limb: Limb, points: dict[str, int]) -> float:
        kinds = [self._skeleton.meanings[bone].kind for bone in limb.paths[0]]
        said = [points[kind] for kind in kinds if kind in points]
        return self._trust * float(np.mean(said)) if said else 0.0

    def _pincer(self, limb: Limb) -> float:
        others = [other for other in self._grounded if other is not limb]
        places = [other.base[0] + other.tip[0] for other in others]
        if len(others) < 2 or min(places) < limb.base[0] + limb.tip[0] < max(places):
            return 0.0
        usual = float(np.median([other.far_girth for other in others]))
        return float(np.interp(limb.far_girth / max(usual, 1e-9), *PINCER_GIRTHS))

    def _stepping(self, limb: Limb) -> float:
        """In a gait, a leg's tip is among the lowest for much of the time."""
        points = []
        tips = [path[-1] for other in self._paired for path in other.paths]
        for track in self._skeleton.strides:
            heights = np.percentile(track[:, [limb.paths[0][-1], *tips], 2], 30, axis=0)
            points.append(np.interp((heights[0] - heights.min()) / limb.length, *STRIDE_GAPS))
        return float(np.mean(points)) if points else 0.0

    def _oddness(self, limb: Limb) -> float:
        def outline(of: Limb) -> np.ndarray:
            joints = np.vstack([self._skeleton.heads[of.paths[0]], of.tip])
            return np.append(np.linalg.norm(np.diff(joints, axis=0), axis=1), [of.base[2], np.sqrt(of.area)])

        if not self._grounded and _stands_on(self._skeleton, limb):
            return 0.0
        peers = [other for other in self._grounded if len(other.paths[0]) == len(limb.paths[0])]
        unlike = min((np.abs(outline(limb) - outline(peer)).sum() / peer.length for peer in peers), default=np.inf)
        return ODD_LEG + float(np.interp(unlike, *ODD_LIKENESS))

    def _lies_along_another(self, limb: Limb) -> bool:
        """A collar or a twist bone that has lost its place in a limb is no limb of its own."""
        heads = self._skeleton.heads
        middle = self._skeleton.centres[[limb.paths[0][0]] * 2]
        longer = [other for other in self._paired if other.length > limb.length and len(other.paths[0]) > 1]
        joints = [heads[other.paths[0]] for other in longer if len(limb.paths[0]) == 1]
        gaps = [segment_distance(middle, np.stack([own[:-1], own[1:]], axis=1)).min() for own in joints]
        return min(gaps, default=np.inf) < STRAY_GAP

    def is_called_arm(self, limb: Limb) -> bool:
        return self._said(limb, "ARM") or self._named(limb, dict.fromkeys(("arm", "forearm", "hand"), 1)) > 0.5

    def _said(self, limb: Limb, *roles: str) -> bool:
        return any(self._chosen.get(bone) in roles for bone in limb.bones)

    def of_leg(self, limb: Limb) -> float:
        if self._said(limb, "FOOT"):
            return SETTLED
        if self._said(limb, "ARM", "HEAD", "TAIL", "PASSIVE") or all(
            self._chosen.get(bone) == "RIGID" for bone in limb.paths[0]
        ):
            return -SETTLED
        points = self._touch(limb) + np.interp(limb.length, *LEG_LENGTHS) + self._named(limb, LEG_NAMES | NO_LIMB_NAMES)
        if self._grounded:
            usual = np.average([other.length for other in self._grounded], weights=[o.area for o in self._grounded])
            points += np.interp(limb.length / usual, *LEG_SHARES)
        return float(points + self._pincer(limb) + self._stepping(limb) + (len(limb.paths) == 1) * self._oddness(limb))

    def of_arm(self, limb: Limb) -> float:
        """What the limb itself shows. Where it is on the body is weighed with the rest of a proposal."""
        if self._said(limb, "ARM"):
            return SETTLED
        if len(limb.paths) == 1 or all(self._chosen.get(bone) == "RIGID" for bone in limb.paths[0]):
            return -SETTLED
        return float(
            np.interp(limb.length, *ARM_LENGTHS)
            + np.interp(limb.area / self._skeleton.areas.sum(), *ARM_AREAS)
            + np.interp(unit(limb.tip - limb.base)[2], *ARM_RISES)
            + STRAY_PIECE * self._lies_along_another(limb)
            + JOINTED_ARM * (len(limb.paths[0]) > 1)
            + self._named(limb, ARM_NAMES | NO_LIMB_NAMES)
        )
