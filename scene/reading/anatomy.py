"""Decides which bones become joints, and what each is: trunk, neck, head, tail, arm, leg or foot."""

from dataclasses import dataclass, field

import numpy as np

from ...sim.body.creature import REFLECT, is_sprawled
from ...sim.rotations import unit
from .flesh import Flesh, find_flesh
from .skeleton import Skeleton

SHORTEST_LIMB = 0.15  # of the standard size; ears, fangs and whiskers are shorter.
SNAKE_LINKS = 16


@dataclass
class Anatomy:
    """Bones without a role are carried along rigidly by the nearest bone above them that has one."""

    flesh: Flesh
    roles: dict[int, str] = field(default_factory=dict)
    twins: dict[int, int] = field(default_factory=dict)

    def carriers(self) -> dict[int, int]:
        """Map every bone of the flesh to the bone with a role that carries it."""
        carriers: dict[int, int] = {}
        for bone, parent in self.flesh.parents.items():
            carriers[bone] = bone if bone in self.roles else carriers[parent]
        return carriers


def _limbs(skeleton: Skeleton, flesh: Flesh) -> list[list[int]]:
    """Return each limb as its bones from the trunk to the tip."""
    limbs = []
    for top, parent in flesh.parents.items():
        if parent < 0 or not flesh.sides[top] or flesh.sides[parent]:
            continue
        bones = np.array(flesh.below(top))
        reach = np.linalg.norm(skeleton.centres[bones] - skeleton.heads[top], axis=1)
        grounded = skeleton.lowest[bones] < 0.08
        tip = bones[(reach + 10 * grounded).argmax()]
        if reach.max() > (SHORTEST_LIMB / 2 if grounded.any() else SHORTEST_LIMB):
            path = flesh.path_to(tip)
            limbs.append(path[path.index(top) :])
    return limbs


def _pair_limbs(skeleton: Skeleton, limbs: list[list[int]]) -> dict[int, int]:
    twins: dict[int, int] = {}

    def mismatch(limb: list[int], other: list[int]) -> float:
        """Limbs are compared from the tip, since a collar bone near the midline may count on one side only."""
        shared = min(len(limb), len(other))
        gaps = skeleton.heads[limb[-shared:]] * REFLECT - skeleton.heads[other[-shared:]]
        return float(np.linalg.norm(gaps, axis=1).mean())

    for limb in limbs:
        other = min(limbs, key=lambda other: mismatch(limb, other))
        if other is not limb and mismatch(limb, other) < 0.15 and limb[-1] not in twins and other[-1] not in twins:
            for bone, twin in zip(limb[::-1], other[::-1], strict=False):
                twins[bone] = twin
                twins[twin] = bone
    return twins


def _simplified(points: np.ndarray, most: int) -> list[int]:
    """Return the points that start the segments of a polyline, leaving out twist bones and the slightest bends."""
    kept = list(range(len(points)))
    while len(kept) > 3:
        spans = np.diff(points[kept], axis=0)
        bends = np.linalg.norm(np.cross(spans[:-1], spans[1:]), axis=1)
        if (
            len(spans) <= most
            and (bends / np.prod(np.linalg.norm([spans[:-1], spans[1:]], axis=2) + 1e-9, 0)).min() > 0.02
        ):
            break
        del kept[1 + int(bends.round(5).argmin())]
    return kept[:-1]


