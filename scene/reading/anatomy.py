"""Decides which bones of a proposal become joints, and what each is: trunk, neck, head, tail, arm, leg or foot."""

from dataclasses import dataclass, field, replace
from itertools import dropwhile

import numpy as np

from ...sim.body.creature import MAX_HINGES, is_sprawled
from .flesh import Flesh
from .limb_joints import arm_roles, leg_roles
from .limbs import Limb
from .proposals import Proposal
from .skeleton import Skeleton

# Lengths are shares of the standard size, which is the creature's height.

SHORTEST_NECK = 0.1
LONG_BACK = 0.3  # From the hind hips to the front ones; a longer back gets joints.
BACK_JOINTS = (0.33, 0.67)  # Of the way along it.
SEGMENTED = 5  # Pairs of legs from which a back has a joint for every other pair, so that a wave can run along it.
MOST_LEG_HINGES = 104  # More would leave the rest of the body too few.
LEAST_PAIR_HINGES = 8  # Of two legs.
END_HINGES = 8  # That are kept for the head and the tail.
BACK_TOLERANCE = 0.2  # Of the back's length.
CHEST_LEAD = 0.1  # Of the back's length, by which a chest may start ahead of the front legs.
SHORTEST_SHOULDER = 0.04  # Across the body or down it.
LONGEST_ARM = 1.0  # A longer one is a wing, and has no collar bone that shows.
WAIST = 0.14  # From a biped's hips.
WAIST_TOLERANCE = 0.1
TAIL_SETBACK = 0.03  # A tail starts at least this far behind the hips.
CURL_HEIGHT = 0.2  # Above its root, of a tail that curls forward.
RUMP_LENGTH = 0.02  # Front to back.
TAIL_LINK_LENGTH = 0.18
MOST_TAIL_LINKS = 3
SNAKE_LINKS = 16


@dataclass
class Anatomy:
    """Bones without a role are carried along rigidly by the nearest bone above them that has one."""

    flesh: Flesh
    roles: dict[int, str] = field(default_factory=dict)

    def carriers(self) -> dict[int, int]:
        """Map every bone of the flesh to the bone with a role that carries it."""
        carriers: dict[int, int] = {}
        for bone, parent in self.flesh.parents.items():
            carriers[bone] = bone if bone in self.roles else carriers[parent]
        return carriers


def spaced(positions: np.ndarray, wanted: np.ndarray, tolerance: float) -> list[int]:
    """Return the indices of the positions nearest to the wanted ones, where any is near enough."""
    misses = np.abs(positions[:, None] - wanted).round(4)
    return sorted({int(column.argmin()) for column in misses.T if len(column) and column.min() < tolerance})


def lengths_along(skeleton: Skeleton, flesh: Flesh, chain: list[int]) -> np.ndarray:
    """Return the distance along a chain to each joint and, last, to its far end."""
    joints = skeleton.heads[[flesh.joints[bone] for bone in chain]]
    points = np.vstack([joints, 2 * skeleton.centres[chain[-1]] - joints[-1]])
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))


def _could_be_tail(skeleton: Skeleton, proposal: Proposal, bone: int, rear: float) -> bool:
    """A tail leaves the body behind the hips, though it may then curl forward over the back."""
    if proposal.trust > 0.5 and skeleton.meanings[bone].kind in ("cloth", "face", "prop"):
        return False
    way = skeleton.centres[proposal.flesh.path_to(bone)[1:]]
    behind = way[way[:, 0] < rear]
    if not (skeleton.areas[bone] and len(behind)):
        return False
    return bool(way[-1, 0] < rear or way[-1, 2] > behind[0, 2] + CURL_HEIGHT)


def _last_joint(back: list[int], proposal: Proposal) -> list[int]:
    """A back on four legs needs one joint at least, wherever it has a bone, so that chest and hips can turn apart."""
    return [len(back) - 1] if len(proposal.legs) == 2 else []


