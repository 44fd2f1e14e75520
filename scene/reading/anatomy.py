"""Decides which bones become joints, and what each is: trunk, neck, head, tail, arm, leg or foot."""

from dataclasses import dataclass, field

import numpy as np

from ...sim.body.creature import REFLECT, is_sprawled
from ...sim.rotations import unit
from .flesh import Flesh, find_flesh
from .skeleton import Skeleton

# Lengths are shares of the standard size, which is the creature's height.
SHORTEST_LIMB = 0.15  # Ears, fangs and whiskers are shorter.
GROUNDED = 0.08  # A limb whose skin comes this low is a leg.
GROUNDED_BONUS = 10  # Added to a grounded bone's reach, so that a leg always ends on the ground.
TWIN_GAP = 0.15  # The most, on average, between a limb's joints and its twin's in the mirror.
ROW_DEPTH = 0.1  # Feet this near the hindmost are hind feet too.

# Legs
SOLE_DEPTH = 0.02  # A foot's skin comes this near the leg's lowest.
HIGHEST_ANKLE = 0.28  # Of the leg's height.
SHIN_DESCENT = 0.9  # Sine of the slope beyond which a bone may be a shin.
LOWEST_KNEE = 0.09  # Above the sole; a steep bone that starts lower may yet be a foot.
LONGEST_FOOT = 0.3
POINT_RISE = 0.02  # A bone whose skin is this far above its head only marks the leg's point.
THIGH_FORWARD = 0.2  # Of the leg's length, that a crouched thigh reaches ahead at least.
THIGH_SIDEWAYS = 0.15  # Of the hip's distance from the midline, that it strays at most.
SHORTEST_THIGH = 0.12  # Of the leg's length.
MOST_LEG_LINKS = 4  # Above the foot.
SLIGHTEST_BEND = 0.02  # Sine of the angle; a straighter joint is a twist bone's.

# Arms
COLLAR_START = 0.6  # Of its end's distance from the midline, within which a collar bone starts.
LONGEST_COLLAR = 0.25  # Of the arm's length.
SHORTEST_UPPER_ARM = 0.08  # Likewise.
ELBOW_PLACE = 0.4  # Of the way from the shoulder to the tip.

# The head
SKULL_REACH = 0.3  # From the skull to its snout, horns and ears.
FACE_REACH = 0.35  # From the foremost bone; a branch that goes further is a limb.
ARM_DROP = 0.2  # A branch that hangs this far below a bone is an arm.
SKULL_TO_SNOUT = 1.5  # The least ratio of their areas.

# The spine
NECK_SETBACK = 0.1  # How far behind the foremost hips a neck may start.
SHORTEST_NECK = 0.1
LONG_BACK = 0.3  # From the hind hips to the front ones; a longer back gets joints.
BACK_JOINTS = (0.33, 0.67)  # Of the way along it.
BACK_TOLERANCE = 0.2  # Likewise.
WAIST = 0.14  # From a biped's hips.
WAIST_TOLERANCE = 0.1
TAIL_SETBACK = 0.03  # A tail starts at least this far behind the hips.
RUMP_LENGTH = 0.02  # Front to back.
TAIL_LINK_LENGTH = 0.18
MOST_TAIL_LINKS = 3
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
        grounded = skeleton.lowest[bones] < GROUNDED
        tip = bones[(reach + GROUNDED_BONUS * grounded).argmax()]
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
        unpaired = limb[-1] not in twins and other[-1] not in twins
        if other is not limb and mismatch(limb, other) < TWIN_GAP and unpaired:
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
        lengths = np.linalg.norm([spans[:-1], spans[1:]], axis=2) + 1e-9
        sines = bends / np.prod(lengths, 0)
        if len(spans) <= most and sines.min() > SLIGHTEST_BEND:
            break
        del kept[1 + int(bends.round(5).argmin())]
    return kept[:-1]