def _leg_roles(skeleton: Skeleton, limb: list[int]) -> dict[int, str]:
    heads = skeleton.heads[limb]
    sole = skeleton.lowest[limb].min()
    low = (skeleton.lowest[limb] < sole + 0.02) & (heads[:, 2] < sole + 0.28 * (heads[:, 2].max() - sole))
    # A long bone that merely ends on the ground is a shin, if a foot follows it.
    steep = np.append(unit(np.diff(heads, axis=0))[:, 2] < -0.9, False) & (heads[:, 2] > sole + 0.09)
    long = np.append(np.linalg.norm(np.diff(heads, axis=0), axis=1) > 0.3, False)
    foot = next((index for index in np.flatnonzero(low & ~steep & ~long) if index), len(limb) - 1)
    if foot > 2 and is_sprawled(heads[0], heads[foot]) and skeleton.centres[limb[foot], 2] > heads[foot, 2] + 0.02:
        foot -= 1  # The leg ends in a point, like an insect's, so its last bone needs no joint.
    top = 0
    while foot - top > 2:  # A collar or hip bone lies across the body, and belongs to the trunk.
        span = heads[top + 1] - heads[top]
        reaches_out = is_sprawled(heads[top + 1], heads[foot]) or abs(heads[foot, 1] - heads[top, 1]) > heads[top, 2]
        across = np.linalg.norm(span[:2]) > -span[2] and not reaches_out
        length = np.linalg.norm(np.diff(heads[: foot + 1], axis=0), axis=1).sum()
        crouched_thigh = span[0] > 0.2 * length and abs(span[1]) < 0.15 * abs(heads[top, 1])
        if crouched_thigh or (not across and np.linalg.norm(span) > 0.12 * length):
            break
        top += 1
    segments = _simplified(heads[top : foot + 1], most=4)
    return {limb[top + index]: "LEG" for index in segments} | {limb[foot]: "FOOT"}


def _arm_roles(skeleton: Skeleton, limb: list[int]) -> dict[int, str]:
    """Return a shoulder and, if the arm has one, an elbow."""
    points = np.vstack([skeleton.heads[limb], skeleton.centres[limb[-1]]])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    collar = len(limb) > 2 and abs(points[0, 1]) < 0.6 * abs(points[1, 1]) and along[1] < 0.25 * along[-1]
    shoulder = int(collar or (len(limb) > 2 and along[1] < 0.08 * along[-1]))
    elbow = np.abs(along[:-1] - (0.6 * along[shoulder] + 0.4 * along[-1])).argmin()
    return {limb[shoulder]: "ARM", limb[elbow]: "ARM"}


def _spaced(positions: np.ndarray, wanted: np.ndarray, tolerance: float) -> list[int]:
    """Return the indices of the positions nearest to the wanted ones, where any is near enough."""
    misses = np.abs(positions[:, None] - wanted).round(4)
    return sorted({int(column.argmin()) for column in misses.T if len(column) and column.min() < tolerance})


def _lengths_along(skeleton: Skeleton, flesh: Flesh, chain: list[int]) -> np.ndarray:
    """Return the distance along a chain to each joint and, last, to its far end."""
    joints = skeleton.heads[[flesh.joints[bone] for bone in chain]]
    points = np.vstack([joints, 2 * skeleton.centres[chain[-1]] - joints[-1]])
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))


def _find_head(skeleton: Skeleton, flesh: Flesh, midline: np.ndarray) -> int:
    """Return the skull: on the way to the foremost, highest skin, the bone that bears a jaw or has most detail."""
    tip = midline[(skeleton.centres[midline] @ (1, 0, 1)).argmax()]
    path = flesh.path_to(tip)
    near = [bone for bone in path[1:] if np.linalg.norm(skeleton.centres[bone] - skeleton.centres[tip]) < 0.3]
    detail = np.bincount(skeleton.skin.owners, minlength=len(skeleton.names))

    def richness(bone: int) -> int:
        """Count the vertices of a bone and of the face that hangs from it, but not of limbs."""
        branches = [flesh.below(child) for child in flesh.children[bone] if child not in path]
        reaches = [np.linalg.norm(skeleton.centres[own] - skeleton.centres[tip], axis=1).max() for own in branches]
        hanging = [skeleton.centres[own, 2].min() < skeleton.centres[bone, 2] - 0.2 for own in branches]
        if bone != tip and sum(hanging) > 1:  # A pair of arms hangs from it.
            return 0
        return detail[bone] + sum(detail[own].sum() for own, far in zip(branches, reaches, strict=True) if far < 0.35)

    skull = max(reversed(near), key=richness, default=path[0])
    # A snout is a bone of its own in some rigs: the skull is behind it, and nearly as rich.
    above = flesh.parents[skull]
    is_snout = above != flesh.root and above >= 0 and skeleton.heads[skull, 0] - skeleton.heads[above, 0] > 0
    has_jaw = any(not flesh.sides[child] and child not in path for child in flesh.children[skull])
    return above if is_snout and has_jaw and skeleton.areas[above] > 1.5 * skeleton.areas[skull] else skull