def _spine_roles(skeleton: Skeleton, proposal: Proposal, hips: list[int], back_joints: np.ndarray) -> dict[int, str]:
    flesh = proposal.flesh
    in_legs = {bone for leg in proposal.legs for bone in leg.bones}
    midline = np.array([bone for bone in flesh.parents if not flesh.sides[bone] and bone not in in_legs])
    joint = {bone: skeleton.heads[flesh.joints[bone]] for bone in flesh.parents}
    rear = skeleton.heads[hips, 0].min()
    front = skeleton.heads[hips, 0].max()
    roles = {}

    head = proposal.head
    bearing = {above for limb in proposal.limbs for path in limb.paths for above in flesh.path_to(path[0])}
    foremost = max(bearing.intersection(midline.tolist()), key=lambda bone: len(flesh.path_to(bone)))
    to_head = flesh.path_to(foremost if head is None else head)
    if head is not None:
        roles[head] = "HEAD"
        neck = [bone for bone in to_head[1:] if bone not in bearing]
        clear = [bone for bone in neck if np.linalg.norm(joint[bone] - joint[head]) > SHORTEST_NECK]
        ahead = [bone for bone in clear if joint[bone][0] > front]
        roles |= dict.fromkeys(ahead[:1], "NECK")

    back = [bone for bone in to_head[1:] if bone in bearing and bone != head]
    if back and front - rear > LONG_BACK:
        places = np.array([(joint[bone][0] - rear) / (front - rear) for bone in back])
        roles |= {
            back[index]: "TRUNK" for index in spaced(places, back_joints, BACK_TOLERANCE) or _last_joint(back, proposal)
        }
    elif back and len(hips) <= 2:
        places = np.array([np.linalg.norm(joint[bone] - skeleton.heads[hips].mean(0)) for bone in back])
        roles |= {back[index]: "TRUNK" for index in spaced(places, np.array([WAIST]), WAIST_TOLERANCE)}

    on_head = set() if head is None else set(flesh.below(head))
    behind = [bone for bone in midline if bone not in on_head and _could_be_tail(skeleton, proposal, bone, rear)]
    tip = max(behind, key=lambda bone: len(flesh.path_to(bone)) - skeleton.centres[bone, 0], default=flesh.root)
    tail = [bone for bone in flesh.path_to(tip)[1:] if bone not in bearing and bone not in to_head]
    tail = list(dropwhile(lambda bone: joint[bone][0] >= rear - TAIL_SETBACK, tail))
    ahead_of_hips = [bone for bone in midline if skeleton.centres[bone, 0] > rear and bone not in behind]
    bears_back = {above for bone in ahead_of_hips if skeleton.areas[bone] for above in flesh.path_to(bone)}
    tail = list(dropwhile(bears_back.__contains__, tail))
    # A first bone that does not lead backwards is the rump.
    while len(tail) > 1 and abs(joint[tail[1]][0] - joint[tail[0]][0]) < RUMP_LENGTH:
        del tail[0]
    if tail:
        along = lengths_along(skeleton, flesh, tail)
        count = int(np.clip(along[-1] / TAIL_LINK_LENGTH, 1, MOST_TAIL_LINKS))
        wanted = np.arange(count) * along[-1] / count
        roles |= {tail[index]: "TAIL" for index in spaced(along[:-1], wanted, np.inf)}
    return roles


