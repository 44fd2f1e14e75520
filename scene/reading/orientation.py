"""Finds the mirror plane, which way is forward, and the size: the step from world space to the standard space."""

import numpy as np

from ...sim.body.creature import REFLECT
from ...sim.errors import InputError
from ...sim.rotations import from_rotation_vector, unit
from .nearest import Nearest
from .skeleton import Skeleton

FACINGS = {"+X": (1.0, 0.0, 0.0), "+Y": (0.0, 1.0, 0.0), "-X": (-1.0, 0.0, 0.0), "-Y": (0.0, -1.0, 0.0)}
SNAP = np.radians(2.0)  # A body this near an axis of its armature was meant to lie on it.
LONGEST = 6.0  # A body longer than this many heights is sized by its length.


def facing_name(direction: np.ndarray) -> str:
    """Return the world axis nearest to a direction."""
    return max(FACINGS, key=lambda name: direction @ FACINGS[name])


def turn_about(pivot: np.ndarray, rotation_vector: np.ndarray) -> np.ndarray:
    """Return the 4 by 4 matrix that turns about a point."""
    matrix = np.eye(4)
    matrix[:3, :3] = from_rotation_vector(np.asarray(rotation_vector, float))
    matrix[:3, 3] = pivot - matrix[:3, :3] @ pivot
    return matrix


def _facing_x(centre: np.ndarray, yaw: float, size: float) -> np.ndarray:
    matrix = turn_about(centre, np.array([0, 0, -yaw]))
    matrix[:3, 3] -= centre
    matrix[:3] /= size
    return matrix


def _mirror_yaw(skeleton: Skeleton) -> float:
    """Return the heading [rad] of the upright plane about which the body is most nearly symmetric."""
    centre = skeleton.skin.centre
    size = np.ptp(skeleton.skin.points[:, 2])
    points = (skeleton.skin.points - centre) / size
    owns = skeleton.areas > 0
    spread = (points[:, :2].T * skeleton.skin.areas) @ points[:, :2]
    principal = np.arctan2(2 * spread[0, 1], spread[0, 0] - spread[1, 1]) / 2
    clouds = [points[:: 1 + len(points) // 20_000], (skeleton.heads[owns] - centre) / size]
    trees = [Nearest(cloud) for cloud in clouds]

    def mismatch(yaw: float) -> float:
        normals = [np.array([-np.sin(yaw), np.cos(yaw), lean]) for lean in (0, -0.04, 0.04)]
        samples = [cloud[:: 1 + len(cloud) // 150] for cloud in clouds]
        return min(
            sum(t.distances(s - 2 * np.outer(s @ n, n)).mean() for t, s in zip(trees, samples, strict=True))
            for n in map(unit, normals)
        )

    coarse = min(principal + np.radians(np.arange(0, 180, 5)), key=mismatch)
    return min(coarse + np.radians(np.arange(-4, 5)), key=mismatch)


def _across(skeleton: Skeleton) -> tuple[np.ndarray, np.ndarray]:
    """Return the mirror plane's normal and a point on it, from bones that pair up about y = 0."""
    heads = skeleton.heads[skeleton.areas > 0]
    nearest = Nearest(heads)
    twins = heads[[nearest.label(head * REFLECT) for head in heads]]
    spans = heads - twins
    paired = (heads[:, 1] > 0) & (spans[:, 1] > 0.03) & (unit(spans)[:, 1] > 0.97)
    normal = unit(np.median(unit(spans[paired]), axis=0)) if paired.any() else np.array([0.0, 1.0, 0.0])
    return normal, np.median((heads + twins) / 2, axis=0)


def _forwardness(skeleton: Skeleton) -> float:
    """Return above 0 if the body faces +X. Each cue alone misleads on some body, so they vote."""
    skin = skeleton.skin
    owns = skeleton.areas > 0
    length, height = np.ptp(skin.points, axis=0)[[0, 2]]
    soles = owns & (skeleton.lowest < 0.04 * height) & (np.abs(skeleton.centres[:, 1]) > 0.02)
    toes = (skeleton.centres - skeleton.heads)[soles & (skeleton.heads[:, 2] < 0.15 * height), 0]
    toes_point = np.tanh(toes / 0.015).mean() if len(toes) else 0.0
    face_has_detail = np.tanh((skin.points[:, 0].mean() - skin.centre[0]) / (0.04 * length))
    ahead = skin.points[np.abs(skin.points[:, 1]) < 0.2, 0] - skin.centre[0]
    ahead = np.append(ahead, 0)
    tail_is_thin = -np.tanh((ahead.max() + ahead.min()) / (0.1 * length))
    named = [
        np.sign(skeleton.centres[bone, 0] - skin.centre[0]) * sign
        for bone in np.flatnonzero(owns)
        for word, sign in (("head", 1), ("tail", -1))
        if word in skeleton.names[bone].lower()
    ]
    return float(1.5 * toes_point + face_has_detail + 0.5 * tail_is_thin + 0.3 * np.mean(named or [0]))


def standardise(
    skeleton: Skeleton, armature_axes: np.ndarray, forward: np.ndarray | None
) -> tuple[Skeleton, np.ndarray]:
    """Return the skeleton upright in the standard space, and the matrix from that space to the world.

    Args:
        armature_axes: The armature's own axes in world space, as columns.
        forward: Roughly the way that the creature faces, in world space; None to find out.
    """
    centre = skeleton.skin.centre
    height = np.ptp(skeleton.skin.points[:, 2])
    if not height > 1e-6 * np.ptp(skeleton.skin.points, axis=0).max():
        raise InputError("The creature's skin is flat. Stand the rig upright, with +Z up, and give it some thickness.")
    yaw = _mirror_yaw(skeleton)
    normal, _ = _across(skeleton.moved(_facing_x(centre, yaw, height)))
    yaw = yaw - np.arctan2(normal[0], normal[1])
    roll = np.arcsin(normal[2])
    level = armature_axes[:, np.abs(unit(armature_axes.T)[:, 2]).argmin()]
    off_axis = (yaw - np.arctan2(level[1], level[0]) + np.pi / 4) % (np.pi / 2) - np.pi / 4
    yaw -= off_axis if abs(off_axis) < SNAP else 0
    if forward is not None:
        quarters = np.round((np.arctan2(forward[1], forward[0]) - yaw) / (np.pi / 2))
        yaw = yaw + quarters * np.pi / 2
        roll = roll * np.cos(quarters * np.pi / 2)

    to_standard = _facing_x(centre, yaw, height)
    length = np.ptp(skeleton.skin.moved(to_standard).points[:, 0])
    to_standard[:3] /= max(1.0, length / LONGEST)
    body = skeleton.moved(turn_about(np.zeros(3), np.array([-roll if abs(roll) > SNAP / 4 else 0, 0, 0])) @ to_standard)
    shift = np.eye(4)
    shift[1:3, 3] = -_across(body)[1][1], -body.skin.points[:, 2].min()
    if forward is None and _forwardness(body.moved(shift)) < 0:
        shift = np.diag([-1.0, -1.0, 1.0, 1.0]) @ shift
    return body.moved(shift), np.linalg.inv(shift @ to_standard)
