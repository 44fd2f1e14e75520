"""Turns a posed skin into flat, shaded triangles, back to front. The viewport, the icons and the sheet draw them."""

from typing import Any, NamedTuple

import numpy as np

from ...sim.body.kinematics import Pose
from ...sim.rotations import from_rotation_vector, unit, yawed
from .light_skin import LightSkin

CLAY = np.array([0.72, 0.74, 0.78], np.float32)
MOVING = np.array([1.0, 0.56, 0.14], np.float32)
LIGHT = unit(np.array([-0.35, -0.75, 0.55], np.float32))  # Right, into the picture, and up.
AMBIENT = 0.38
TURN, TILT = 0.5, 0.3  # rad: from the side towards the front, and from above.
FILL = 0.94  # Of its box, that a creature spans.


class Facets(NamedTuple):
    corners: np.ndarray  # (m, 3, 2) rightwards and upwards
    colours: np.ndarray  # (m, 3)


def view_from(turn: float = 0.0, tilt: float = 0.0) -> np.ndarray:
    """Return the rotation (3, 3) from the standard space to right, away and up, turned that far from the usual."""
    return (from_rotation_vector(np.array([TILT + tilt, 0, 0])) @ yawed(-TURN - turn)).astype(np.float32)


class Figurine:
    """A skin in the poses of a loop."""

    def __init__(self, skin: LightSkin, poses: Pose, tints: np.ndarray | None = None) -> None:
        """`tints` (links,) is how far each link is coloured as the one that moves, 0 to 1."""
        self._triangles = skin.triangles
        self.points = skin.posed(poses)  # (frames, n, 3)
        shares = np.zeros(len(skin.points)) if tints is None else skin.weights @ tints
        self._colours = (CLAY + shares[skin.triangles].mean(1, keepdims=True) * (MOVING - CLAY)).astype(np.float32)

    def facets(self, phase: float, view: np.ndarray) -> Facets:
        before, share = divmod(phase % 1 * len(self.points), 1)
        first, second = self.points[int(before) % len(self.points)], self.points[(int(before) + 1) % len(self.points)]
        corners = ((first + np.float32(share) * (second - first)) @ view.T).take(self._triangles, 0)
        order = (corners[:, 0, 1] + corners[:, 1, 1] + corners[:, 2, 1]).argsort()[::-1]
        normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
        # Both sides are lit alike, since a wing is one sheet and thinning flips some triangles.
        lit = AMBIENT + (1 - AMBIENT) * np.abs(normals @ LIGHT)
        return Facets(corners[..., ::2].take(order, 0), (self._colours * lit[:, None]).take(order, 0))


def fitted(corners: np.ndarray, points: np.ndarray, view: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Return corners (..., 2) in a box (x, y, width, height), at the scale at which points (..., 3) fill it."""
    seen = points.reshape(-1, 3) @ view[::2].T
    low, high = seen.min(0), seen.max(0)
    scale = FILL * (box[2:] / (high - low)).min()
    return (scale * (corners - (low + high) / 2) + box[:2] + box[2:] / 2).astype(np.float32)


def paint(pen: Any, facets: Facets, height: float, alpha: int = 255) -> None:
    """Draw with Pillow's `ImageDraw`, on a picture of that height."""
    corners = (facets.corners * (1, -1) + (0, height)).reshape(-1, 6).tolist()
    for triangle, colour in zip(corners, (255 * facets.colours).astype(int).tolist(), strict=True):
        pen.polygon(triangle, (*colour, alpha))
