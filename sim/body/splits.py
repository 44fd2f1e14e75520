"""The joints that acting needs and a gait does not: more of the neck, the wrists and the jaw."""

from dataclasses import dataclass, replace

import numpy as np

from ..rotations import rotate
from .creature import Capsule, Creature, Hinge, Link, Vector
from .kinematics import Pose
from .parts import stiffness_of

PLAY = 0.02  # rad either way, until a clip asks for more. That keeps a jaw shut.
PITCH: Vector = (0.0, 1.0, 0.0)


@dataclass(frozen=True)
class Split:
    """A piece of a link that gets a joint of its own, and keeps the link's role."""

    name: str
    link: int
    pivot: Vector
    end: Vector
    radius: float
    share: float  # Of the link's mass.


def _pieces(link: Link, splits: list[Split]) -> list[Link]:
    """A jaw lies beside the rest of its head. Any other piece goes on from the last, which then ends there."""
    pieces = [replace(link, mass=link.mass * (1 - sum(split.share for split in splits)))]
    for split in splits:
        if link.role != "HEAD" and pieces[-1].pivot != split.pivot:
            radius = pieces[-1].capsules[0].radius
            pieces[-1] = replace(pieces[-1], capsules=(Capsule(pieces[-1].pivot, split.pivot, radius),))
        capsule = Capsule(split.pivot, split.end, split.radius)
        mass = link.mass * split.share
        pieces.append(replace(link, name=split.name, pivot=split.pivot, capsules=(capsule,), mass=mass, hinges=()))
    return pieces


def _with_motor(body: Creature, index: int) -> Link:
    link = body.links[index]
    stiffness = stiffness_of(body, index)
    lag = dict(body.physics.role_lags).get(link.role, body.physics.motor_lag)
    return replace(
        link, hinges=(Hinge(PITCH, -PLAY, PLAY, body.physics.full_torque_error * stiffness, stiffness, lag),)
    )


def split_body(creature: Creature, splits: tuple[Split, ...]) -> Creature:
    """Return it with a link for each split, right after the one that this is cut from."""
    if not splits:
        return creature
    groups = [
        _pieces(link, [split for split in splits if split.link == index]) for index, link in enumerate(creature.links)
    ]
    starts = np.cumsum([0, *map(len, groups)]).tolist()
    links: list[Link] = []
    for link, (first, *others) in zip(creature.links, groups, strict=True):
        is_on_a_neck = link.role in ("NECK", "HEAD") and creature.links[link.parent].role == "NECK"
        parent = starts[link.parent + 1] - 1 if is_on_a_neck else starts[link.parent]
        links.append(replace(first, parent=parent if links else -1, twin=starts[link.twin]))
        for piece in others:
            links.append(replace(piece, parent=len(links) - 1, twin=len(links)))
    limp = replace(creature, links=tuple(links))
    driven = (link if index in starts else _with_motor(limp, index) for index, link in enumerate(links))
    return replace(limp, links=tuple(driven))


def counterparts(body: Creature, other: Creature) -> np.ndarray:
    """Return for each link of a body the one that it is, or is a piece of, in the same creature with other splits."""
    numbers = {link.name: number for number, link in enumerate(other.links)}
    found: list[int] = []
    for link in body.links:
        found.append(numbers[link.name] if link.name in numbers else found[link.parent])
    return np.array(found)


def pose_on(body: Creature, other: Creature, pose: Pose) -> Pose:
    """Return the other's poses as this body has them. A joint that the other lacks is at rest."""
    links = counterparts(body, other)
    rotations = pose.rotations[:, links]
    return Pose(pose.positions[:, links] + rotate(rotations, body.pivots - other.pivots[links]), rotations)
