"""How a creature's links map back onto the bones that they were read from."""

from dataclasses import dataclass

import bpy
import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.body.parts import Part
from ...sim.rotations import rotate

NEAR_GROUND = 0.15  # Soles within this share of the height from z = 0 were meant to stand on it.
FLATTEST = 0.6  # A snake counts as a tenth of its length tall, so that its open jaw does not set the ground.


@dataclass(frozen=True)
class Rigging:
    to_armature: np.ndarray  # (4, 4) from the standard space
    carriers: dict[str, str]  # From each bone that moves skin to the part that carries it.
    placements: np.ndarray  # (bones, 4, 4) of those bones, in the standard space and the creature's rest pose
    as_read: np.ndarray  # (all bones, 4, 4) in the armature's space, which ties the controls to the skin's bones
    found: list[Part]  # As they were read; whatever differs now is the artist's edit.
    roles: dict[str, str]  # That the artist has set.
    rest_bones: np.ndarray  # As they were, to tell when the rig has changed.

    def to_world(self, rig: bpy.types.Object) -> np.ndarray:
        return np.array(rig.matrix_world) @ self.to_armature

    def ground_offset(self, rig: bpy.types.Object, standard_height: float) -> float:
        """Return how far the ground is above the resting soles, at the standard size."""
        to_world = self.to_world(rig)
        offset = -to_world[2, 3] / np.linalg.norm(to_world[:3, 2])
        return float(offset) if abs(offset) <= NEAR_GROUND * max(standard_height, FLATTEST) else 0.0

    def bone_matrices(self, creature: Creature, pose: Pose, ground: float = 0.0) -> dict[str, np.ndarray]:
        """Return where the bones that move skin belong, as matrices (frames, 4, 4) in the armature's space."""
        links = np.zeros((*pose.positions.shape[:2], 4, 4))
        links[..., :3, :3] = pose.rotations
        links[..., 3, 3] = 1
        links[..., :3, 3] = pose.positions - rotate(pose.rotations, creature.pivots) + (0, 0, ground)
        links = self.to_armature @ links
        numbers = {link.name: index for index, link in enumerate(creature.links)}
        placed = zip(self.carriers.items(), self.placements, strict=True)
        return {bone: links[:, numbers[carrier]] @ placement for (bone, carrier), placement in placed}