def _leg_roles(skeleton: Skeleton, limb: list[int]) -> dict[int, str]:
    heads = skeleton.heads[limb]
    sole = skeleton.lowest[limb].min()
    height = heads[:, 2].max() - sole
    spans = np.diff(heads, axis=0)
    low = (skeleton.lowest[limb] < sole + SOLE_DEPTH) & (heads[:, 2] < sole + HIGHEST_ANKLE * height)
    # A long bone that merely ends on the ground is a shin, if a foot follows it.
    steep = np.append(unit(spans)[:, 2] < -SHIN_DESCENT, False) & (heads[:, 2] > sole + LOWEST_KNEE)
    long = np.append(np.linalg.norm(spans, axis=1) > LONGEST_FOOT, False)
    foot = next((index for index in np.flatnonzero(low & ~steep & ~long) if index), len(limb) - 1)
    is_point = skeleton.centres[limb[foot], 2] > heads[foot, 2] + POINT_RISE
    if foot > 2 and is_sprawled(heads[0], heads[foot]) and is_point:
        foot -= 1  # The leg ends in a point, like an insect's, so its last bone needs no joint.
    top = 0
    while foot - top > 2:  # A collar or hip bone lies across the body, and belongs to the trunk.
        span = spans[top]
        reaches_out = is_sprawled(heads[top + 1], heads[foot]) or abs(heads[foot, 1] - heads[top, 1]) > heads[top, 2]
        across = np.linalg.norm(span[:2]) > -span[2] and not reaches_out
        length = np.linalg.norm(spans[:foot], axis=1).sum()
        crouched_thigh = span[0] > THIGH_FORWARD * length and abs(span[1]) < THIGH_SIDEWAYS * abs(heads[top, 1])
        if crouched_thigh or (not across and np.linalg.norm(span) > SHORTEST_THIGH * length):
            break
        top += 1
    segments = _simplified(heads[top : foot + 1], most=MOST_LEG_LINKS)
    return {limb[top + index]: "LEG" for index in segments} | {limb[foot]: "FOOT"}


def _arm_roles(skeleton: Skeleton, limb: list[int]) -> dict[int, str]:
    """Return a shoulder and, if the arm has one, an elbow."""
    points = np.vstack([skeleton.heads[limb], skeleton.centres[limb[-1]]])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    is_collar = abs(points[0, 1]) < COLLAR_START * abs(points[1, 1]) and along[1] < LONGEST_COLLAR * along[-1]
    is_stub = along[1] < SHORTEST_UPPER_ARM * along[-1]
    shoulder = int(len(limb) > 2 and (is_collar or is_stub))
    wanted = (1 - ELBOW_PLACE) * along[shoulder] + ELBOW_PLACE * along[-1]
    elbow = np.abs(along[:-1] - wanted).argmin()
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
    near = [bone for bone in path[1:] if np.linalg.norm(skeleton.centres[bone] - skeleton.centres[tip]) < SKULL_REACH]
    detail = np.bincount(skeleton.skin.owners, minlength=len(skeleton.names))

    def richness(bone: int) -> int:
        """Count the vertices of a bone and of the face that hangs from it, but not of limbs."""
        branches = [flesh.below(child) for child in flesh.children[bone] if child not in path]
        centres = [skeleton.centres[branch] for branch in branches]
        hanging = [points[:, 2].min() < skeleton.centres[bone, 2] - ARM_DROP for points in centres]
        if bone != tip and sum(hanging) > 1:  # A pair of arms hangs from it.
            return 0
        reaches = [np.linalg.norm(points - skeleton.centres[tip], axis=1).max() for points in centres]
        face = [branch for branch, reach in zip(branches, reaches, strict=True) if reach < FACE_REACH]
        return detail[bone] + sum(detail[branch].sum() for branch in face)

    skull = max(reversed(near), key=richness, default=path[0])
    # A snout is a bone of its own in some rigs: the skull is behind it, and nearly as rich.
    above = flesh.parents[skull]
    is_snout = above != flesh.root and above >= 0 and skeleton.heads[skull, 0] - skeleton.heads[above, 0] > 0
    has_jaw = any(not flesh.sides[child] and child not in path for child in flesh.children[skull])
    return above if is_snout and has_jaw and skeleton.areas[above] > SKULL_TO_SNOUT * skeleton.areas[skull] else skull