def _legless(skeleton: Skeleton, proposal: Proposal) -> Anatomy:
    """One chain from the tail's tip to the head, cut into even links and rooted in its middle."""
    flesh = proposal.flesh
    furthest = max(
        flesh.parents, key=lambda bone: np.linalg.norm(skeleton.centres[bone] - skeleton.centres[flesh.root])
    )
    chain = flesh.path_to(furthest if proposal.head is None else proposal.head)
    if len(chain) < 2:
        return Anatomy(flesh, {flesh.root: "TRUNK"})
    along = lengths_along(skeleton, flesh, chain[1:])
    wanted = np.linspace(0, along[-1], SNAKE_LINKS + 1)[1:-1]
    cuts = [1 + index for index in spaced(along[:-1], wanted, np.inf)]
    middle = cuts[(len(cuts) - 1) // 2]
    flesh = flesh.rooted_at(chain[middle])
    roles = {chain[cut]: "TRUNK" for cut in cuts if cut >= middle}
    roles |= {chain[cut - 1]: "TAIL" for cut in cuts if cut <= middle}
    if cuts[-1] > middle:
        roles[chain[cuts[-1]]] = "HEAD"
    return Anatomy(flesh, roles)


def apply_choices(anatomy: Anatomy, chosen: dict[int, str]) -> None:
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


def _front_legs(proposal: Proposal) -> list[Limb]:
    """Return the front pair of a body on four upright legs, or nothing."""
    legs = [leg for leg in proposal.legs if len(leg.paths) == 2 and not is_sprawled(leg.base, leg.tip)]
    return [max(legs, key=lambda leg: leg.tip[0])] if len(legs) == len(proposal.legs) == 2 else []


def _with_a_chest(skeleton: Skeleton, proposal: Proposal) -> Proposal:
    """Where all four legs hang from one bone, hang the front ones from the bone that leads to the neck instead."""
    flesh = proposal.flesh
    for front in _front_legs(proposal) if proposal.head is not None else ():
        tops = [path[0] for path in front.paths]
        back = front.base[0] - min(leg.base[0] for leg in proposal.legs)
        way = flesh.path_to(proposal.head or 0)[1:-1]
        chests = [bone for bone in way if skeleton.heads[flesh.joints[bone], 0] < front.base[0] + CHEST_LEAD * back]
        if chests and back > LONG_BACK and all(flesh.parents[top] == flesh.root for top in tops):
            moved = replace(flesh, parents=flesh.parents | dict.fromkeys(tops, chests[-1]))
            return replace(proposal, flesh=moved.rooted_at(flesh.root))
    return proposal


def _add_shoulders(skeleton: Skeleton, proposal: Proposal, anatomy: Anatomy) -> None:
    """Give a joint to the bone above each front leg, and above each arm of a body on two legs."""
    arms = [arm for arm in proposal.limbs[len(proposal.legs) :] if arm.length < LONGEST_ARM and len(proposal.legs) == 1]
    for limb in _front_legs(proposal) + arms:
        path = limb.paths[0]
        top = next(place for place, bone in enumerate(path) if bone in anatomy.roles)
        lever = skeleton.heads[path[top], 1:] - skeleton.heads[path[top - 1], 1:]
        if top and np.linalg.norm(lever) > SHORTEST_SHOULDER:
            anatomy.roles |= {each[top - 1]: "SHOULDER" for each in limb.paths}


def _leg_hinges(anatomy: Anatomy) -> int:
    """Return about how many the legs have: one for each link, and a second at each hip."""
    roles = list(anatomy.roles.values())
    return roles.count("LEG") + 2 * roles.count("FOOT")


def _stiffen_ankles(anatomy: Anatomy) -> None:
    """Take the lowest joint from each leg that has a knee to spare, until the legs have few enough."""
    while _leg_hinges(anatomy) > MOST_LEG_HINGES:
        feet = [bone for bone, role in anatomy.roles.items() if role == "FOOT"]
        legs = {
            foot: [bone for bone in anatomy.flesh.path_to(foot) if anatomy.roles.get(bone) == "LEG"] for foot in feet
        }
        knees = {foot: above[-1] for foot, above in legs.items() if len(above) > 1}
        if not knees:
            return
        for foot, knee in knees.items():
            anatomy.roles[knee] = anatomy.roles.pop(foot)


def anatomy_of(proposal: Proposal, chosen: dict[int, str], segments: bool = True) -> Anatomy:
    """Return the joints of a proposal. `chosen` holds the roles that the artist has set.

    Without `segments`, a body on very many legs has the joints that format 2 gave it.
    """
    skeleton = proposal.placed.skeleton
    if proposal.legs:
        proposal = _with_a_chest(skeleton, proposal)
        anatomy = Anatomy(proposal.flesh)
        for limb in proposal.limbs:
            roles = (leg_roles if limb in proposal.legs else arm_roles)(skeleton, limb.paths[0], proposal.trust)
            anatomy.roles |= roles | {proposal.flesh.twins.get(bone, bone): role for bone, role in roles.items()}
        hips = [next(bone for bone in path if bone in anatomy.roles) for leg in proposal.legs for path in leg.paths]
        back_joints = np.array(BACK_JOINTS)
        if segments and len(proposal.legs) >= SEGMENTED:
            spare = MAX_HINGES - LEAST_PAIR_HINGES * len(proposal.legs) - END_HINGES
            count = min(len(proposal.legs), max(spare, 0)) // 2  # Each has two hinges.
            back_joints = np.linspace(0, 1, count + 2)[1:-1]
            _stiffen_ankles(anatomy)
        anatomy.roles |= _spine_roles(skeleton, proposal, hips, back_joints) | {proposal.flesh.root: "TRUNK"}
        _add_shoulders(skeleton, proposal, anatomy)
    else:
        anatomy = _legless(skeleton, proposal)
    apply_choices(anatomy, chosen)
    return anatomy
