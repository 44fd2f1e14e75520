"""The step from a rig's own frame to the standard space: facing +X, soles at z = 0, and 1 tall."""

from dataclasses import dataclass, replace

import numpy as np

from ...sim.rotations import from_rotation_vector, unit
from .mirror import LONGEST, Plane, plane_of_pairs
from .skeleton import Skeleton

FACINGS = {"+X": (1.0, 0.0, 0.0), "+Y": (0.0, 1.0, 0.0), "-X": (-1.0, 0.0, 0.0), "-Y": (0.0, -1.0, 0.0)}
USUAL_FORWARD = FACINGS["-Y"]  # Blender's custom, and where glTF's and FBX's forward ends up.
SNAP = np.radians(2.0)  # A body this near an axis of its armature was meant to lie on it.
HALF_TURN = np.diag([-1.0, -1.0, 1.0, 1.0])


def facing_name(direction: np.ndarray) -> str:
    """Return the world axis nearest to a direction."""
    return max(FACINGS, key=lambda name: direction @ FACINGS[name])


def off_a_quarter_turn(angle: float) -> float:
    """Return how far [rad] an angle is past the nearest multiple of a right angle."""
    return (angle + np.pi / 4) % (np.pi / 2) - np.pi / 4


def level_yaw(skeleton: Skeleton) -> float:
    """Return the yaw [rad] of the most level of its armature's axes."""
    level = skeleton.axes[:, np.abs(unit(skeleton.axes.T)[:, 2]).argmin()]
    return np.arctan2(level[1], level[0])


def turn_about(pivot: np.ndarray, rotation_vector: np.ndarray) -> np.ndarray:
    """Return the 4 by 4 matrix that turns about a point."""
    matrix = np.eye(4)
    matrix[:3, :3] = from_rotation_vector(np.asarray(rotation_vector, float))
    matrix[:3, 3] = pivot - matrix[:3, :3] @ pivot
    return matrix


@dataclass(frozen=True)
class Placed:
    """A skeleton in the standard space."""

    skeleton: Skeleton
    to_frame: np.ndarray  # (4, 4) to the rig's own frame

    @property
    def forward(self) -> np.ndarray:
        return unit(self.to_frame[:3, 0])

    def moved(self, matrix: np.ndarray) -> "Placed":
        return Placed(self.skeleton.moved(matrix), self.to_frame @ np.linalg.inv(matrix))

    def turned_round(self) -> "Placed":
        return self.moved(HALF_TURN)

    def reposed(self, skeleton: Skeleton, soles: float) -> "Placed":
        """Return it with another pose of its skeleton, whose soles are at that height, standing on z = 0 again."""
        rise = np.eye(4)
        rise[2, 3] = -soles
        return replace(self, skeleton=skeleton.moved(rise)).sized(0.0)

    def sized(self, ground: float | None = None) -> "Placed":
        """Return it centred and at the standard size again, standing at that height or else on its lowest skin."""
        skin = self.skeleton.skin
        ground = skin.points[:, 2].min() if ground is None else ground
        matrix = np.eye(4)
        matrix[:3, 3] = -skin.centre[0], 0, -ground
        matrix[:3] /= max(skin.points[:, 2].max() - ground, np.ptp(skin.points[:, 0]) / LONGEST)
        return self.moved(matrix)


def _facing_x(centre: np.ndarray, yaw: float, size: float) -> np.ndarray:
    matrix = turn_about(centre, np.array([0, 0, -yaw]))
    matrix[:3, 3] -= centre
    matrix[:3] /= size
    return matrix


def place(skeleton: Skeleton, plane: Plane, forward: np.ndarray | None = None) -> Placed:
    """Return a skeleton of the rig's own frame upright, with the plane as y = 0.

    Given `forward`, in that frame, it faces whichever way along or across the plane is nearest to that.
    """
    height = np.ptp(skeleton.skin.points[:, 2])
    normal, _ = plane_of_pairs(skeleton.moved(_facing_x(plane.point, plane.yaw, height)))
    yaw = plane.yaw - np.arctan2(normal[0], normal[1])
    roll = np.arcsin(normal[2])
    off_axis = off_a_quarter_turn(yaw - level_yaw(skeleton))
    yaw -= off_axis if abs(off_axis) < SNAP else 0
    quarters = 0 if forward is None else np.round((np.arctan2(forward[1], forward[0]) - yaw) / (np.pi / 2))
    centre = skeleton.skin.centre if quarters % 2 else plane.point
    to_standard = _facing_x(centre, yaw + quarters * np.pi / 2, height)
    placed = Placed(skeleton, np.eye(4)).moved(to_standard)
    if abs(roll) > SNAP / 4:  # The world does not roll with it, so that it walks upright there.
        unroll = turn_about(np.zeros(3), np.array([-roll * np.cos(quarters * np.pi / 2), 0, 0]))
        placed = replace(placed, skeleton=placed.skeleton.moved(unroll))
    shift = np.eye(4)
    shift[1, 3] = -plane_of_pairs(placed.skeleton)[1][1]
    return placed.moved(shift).sized()
