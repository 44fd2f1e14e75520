"""A light copy of the creature's own skin, which numpy can pose many times a second. Reading it changes nothing."""

from dataclasses import dataclass
from itertools import pairwise

import bpy
import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.body.shapes import Shapes
from ...sim.rotations import rotate
from ..reading.skin import body_meshes
from ..rig.followers import carrying_bone, is_skinned
from ..rig.rendering import joined, world_surface
from ..storage.creatures import creature_of, rigging_of
from ..storage.rigging import Rigging

MOST_POINTS = 1800
FINEST_CELL = 1e-4  # Of the skin's extent. It joins only the vertices that an export has split.
COARSE_CELL = 0.012
COARSENING = 1.08  # Beyond what the count of points calls for, so that few tries are needed.
OCTAHEDRON = np.array([(x, y, z) for x in (0, 3) for y in (1, 4) for z in (2, 5)])  # Its faces, among ±X, ±Y and ±Z.

_skins: dict[tuple[int, str], "LightSkin"] = {}


@dataclass(frozen=True)
class LightSkin:
    creature: Creature
    rigging: Rigging
    points: np.ndarray  # (n, 3) in the standard space, at rest
    weights: np.ndarray  # (n, links) whose rows sum to 1
    triangles: np.ndarray  # (m, 3)

    def posed(self, pose: Pose) -> np.ndarray:
        """Return its points (frames, n, 3)."""
        moves = self.rigging.moves_of_links(self.creature, pose)[:, :, :3].astype(np.float32)
        blends = (self.weights @ moves.reshape(*moves.shape[:2], 12)).reshape(len(moves), -1, 3, 4)
        return rotate(blends[..., :3], self.points) + blends[..., 3]


def _thinned(points: np.ndarray, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return one vertex for each cell of a grid, in rising order, and the triangles between those."""
    shares = (points - points.min(0)) / np.ptp(points, axis=0).max()
    cell = FINEST_CELL if len(points) < 6 * MOST_POINTS else COARSE_CELL
    while True:
        cells = np.ravel_multi_index(tuple((shares / cell).astype(int).T), (int(1 / cell) + 2,) * 3)
        _, kept, places = np.unique(cells, return_index=True, return_inverse=True)
        if len(kept) <= MOST_POINTS:
            break
        cell = max(cell * COARSENING * np.sqrt(len(kept) / MOST_POINTS), COARSE_CELL / 2)
    corners = np.sort(kept.argsort().argsort()[places][triangles], axis=1)
    return np.sort(kept), np.unique(corners[np.diff(corners, axis=1).all(1)], axis=0)


def _bone_weights(rig: bpy.types.Object, mesh: bpy.types.Object, vertices: np.ndarray, bones: list[str]) -> np.ndarray:
    """Return the weights (vertices, bones). A bone that is not among those passes its own up to one that is."""

    def number(name: str) -> int:
        bone = rig.data.bones.get(name)
        above = [bone, *bone.parent_recursive] if bone else []
        return next((bones.index(each.name) for each in above if each.name in bones), 0)

    deforming = {bone.name for bone in rig.data.bones if bone.use_deform and is_skinned(mesh, rig)}
    groups = {group.index: number(group.name) for group in mesh.vertex_groups if group.name in deforming}
    own = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices
    weights = np.zeros((len(vertices), len(bones)))
    for row, vertex in enumerate(vertices.tolist()):
        for entry in own[vertex].groups:
            if entry.group in groups:
                weights[row, groups[entry.group]] += entry.weight
    weights[~weights.any(1), number(carrying_bone(mesh, rig))] = 1
    return weights / weights.sum(1, keepdims=True)


def _of_meshes(rig: bpy.types.Object, meshes: list[bpy.types.Object]) -> LightSkin:
    """The meshes are taken in whatever pose they have, and that pose is undone."""
    creature = creature_of(rig)
    rigging = rigging_of(rig)
    bones = list(rigging.carriers)
    pieces = list(map(world_surface, meshes))
    whole = joined(pieces)
    kept, triangles = _thinned(*whole)
    starts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
    owned = (kept[(kept >= start) & (kept < end)] - start for start, end in pairwise(starts))
    weights = np.vstack([_bone_weights(rig, mesh, own, bones) for mesh, own in zip(meshes, owned, strict=True)])
    posed = np.array([rig.matrix_world @ rig.pose.bones[name].matrix for name in bones])
    blends = np.tensordot(weights, posed @ np.linalg.inv(rigging.placements), 1)
    points = rotate(np.linalg.pinv(blends[:, :3, :3]), whole.points[kept] - blends[:, :3, 3])
    is_carried = np.equal.outer(list(rigging.carriers.values()), [link.name for link in creature.links])
    return LightSkin(creature, rigging, points.astype(np.float32), (weights @ is_carried).astype(np.float32), triangles)


def _of_capsules(rig: bpy.types.Object) -> LightSkin:
    creature = creature_of(rig)
    shapes = Shapes(creature)
    ways = np.vstack([np.eye(3), -np.eye(3)])
    along = np.linspace(0, 1, 5)[:, None, None]
    centres = (shapes.rest_balls[::2] + along * (shapes.rest_balls[1::2] - shapes.rest_balls[::2])).swapaxes(0, 1)
    points = (centres[:, :, None] + shapes.radii[::2, None, None, None] * ways).reshape(-1, 3)
    links = np.repeat(shapes.ball_links[::2], along.size * len(ways))
    triangles = (np.arange(0, len(points), len(ways))[:, None, None] + OCTAHEDRON).reshape(-1, 3)
    return LightSkin(creature, rigging_of(rig), points, np.eye(len(creature.links))[links], triangles)


def light_skin_of(rig: bpy.types.Object, afresh: bool = False) -> LightSkin:
    """Return it as it was last read. A rig that shows no mesh gets beads along its capsules."""
    key = rig.session_uid, creature_of(rig).fingerprint
    if afresh or key not in _skins:
        graph = bpy.context.evaluated_depsgraph_get()
        meshes = [mesh.evaluated_get(graph) for mesh in body_meshes(rig, bpy.context.scene)]
        shown = [mesh.original for mesh in meshes if mesh.is_evaluated and len(mesh.data.polygons)]
        _skins[key] = _of_meshes(rig, shown) if shown else _of_capsules(rig)
    return _skins[key]


def forget() -> None:
    _skins.clear()
