"""Gives a creature's links whatever hinges some poses need, and finds the angles of poses."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from ...sim.body.creature import MAX_HINGES, Creature, Hinge, Link, vector
from ...sim.body.kinematics import Pose
from ...sim.body.pose_solver import Configuration
from ...sim.rotations import from_rotation_vector, unit

UNSEEN_TURN = np.radians(3)  # A link gets no new hinge for less.
NEW_HINGE_ROOM = 0.3  # rad of range beyond what the poses use
OWN_HINGE_ROOM = 0.03  # rad by which a hinge's own range is widened beyond what the poses use
SAME_AXIS = 0.999  # The cosine of the angle between two.


def _frame(axes: np.ndarray) -> np.ndarray:
    """Return three axes at right angles, as rows, of which the first one or two follow those given."""
    first = axes[0]
    second = axes[1] if len(axes) > 1 else np.eye(3)[np.abs(first).argmin()]
    second = unit(second - (second @ first) * first)
    return np.array([first, second, np.cross(first, second)])


def _angles_about(axes: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """Return the angles (n, k) of up to three stacked hinges (k, 3) that come near to rotations (n, 3, 3)."""
    frame = _frame(axes)
    m = np.moveaxis(frame @ turns @ frame.T, 0, -1)
    if len(axes) == 1:
        angles = [np.arctan2(m[2, 1] - m[1, 2], m[1, 1] + m[2, 2])]
    elif len(axes) == 2:
        angles = [np.arctan2(m[2, 1], m[1, 1]), np.arctan2(m[0, 2], m[0, 0])]
    else:
        last = np.sign(frame[2] @ axes[2]) * np.arctan2(-m[0, 1], m[0, 0])
        angles = [np.arctan2(-m[1, 2], m[2, 2]), np.arcsin(m[0, 2].clip(-1, 1)), last]
    return np.unwrap(np.transpose(angles), axis=0)


def _misfit(axes: np.ndarray, turns: np.ndarray) -> float:
    """Return the largest angle [rad] by which the hinges miss the rotations."""
    for axis, angles in zip(axes, _angles_about(axes, turns).T, strict=True):
        turns = from_rotation_vector(np.outer(-angles, axis)) @ turns
    return float(np.arccos(np.clip((np.trace(turns, axis1=1, axis2=2).min() - 1) / 2, -1, 1)))


def _axes_for(own: np.ndarray, turns: np.ndarray, tolerance: float) -> np.ndarray:
    """Return the fewest axes that include the link's own. Three are ordered so as to keep away from gimbal lock."""
    frame = _frame(own)
    pairs = [frame[list(pair)] for pair in ((0, 1), (0, 2), (1, 0), (2, 0))] * (len(own) == 1)
    for axes in [own] * (len(own) < 3) + pairs:
        if _misfit(axes, turns) < tolerance:
            return axes
    triples = [frame[list(order)] for order in permutations(range(3))]
    return min(triples, key=lambda axes: np.abs(_angles_about(axes, turns)[:, 1]).max().round(1))


def _local_turns(creature: Creature, rotations: np.ndarray, link: int) -> np.ndarray:
    return rotations[:, creature.links[link].parent].swapaxes(1, 2) @ rotations[:, link]


def _hinge(own: tuple[Hinge, ...], axis: np.ndarray, angles: np.ndarray) -> Hinge:
    low = float(angles.min())
    high = float(angles.max())
    for hinge in own:
        if axis @ hinge.axis > SAME_AXIS:
            return replace(hinge, low=min(hinge.low, low - OWN_HINGE_ROOM), high=max(hinge.high, high + OWN_HINGE_ROOM))
    return replace(own[0], axis=vector(axis), low=low - NEW_HINGE_ROOM, high=high + NEW_HINGE_ROOM)


def _hinged_link(link: Link, turns: np.ndarray, tolerance: float) -> Link:
    own = link.hinges + link.loose
    if not own or any(hinge.high - hinge.low > 2 * np.pi for hinge in link.loose):  # A wheel stays free.
        return link
    axes = _axes_for(np.array([hinge.axis for hinge in own]), turns, tolerance)
    hinges = tuple(_hinge(own, axis, angles) for axis, angles in zip(axes, _angles_about(axes, turns).T, strict=True))
    return replace(link, hinges=hinges, loose=())


def hinged_for(creature: Creature, rotations: np.ndarray, tolerance: float = UNSEEN_TURN) -> Creature:
    """Return it with the hinges and the ranges for its links to take these rotations (n, links, 3, 3)."""
    links = [
        _hinged_link(link, _local_turns(creature, rotations, index), tolerance)
        for index, link in enumerate(creature.links[1:], 1)
    ]
    if sum(len(link.hinges + link.loose) for link in links) > MAX_HINGES and tolerance < np.pi:
        return hinged_for(creature, rotations, 2 * tolerance)
    return replace(creature, links=(creature.links[0], *links))


def configuration_of(body: Creature, pose: Pose) -> Configuration:
    """Return the root's places and the joint angles of poses in a row. A turn that has no hinge is left out."""
    angles = [
        _angles_about(np.array([hinge.axis for hinge in link.hinges]), _local_turns(body, pose.rotations, index))
        for index, link in enumerate(body.links)
        if link.hinges
    ]
    return Configuration(pose.positions[:, 0], pose.rotations[:, 0], np.hstack(angles).clip(*body.limits))


def is_own_hinge(body: Creature, creature: Creature) -> np.ndarray:
    """Return which of the body's hinges (dof,) the creature has too."""
    owns = (creature.links[link].hinges for link in body.hinge_links)
    return np.array(
        [any(axis @ hinge.axis > SAME_AXIS for hinge in own) for axis, own in zip(body.axes, owns, strict=True)]
    )
