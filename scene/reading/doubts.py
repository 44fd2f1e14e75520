"""What the reader is unsure of: a runner-up that came close, or a body that is unlikely. Each has a remedy."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...sim.body.creature import Vector, vector
from ...sim.rotations import unit
from .anatomy import Anatomy
from .limb_joints import arm_roles, leg_roles
from .limbs import SETTLED, Limb
from .orientation import facing_name
from .proposals import Proposal
from .riders import rider_of

CLOSE = 1.5  # Points within which a runner-up is worth a question.
SAME_WAY = 0.9  # Cosine of the angle within which two readings face alike.
CLOSE_ARM = 0.5  # Points either side of 0 within which an arm is.
JOINTED_LEG = 3  # Beside legs of this many bones, an arm of one is odd.
SAME_HEAD = 0.3  # Two heads are one if the smaller is this share of the larger's skin.
LONGEST_SKULL = 6.0  # Of its own radii. A longer bone may be a neck.
MOST_ARMS = 4
LONG_BONE = 0.25  # Of the leg's length.
CLEAR_BEND = np.radians(15)
LARGEST_SKELETON = 1.8  # Times the size of the skin.
STRAY_BONES = 10  # Percent at each end that do not count in that, such as pole targets.


@dataclass(frozen=True)
class Doubt:
    text: str
    remedy: str = ""  # The label of a button that would take the other reading, by setting the fields below.
    facing: str = ""  # A world axis.
    roles: dict[str, str] = field(default_factory=dict)
    carriage: str = ""
    forwards: tuple[Vector, ...] = ()  # If it is about the facing: the one found and the other, in the armature's axes.
    medium: str = ""

    @property
    def has_button(self) -> bool:
        return bool(self.facing or self.roles or self.carriage or self.medium)


def as_placed(doubts: list[Doubt], axes: np.ndarray) -> list[Doubt]:
    """Return the doubts in words that hold for an armature with these axes (3, 3) in the world."""
    restated = []
    for doubt in doubts:
        if doubt.forwards:
            found, other = unit(np.array(doubt.forwards) @ axes.T)
            facing = facing_name(other)
            if facing == facing_name(found):  # No setting could tell the two apart.
                continue
            text = f"It seems to face {facing_name(found)}, but it may face {facing}."
            remedy = "Turn Round" if found @ other < -SAME_WAY else f"Face {facing}"
            doubt = replace(doubt, text=text, remedy=remedy, facing=facing)
        restated.append(doubt)
    return list({doubt.text: doubt for doubt in restated}.values())


def _roles(proposal: Proposal, limb: Limb, roles: dict[int, str]) -> dict[str, str]:
    names = proposal.placed.skeleton.names
    return {names[path[limb.paths[0].index(bone)]]: role for bone, role in roles.items() for path in limb.paths}


def _named(proposal: Proposal, limb: Limb, place: int) -> str:
    return " and ".join(repr(proposal.placed.skeleton.names[path[place]]) for path in limb.paths)


def _as_feet(proposal: Proposal, limb: Limb) -> Doubt:
    roles = leg_roles(proposal.placed.skeleton, limb.paths[0], proposal.trust)
    feet = _roles(proposal, limb, {bone: role for bone, role in roles.items() if role == "FOOT"})
    return Doubt(f"It may also walk on {' and '.join(map(repr, feet))}.", "These Are Feet", roles=feet)


def _carried(proposal: Proposal, limb: Limb) -> dict[str, str]:
    return _roles(proposal, limb, dict.fromkeys(limb.paths[0], "RIGID"))


def _as_no_feet(proposal: Proposal, limb: Limb, text: str) -> Doubt:
    if len(limb.paths) == 1:
        return Doubt(text, "This Is No Foot", roles=_carried(proposal, limb))
    roles = arm_roles(proposal.placed.skeleton, limb.paths[0], proposal.trust)
    return Doubt(text, "These Are Not Feet", roles=_roles(proposal, limb, roles))


def _is_same_head(best: Proposal, other: Proposal) -> bool:
    if best.head is None or other.head is None:
        return best.head == other.head
    areas = best.placed.skeleton.areas
    first = set(best.flesh.below(best.head))
    second = set(other.flesh.below(other.head))
    return areas[list(first & second)].sum() > SAME_HEAD * areas[list(first | second)].sum()


def _is_plainly_the_head(best: Proposal, head: int, rival: int | None) -> bool:
    """A head is not in doubt if it alone is called so, or if it is a stubby bone and the rival is its muzzle or jaw."""
    skeleton = best.placed.skeleton
    called = [bone is not None and skeleton.meanings[bone].kind == "head" for bone in (head, rival)]
    if best.trust > 0.5 and called[0] and (not called[1] or rival in best.flesh.below(head)):
        return True
    is_stubby = 2 * np.pi * skeleton.reaches[head] ** 2 < LONGEST_SKULL * skeleton.areas[head]
    return bool(is_stubby) and rival in best.flesh.below(head)


def _difference(best: Proposal, other: Proposal, axes: np.ndarray) -> Doubt | None:
    """Return the question that would tell two readings apart."""
    names = best.placed.skeleton.names
    if best.placed.forward @ other.placed.forward < SAME_WAY:
        forwards = (np.linalg.solve(axes, each.placed.forward) for each in (best, other))
        return Doubt("", forwards=tuple(map(vector, forwards)))  # `as_placed` words it.
    for limb in other.legs:
        if limb not in best.legs:
            return _as_feet(other, limb)
    for limb in best.legs:
        if limb not in other.legs:
            return _as_no_feet(best, limb, f"It may not be meant to walk on {_named(best, limb, -1)}.")
    if best.head is None or _is_same_head(best, other) or _is_plainly_the_head(best, best.head, other.head):
        return None
    if other.head is None:
        if best.evidence["head"] > other.evidence["head"] + CLOSE:
            return None
        text = f"{names[best.head]!r} was taken for the head, but is not much like one."
        return Doubt(text, "This Is No Head", roles={names[best.head]: "RIGID"})
    text = f"{names[best.head]!r} was taken for the head, but it may be {names[other.head]!r}."
    return Doubt(text, "This Is the Head", roles={names[other.head]: "HEAD"})


def _close_calls(proposals: list[Proposal], axes: np.ndarray) -> Iterator[Doubt]:
    best = proposals[0]
    remedies = set()
    for other in proposals[1:]:
        doubt = _difference(best, other, axes) if other.score > best.score - CLOSE else None
        if doubt and (doubt.forwards or doubt.remedy not in remedies):
            remedies.add(doubt.remedy)
            yield doubt
    for limb, points in best.arms.items():
        is_stump = len(limb.paths[0]) == 1 and min(len(leg.paths[0]) for leg in best.legs) >= JOINTED_LEG
        if 0 < points < (SETTLED if is_stump else CLOSE_ARM):
            text = f"{_named(best, limb, 0)} were taken for arms, but may only be carried along."
            yield Doubt(text, "These Are Not Arms", roles=_carried(best, limb))
        elif -CLOSE_ARM < points <= 0:
            roles = _roles(best, limb, arm_roles(best.placed.skeleton, limb.paths[0], best.trust))
            yield Doubt(f"{_named(best, limb, 0)} may be arms.", "These Are Arms", roles=roles)


def _stiff_bones(best: Proposal, anatomy: Anatomy, chosen: dict[int, str]) -> Iterator[Doubt]:
    """Yield the long bones inside a leg that bend away from the bone above, and yet have no joint."""
    skeleton = best.placed.skeleton
    for leg in best.legs:
        path = leg.paths[0]
        jointed = [place for place, bone in enumerate(path) if bone in anatomy.roles]
        spans = np.diff(skeleton.heads[path], axis=0)
        for place in range(jointed[0] + 1, jointed[-1]) if jointed else ():
            is_long = np.linalg.norm(spans[place]) > LONG_BONE * leg.length
            is_bent = unit(spans[place - 1]) @ unit(spans[place]) < np.cos(CLEAR_BEND)
            if is_long and is_bent and place not in jointed and path[place] not in chosen:
                text = f"{_named(best, leg, place)} got no joint, so the leg will be stiff there."
                yield Doubt(text, "Give It a Joint", roles=_roles(best, leg, {path[place]: "LEG"}))


def _oddities(proposals: list[Proposal], anatomy: Anatomy, chosen: dict[int, str]) -> Iterator[Doubt]:
    best = proposals[0]
    skeleton = best.placed.skeleton
    for leg in best.legs:
        if len(leg.paths) == 1 and not chosen.keys() & leg.bones:
            yield _as_no_feet(best, leg, f"{_named(best, leg, -1)} was taken for a foot, though it has no twin.")
    arms = best.limbs[len(best.legs) :]
    rider = rider_of(best)
    if any(bone in anatomy.roles for bone in rider) and not chosen.keys() >= set(rider):
        text = f"{skeleton.names[rider[0]]!r} and its limbs were taken for a part of the body, but may be a rider."
        yield Doubt(text, "This Is a Rider", roles={skeleton.names[bone]: "RIGID" for bone in rider})
    elif 2 * len(arms) > MOST_ARMS:
        weakest = min(arms, key=lambda arm: best.arms[arm])
        if not chosen.keys() & weakest.bones:
            text = f"It seems to have {2 * len(arms)} arms. {_named(best, weakest, 0)} are the least like them."
            yield Doubt(text, "These Are Not Arms", roles=_carried(best, weakest))
    if "HEAD" not in anatomy.roles.values():
        rivals = [other.head for other in proposals if other.flesh is best.flesh and other.evidence["head"] > 0]
        guess = next((head for head in rivals if head is not None), None)
        if guess is None or guess in chosen:
            yield Doubt("No head was found. If it has one, give that bone the role Head.")
        else:
            name = skeleton.names[guess]
            yield Doubt(f"No head was found. It may be {name!r}.", "This Is the Head", roles={name: "HEAD"})
    if not best.legs and np.ptp(skeleton.skin.points[:, 0]) < np.ptp(skeleton.skin.points[:, 1:], axis=0).max() / 2:
        yield Doubt("No feet were found, though it is no snake. Stand it upright, or give its feet the role Foot.")
    low, high = np.percentile(skeleton.heads, (STRAY_BONES, 100 - STRAY_BONES), axis=0)
    if (high - low).max() > LARGEST_SKELETON * np.ptp(skeleton.skin.points, axis=0).max():
        yield Doubt("The skeleton is much larger than its skin. Check that every mesh is bound, rendered and to scale.")
    yield from _stiff_bones(best, anatomy, chosen)


def find_doubts(proposals: list[Proposal], anatomy: Anatomy, chosen: dict[int, str], axes: np.ndarray) -> list[Doubt]:
    """Return the doubts about the first proposal, whose anatomy this is. What the artist has `chosen` raises none.

    Args:
        axes: (3, 3) the armature's, in the frame that it was read in.
    """
    oddities = list(_oddities(proposals, anatomy, chosen))
    asked = [doubt.roles for doubt in oddities if doubt.roles]
    return [*oddities, *(doubt for doubt in _close_calls(proposals, axes) if doubt.roles not in asked)]
