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
FLATTEST = 1e-6  # The least height of a skin, as a share of its greatest extent.

# The search for the mirror plane
MOST_POINTS = 20_000  # Of the skin, among which a mirror image is sought.
MOST_MIRRORED = 150  # Points whose images are sought.
LEANS = (0, -0.04, 0.04)  # rad from upright
COARSE_STEP = 5  # Degrees; a second pass goes by single ones.
PAIR_SPAN = 0.03  # Of the height; the least between a left bone and a right one.
PAIR_ALIGNMENT = 0.97  # Cosine of the angle between that span and Y.

# The cues for which way is forward. Each scale is the offset at which a cue is fairly sure.
SOLE_HEIGHT = 0.04  # Of the body's height.
TOE_HEIGHT = 0.15  # Likewise.
FOOT_ASIDE = 0.02  # Of the standard size, from the midline.
SPINE_ASIDE = 0.2  # Likewise; skin further out is a limb's or a wing's.
TOE_SCALE = 0.015  # Of the standard size.
DETAIL_SCALE = 0.04  # Of the body's length.
TAIL_SCALE = 0.1  # Likewise.
TOE_VOTE = 1.5  # The face's detail has a vote of 1.
TAIL_VOTE = 0.5
NAME_VOTE = 0.3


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
    clouds = [points[:: 1 + len(points) // MOST_POINTS], (skeleton.heads[owns] - centre) / size]
    trees = [Nearest(cloud) for cloud in clouds]
    samples = [cloud[:: 1 + len(cloud) // MOST_MIRRORED] for cloud in clouds]

    def mirror_gap(normal: np.ndarray) -> float:
        images = [sample - 2 * np.outer(sample @ normal, normal) for sample in samples]
        return sum(tree.distances(image).mean() for tree, image in zip(trees, images, strict=True))

    def mismatch(yaw: float) -> float:
        normals = [np.array([-np.sin(yaw), np.cos(yaw), lean]) for lean in LEANS]
        return min(mirror_gap(unit(normal)) for normal in normals)

    coarse = min(principal + np.radians(np.arange(0, 180, COARSE_STEP)), key=mismatch)
    return min(coarse + np.radians(np.arange(1 - COARSE_STEP, COARSE_STEP)), key=mismatch)


def _across(skeleton: Skeleton) -> tuple[np.ndarray, np.ndarray]:
    """Return the mirror plane's normal and a point on it, from bones that pair up about y = 0."""
    heads = skeleton.heads[skeleton.areas > 0]
    nearest = Nearest(heads)
    twins = heads[[nearest.label(head * REFLECT) for head in heads]]
    spans = heads - twins
    paired = (heads[:, 1] > 0) & (spans[:, 1] > PAIR_SPAN) & (unit(spans)[:, 1] > PAIR_ALIGNMENT)
    normal = unit(np.median(unit(spans[paired]), axis=0)) if paired.any() else np.array([0.0, 1.0, 0.0])
    return normal, np.median((heads + twins) / 2, axis=0)


def _forwardness(skeleton: Skeleton) -> float:
    """Return above 0 if the body faces +X. Each cue alone misleads on some body, so they vote."""
    skin = skeleton.skin
    owns = skeleton.areas > 0
    length, height = np.ptp(skin.points, axis=0)[[0, 2]]
    soles = owns & (skeleton.lowest < SOLE_HEIGHT * height) & (np.abs(skeleton.centres[:, 1]) > FOOT_ASIDE)
    low = skeleton.heads[:, 2] < TOE_HEIGHT * height
    toes = (skeleton.centres - skeleton.heads)[soles & low, 0]
    toes_point = np.tanh(toes / TOE_SCALE).mean() if len(toes) else 0.0
    face_has_detail = np.tanh((skin.points[:, 0].mean() - skin.centre[0]) / (DETAIL_SCALE * length))
    ahead = skin.points[np.abs(skin.points[:, 1]) < SPINE_ASIDE, 0] - skin.centre[0]
    ahead = np.append(ahead, 0)
    tail_is_thin = -np.tanh((ahead.max() + ahead.min()) / (TAIL_SCALE * length))
    named = [
        np.sign(skeleton.centres[bone, 0] - skin.centre[0]) * sign
        for bone in np.flatnonzero(owns)
        for word, sign in (("head", 1), ("tail", -1))
        if word in skeleton.names[bone].lower()
    ]
    return float(TOE_VOTE * toes_point + face_has_detail + TAIL_VOTE * tail_is_thin + NAME_VOTE * np.mean(named or [0]))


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
    if not height > FLATTEST * np.ptp(skeleton.skin.points, axis=0).max():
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
    unroll = -roll if abs(roll) > SNAP / 4 else 0
    body = skeleton.moved(turn_about(np.zeros(3), np.array([unroll, 0, 0])) @ to_standard)
    _, on_plane = _across(body)
    shift = np.eye(4)
    shift[1, 3] = -on_plane[1]
    shift[2, 3] = -body.skin.points[:, 2].min()
    if forward is None and _forwardness(body.moved(shift)) < 0:
        shift = np.diag([-1.0, -1.0, 1.0, 1.0]) @ shift
    return body.moved(shift), np.linalg.inv(shift @ to_standard)