def _is_on_head(skeleton: Skeleton, limb: list[int], skull: np.ndarray) -> bool:
    """Horns, ears and antennae rise from the skull; arms start below it."""
    start = skeleton.heads[limb[0]]
    return bool(np.linalg.norm(start - skull) < SKULL_REACH and start[2] > skull[2])


def _spine_roles(skeleton: Skeleton, flesh: Flesh, limbs: list[list[int]], hips: list[int]) -> dict[int, str]:
    midline = np.array([bone for bone in flesh.parents if not flesh.sides[bone]])
    joint = {bone: skeleton.heads[flesh.joints[bone]] for bone in flesh.parents}
    rear = skeleton.heads[hips, 0].min()
    front = skeleton.heads[hips, 0].max()
    roles = {}

    to_head = flesh.path_to(_find_head(skeleton, flesh, midline))
    bearing = {above for limb in limbs for above in flesh.path_to(limb[0])}
    neck = [bone for bone in to_head[1:] if bone not in bearing and joint[bone][0] > front - NECK_SETBACK]
    if neck:
        roles[neck[-1]] = "HEAD"
        clear = [bone for bone in neck if np.linalg.norm(joint[bone] - joint[neck[-1]]) > SHORTEST_NECK]
        ahead = [bone for bone in clear if joint[bone][0] > front]
        roles |= dict.fromkeys(ahead[:1], "NECK")

    back = [bone for bone in to_head[1:] if bone in bearing]
    if back and front - rear > LONG_BACK:
        places = np.array([(joint[bone][0] - rear) / (front - rear) for bone in back])
        roles |= {back[index]: "TRUNK" for index in _spaced(places, np.array(BACK_JOINTS), BACK_TOLERANCE)}
    elif back and len(hips) <= 2:
        places = np.array([np.linalg.norm(joint[bone] - skeleton.heads[hips].mean(0)) for bone in back])
        roles |= {back[index]: "TRUNK" for index in _spaced(places, np.array([WAIST]), WAIST_TOLERANCE)}

    behind = midline[skeleton.centres[midline, 0] < rear]
    tip = max(behind, key=lambda bone: len(flesh.path_to(bone)) - skeleton.centres[bone, 0], default=flesh.root)
    tail = [bone for bone in flesh.path_to(tip)[1:] if bone not in bearing and bone not in to_head]
    tail = [bone for bone in tail if joint[bone][0] < rear - TAIL_SETBACK]
    # A first bone that does not lead backwards is the rump.
    while len(tail) > 1 and abs(joint[tail[1]][0] - joint[tail[0]][0]) < RUMP_LENGTH:
        del tail[0]
    if tail:
        along = _lengths_along(skeleton, flesh, tail)
        count = int(np.clip(along[-1] / TAIL_LINK_LENGTH, 1, MOST_TAIL_LINKS))
        wanted = np.arange(count) * along[-1] / count
        roles |= {tail[index]: "TAIL" for index in _spaced(along[:-1], wanted, np.inf)}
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
    if cuts[-1] > middle:
        roles[chain[cuts[-1]]] = "HEAD"
    return Anatomy(flesh, roles)


def _apply_choices(anatomy: Anatomy, chosen: dict[int, str]) -> None:
    """Take the artist's roles, then make each limb agree with whether it ends in a foot."""
    flesh = anatomy.flesh
    roles = anatomy.roles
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
    legs = [limb for limb in limbs if skeleton.lowest[limb].min() < GROUNDED]
    if not legs:
        anatomy = _legless(skeleton, flesh)
    else:
        hindmost = min(legs, key=lambda leg: skeleton.centres[leg[-1], 0])
        hind_row = skeleton.centres[hindmost[-1], 0] + ROW_DEPTH
        to_hind_legs = [set(flesh.path_to(leg[0])) for leg in legs if skeleton.centres[leg[-1], 0] < hind_row]
        shared = [bone for bone in flesh.path_to(hindmost[0])[:-1] if all(bone in path for path in to_hind_legs)]
        flesh = flesh.rooted_at(shared[-1])
        midline = np.array([bone for bone in flesh.parents if not flesh.sides[bone]])
        to_head = flesh.path_to(_find_head(skeleton, flesh, midline))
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