def _is_on_head(skeleton: Skeleton, limb: list[int], skull: np.ndarray) -> bool:
    """Horns, ears and antennae rise from the skull; arms start below it."""
    start = skeleton.heads[limb[0]]
    return bool(np.linalg.norm(start - skull) < 0.3 and start[2] > skull[2])


def _spine_roles(skeleton: Skeleton, flesh: Flesh, limbs: list[list[int]], hips: list[int]) -> dict[int, str]:
    midline = np.array([bone for bone in flesh.parents if not flesh.sides[bone]])
    joint = {bone: skeleton.heads[flesh.joints[bone]] for bone in flesh.parents}
    rear = skeleton.heads[hips, 0].min()
    front = skeleton.heads[hips, 0].max()
    roles = {}

    to_head = flesh.path_to(_find_head(skeleton, flesh, midline))
    bearing = {above for limb in limbs for above in flesh.path_to(limb[0])}
    neck = [bone for bone in to_head[1:] if bone not in bearing and joint[bone][0] > front - 0.1]
    if neck:
        roles[neck[-1]] = "HEAD"
        clear = [bone for bone in neck if np.linalg.norm(joint[bone] - joint[neck[-1]]) > 0.1]
        ahead = [bone for bone in clear if joint[bone][0] > front]
        roles |= dict.fromkeys(ahead[:1], "NECK")

    back = [bone for bone in to_head[1:] if bone in bearing]
    if back and front - rear > 0.3:
        places = np.array([(joint[bone][0] - rear) / (front - rear) for bone in back])
        roles |= {back[index]: "TRUNK" for index in _spaced(places, np.array([0.33, 0.67]), 0.2)}
    elif back and len(hips) <= 2:
        places = np.array([np.linalg.norm(joint[bone] - skeleton.heads[hips].mean(0)) for bone in back])
        roles |= {back[index]: "TRUNK" for index in _spaced(places, np.array([0.14]), 0.1)}

    behind = midline[skeleton.centres[midline, 0] < rear]
    tip = max(behind, key=lambda bone: len(flesh.path_to(bone)) - skeleton.centres[bone, 0], default=flesh.root)
    tail = [bone for bone in flesh.path_to(tip)[1:] if bone not in bearing and bone not in to_head]
    tail = [bone for bone in tail if joint[bone][0] < rear - 0.03]
    # A first bone that does not lead backwards is the rump.
    while len(tail) > 1 and abs(joint[tail[1]][0] - joint[tail[0]][0]) < 0.02:
        del tail[0]
    if tail:
        along = _lengths_along(skeleton, flesh, tail)
        count = int(np.clip(along[-1] / 0.18, 1, 3))
        roles |= {tail[index]: "TAIL" for index in _spaced(along[:-1], np.arange(count) * along[-1] / count, np.inf)}
    return roles


