"""How a creature's links map back onto the bones that they were read from."""

from dataclasses import dataclass, field, replace

import bpy
import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.foils import LAND, Foils
from ...sim.body.kinematics import Pose
from ...sim.body.parts import Part
from ...sim.rotations import rotate, turn_between, unit
from ..reading.doubts import Doubt
from ..reading.reader import Precedent
from ..reading.skin_bones import SkinBone

NEAR_GROUND = 0.15  # Soles within this share of the height from z = 0 were meant to stand on it.
UPRIGHT = 1e-4  # rad. A smaller tilt is a rounding error.
WALL = np.radians(45)  # A rig that is tilted further is meant to walk on a wall or a ceiling.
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
    doubts: list[Doubt] = field(default_factory=list)
    bones: dict[str, SkinBone] = field(default_factory=dict)  # Those of `carriers`, parents first; none in format 1.
    names: list[str] = field(default_factory=list)  # Of the bones of `rest_bones`; none before format 3.
    precedent: Precedent = field(default_factory=Precedent)
    foils: Foils | None = None  # If it was read as a swimmer or a flier.
    media: tuple[str, ...] = (LAND,)  # Where it can go, its home first.

    @property
    def medium(self) -> str:
        return self.foils.medium if self.foils else LAND

    def to_world(self, rig: bpy.types.Object) -> np.ndarray:
        return np.array(rig.matrix_world) @ self.to_armature

    def tilt(self, rig: bpy.types.Object) -> float:
        """Return the angle [rad] by which the rig has been tilted since it was read."""
        x, y, z = self.to_world(rig)[:3, 2]
        return float(np.arctan2(np.hypot(x, y), z))

    def levelling(self, rig: bpy.types.Object) -> np.ndarray:
        """Return the turn (4, 4) of the standard space that takes that tilt out again."""
        matrix = np.eye(4)
        if UPRIGHT < self.tilt(rig) < WALL:
            up = np.linalg.solve(self.to_world(rig)[:3, :3], (0, 0, 1))
            matrix[:3, :3] = turn_between(np.array([0.0, 0, 1]), unit(up))
        return matrix

    def levelled(self, rig: bpy.types.Object) -> "Rigging":
        """Return it with a standard space whose ground is level in the world."""
        return replace(self, to_armature=self.to_armature @ self.levelling(rig))

    def ground_offset(self, rig: bpy.types.Object, standard_height: float) -> float:
        """Return how far the ground is above the resting soles, at the standard size."""
        to_world = self.to_world(rig)
        offset = -to_world[2, 3] / np.linalg.norm(to_world[:3, 2])
        return float(offset) if abs(offset) <= NEAR_GROUND * max(standard_height, FLATTEST) else 0.0

    def _span_added_knees(self, creature: Creature, links: np.ndarray) -> None:
        """Where a shin has no bone, aim the thigh's matrices (frames, links, 4, 4) from the ankle at the hip."""
        for thigh, shin, foot in (leg for leg in map(creature.leg, creature.feet) if len(leg) == 3):
            if creature.links[shin].name not in self.carriers:
                hip, ankle = np.column_stack([creature.pivots[[thigh, foot]], np.ones(2)])
                now = (links[:, foot] @ ankle)[:, :3]
                unbent = unit((links[:, thigh] @ (ankle - hip))[:, :3])
                turns = turn_between(unbent, unit(now - (links[:, thigh] @ hip)[:, :3])) @ links[:, thigh, :3, :3]
                links[:, thigh, :3, :3] = turns
                links[:, thigh, :3, 3] = now - turns @ ankle[:3]

    def moves_of_links(self, creature: Creature, pose: Pose) -> np.ndarray:
        """Return how the skin of each link has moved from rest (frames, links, 4, 4), in the standard space."""
        links = np.zeros((*pose.positions.shape[:2], 4, 4))
        links[..., :3, :3] = pose.rotations
        links[..., 3, 3] = 1
        links[..., :3, 3] = pose.positions - rotate(pose.rotations, creature.pivots)
        self._span_added_knees(creature, links)
        return links

    def link_moves(self, creature: Creature, pose: Pose) -> dict[str, np.ndarray]:
        """Return those moves (frames, 4, 4) for each bone that moves skin."""
        links = self.moves_of_links(creature, pose)
        numbers = {link.name: index for index, link in enumerate(creature.links)}
        return {bone: links[:, numbers[carrier]] for bone, carrier in self.carriers.items()}

    def bone_matrices(
        self, creature: Creature, pose: Pose, ground: float = 0.0, departures: dict[str, np.ndarray] | None = None
    ) -> dict[str, np.ndarray]:
        """Return where the bones that move skin belong, as matrices (frames, 4, 4) in the armature's space.

        Args:
            departures: Moves (frames, 4, 4) that some bones make in the rest pose, before their links carry them off.
        """
        raised = np.eye(4)
        raised[2, 3] = ground
        to_armature = self.to_armature @ raised
        moves = self.link_moves(creature, pose)
        moves |= {bone: moves[bone] @ departure for bone, departure in (departures or {}).items()}
        placed = zip(self.carriers, self.placements, strict=True)
        return {bone: to_armature @ moves[bone] @ placement for bone, placement in placed}
