"""The creature as lines for the viewport: capsules, feet, joint ranges and the forward arrow."""

from functools import lru_cache

import bpy
import numpy as np

from ...sim.body.creature import Capsule, Creature, Link
from ...sim.errors import InputError
from ...sim.rotations import from_rotation_vector, unit
from ..directing.takes import trail_of
from ..rig.curves import GAIT_MARK
from ..storage.creatures import creature_of, rigging_of
from ..storage.selection import active_part


def _joined(points: np.ndarray) -> np.ndarray:
    return np.stack([points[:-1], points[1:]], axis=1).reshape(-1, 3)


def _across(direction: np.ndarray) -> np.ndarray:
    return unit(np.cross(direction, np.eye(3)[np.abs(direction).argmin()]))


def _capsule(capsule: Capsule) -> np.ndarray:
    start = np.array(capsule.start)
    end = np.array(capsule.end)
    along = unit(end - start)
    first = _across(along)
    second = np.cross(along, first)
    half = np.linspace(0, np.pi, 9)[:, None]
    loops = []
    for side in (first, second):
        dome = capsule.radius * (np.cos(half) * side + np.sin(half) * along)
        loops.append(np.vstack([end + dome, start - dome, end + dome[0]]))
    ring = capsule.radius * (np.cos(2 * half) * first + np.sin(2 * half) * second)
    return np.vstack([_joined(loop) for loop in (*loops, start + ring, end + ring)])


def _fans(link: Link) -> list[np.ndarray]:
    fans = []
    for hinge in link.hinges:
        axis = np.array(hinge.axis)
        reach = link.centre - link.pivot
        flat = reach - (reach @ axis) * axis
        pointer = 0.09 * (unit(flat) if np.linalg.norm(flat) > 0.2 * np.linalg.norm(reach) else _across(axis))
        arc = from_rotation_vector(np.outer(np.linspace(hinge.low, hinge.high, 9), axis)) @ pointer
        fans.append(_joined(np.vstack([np.zeros(3), arc, np.zeros(3)]) + link.pivot))
    return fans


@lru_cache(maxsize=2)
def _outline(creature: Creature, active: str) -> dict[str, np.ndarray]:
    """Return pairs of points (2n, 3) in the standard space, for "body", "feet", "active", "ranges" and "forward"."""
    lines: dict[str, list[np.ndarray]] = {}
    for link in creature.links:
        kind = "active" if link.name == active else "feet" if link.role == "FOOT" else "body"
        lines.setdefault(kind, []).extend(map(_capsule, link.capsules))
        lines.setdefault("ranges", []).extend(_fans(link))
    arrow = np.array([(0, 0, 0), (0.4, 0, 0), (0.3, 0.07, 0), (0.3, -0.07, 0), (0.4, 0, 0)])
    lines["forward"] = [_joined(arrow + np.array([creature.centres[:, 0].max(), 0, 0]))]
    return {kind: np.vstack(pieces) for kind, pieces in lines.items()}


def trail_lines(rig: bpy.types.Object) -> dict[str, np.ndarray]:
    """Return the track of the last take, to be seen beside its path."""
    try:
        trail = trail_of(rig) if rig.motor_babble.show_body else None
    except InputError:
        return {}
    return {"track" if rig.motor_babble.shot.good else "missed track": _joined(trail.track)} if trail else {}


def world_outline(rig: bpy.types.Object) -> dict[str, np.ndarray]:
    """Return the lines to draw in world space. They show the rest pose, so there are none while a gait plays."""
    action = rig.animation_data and rig.animation_data.action
    if not rig.motor_babble.show_body or rig.motor_babble.previewing or (action and GAIT_MARK in action):
        return {}
    try:
        creature = creature_of(rig)
        part = active_part(rig)
        to_world = rigging_of(rig).to_world(rig)
    except InputError:
        return {}
    lines = _outline(creature, part.name if part else "")
    return {kind: (points @ to_world[:3, :3].T + to_world[:3, 3]).astype(np.float32) for kind, points in lines.items()}