def _legless(skeleton: Skeleton, flesh: Flesh) -> Anatomy:
    """One chain from the tail's tip to the head, cut into even links and rooted in its middle."""
    bones = np.array(list(flesh.parents))
    flesh = flesh.rooted_at(bones[(skeleton.centres[bones] @ (1, 0, 1)).argmin()])
    chain = flesh.path_to(_find_head(skeleton, flesh, bones))
    if len(chain) < 2:
        return Anatomy(flesh, {flesh.root: "TRUNK"})
    along = _lengths_along(skeleton, flesh, chain[1:])
    wanted = np.linspace(0, along[-1], SNAKE_LINKS + 1)[1:-1]
    cuts = [1 + index for index in _spaced(along[:-1], wanted, np.inf)]
    middle = cuts[(len(cuts) - 1) // 2]
    flesh = flesh.rooted_at(chain[middle])
    roles = {chain[cut]: "TRUNK" for cut in cuts if cut >= middle}
    roles |= {chain[cut - 1]: "TAIL" for cut in cuts if cut <= middle}
    return Anatomy(flesh, roles | ({chain[cuts[-1]]: "HEAD"} if cuts[-1] > middle else {}))


def _apply_choices(anatomy: Anatomy, chosen: dict[int, str]) -> None:
    """Take the artist's roles, then make each limb agree with whether it ends in a foot."""
    flesh, roles = anatomy.flesh, anatomy.roles
    for bone, role in chosen.items():
        if bone in flesh.parents and bone != flesh.root:
            roles[bone] = role
    feet = [bone for bone, role in roles.items() if role == "FOOT"]
    for foot in sorted(feet, key=lambda bone: bone not in chosen):
        if roles.get(foot) == "FOOT":
            roles |= {bone: "LEG" for bone in flesh.path_to(foot)[:-1] if roles.get(bone) == "FOOT"}
            roles |= dict.fromkeys(flesh.below(foot)[1:], "RIGID")
    walking = {above for bone, role in roles.items() if role == "FOOT" for above in flesh.path_to(bone)}
    for bone, role in list(roles.items()):
        if role == "RIGID":
            del roles[bone]
        elif role in ("ARM", "LEG"):
            roles[bone] = "LEG" if bone in walking else "ARM"


def find_anatomy(skeleton: Skeleton, chosen: dict[int, str]) -> Anatomy:
    """Return the anatomy of a skeleton in the standard space. `chosen` holds the roles that the artist has set."""
    flesh = find_flesh(skeleton)
    middle = min(flesh.parents, key=lambda bone: abs(flesh.sides[bone]))
    flesh = flesh.rooted_at(middle)
    limbs = _limbs(skeleton, flesh)
    legs = [limb for limb in limbs if skeleton.lowest[limb].min() < 0.08]
    if not legs:
        anatomy = _legless(skeleton, flesh)
    else:
        hindmost = min(legs, key=lambda leg: skeleton.centres[leg[-1], 0])
        bearers = [
            set(flesh.path_to(leg[0]))
            for leg in legs
            if skeleton.centres[leg[-1], 0] < skeleton.centres[hindmost[-1], 0] + 0.1
        ]
        flesh = flesh.rooted_at([b for b in flesh.path_to(hindmost[0])[:-1] if all(b in own for own in bearers)][-1])
        to_head = flesh.path_to(_find_head(skeleton, flesh, np.array([b for b in flesh.parents if not flesh.sides[b]])))
        skull = skeleton.heads[to_head[-1]]
        limbs = [limb for limb in limbs if limb in legs or not _is_on_head(skeleton, limb, skull)]
        anatomy = Anatomy(flesh, {}, _pair_limbs(skeleton, limbs))
        for limb in sorted(limbs, key=lambda limb: -flesh.sides[limb[0]]):
            if not any(bone in anatomy.roles for bone in limb):
                paired = [bone for bone in limb if bone in anatomy.twins] or limb
                roles = _leg_roles(skeleton, paired) if limb in legs else _arm_roles(skeleton, paired)
                anatomy.roles |= roles | {anatomy.twins.get(bone, bone): role for bone, role in roles.items()}
        hips = [next(bone for bone in leg if bone in anatomy.roles) for leg in legs]
        anatomy.roles |= _spine_roles(skeleton, flesh, limbs, hips) | {flesh.root: "TRUNK"}
    _apply_choices(anatomy, chosen)
    return anatomy
