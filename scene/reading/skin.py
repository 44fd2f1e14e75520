"""Points on the skin, and the bone that moves each."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import bpy
import numpy as np

from ...sim.errors import InputError
from ..rig.followers import cage_of, is_skinned, rendered
from ..rig.rendering import world_matrix

MAX_VERTICES = 2_000_000
MOST_TRIANGLES = 60_000  # More add nothing to a capsule's fit, so denser meshes are sampled.
HELPER_NAME = re.compile(r"^(UCX|UBX|USP|UCP|WGT)[_-]|collider|collision|hit_?box|-(conv)?col(only)?$", re.IGNORECASE)
WHOLE_SKIN = 0.5  # Of the bones that own skin. Meshes that cover fewer are only its trimmings.
BLANKETED = 4  # Bones. A mesh that fewer move, such as a helmet, may well belong to one of them.
FLOOR_DEPTH = 0.04  # Of the skin's height.
FLOOR_WIDTH = 0.3  # Of the skin's height, each way.

# The stand-in skin of a rig that has no mesh
STAND_IN_RADIUS = 0.2  # Of each bone's length.
THICKEST_STAND_IN = 0.05  # Of the rig's greatest extent.
STAND_IN_STATIONS = 5  # Along each bone, each with a point to all six sides.


@dataclass(frozen=True)
class Skin:
    points: np.ndarray  # (n, 3)
    owners: np.ndarray  # (n,) the bone with the largest weight
    areas: np.ndarray  # (n,) the surface that a point stands for; 0 for a vertex

    def moved(self, matrix: np.ndarray) -> "Skin":
        areas = self.areas * abs(np.linalg.det(matrix[:3, :3])) ** (2 / 3)
        return replace(self, points=self.points @ matrix[:3, :3].T + matrix[:3, 3], areas=areas)

    def where(self, chosen: np.ndarray) -> "Skin":
        return Skin(self.points[chosen], self.owners[chosen], self.areas[chosen])

    def sample(self, count: int) -> np.ndarray:
        """Return points (count, 3) that are spread evenly by area, however dense the mesh is in places."""
        totals = np.cumsum(self.areas)
        return self.points[np.searchsorted(totals, (np.arange(count) + 0.5) * totals[-1] / count)]

    @cached_property
    def centre(self) -> np.ndarray:
        return np.average(self.points, axis=0, weights=self.areas + 1e-15)


NO_SKIN = Skin(np.zeros((0, 3)), np.zeros(0, int), np.zeros(0))


def _parent_bone(mesh: bpy.types.Object, rig: bpy.types.Object) -> str:
    while mesh.parent and mesh.parent != rig:
        mesh = mesh.parent
    return mesh.parent_bone if mesh.parent == rig and mesh.parent_type == "BONE" else ""


def meshes_of(rig: bpy.types.Object, scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return the rendered meshes that the rig's bones move. A cage stands for the meshes that it bends."""
    moved: dict[bpy.types.Object, bpy.types.Object] = {
        mesh: mesh if is_skinned(mesh, rig) or _parent_bone(mesh, rig) else cage_of(mesh, rig)
        for mesh in scene.objects
        if mesh.type == "MESH"
    }
    meshes = list(dict.fromkeys(moved[mesh] for mesh in rendered([mesh for mesh in moved if moved[mesh]], scene)))
    count = sum(len(mesh.data.vertices) for mesh in meshes)
    if count > MAX_VERTICES:
        raise InputError(
            f"The meshes of {rig.name!r} have {count:,} vertices and the limit is {MAX_VERTICES:,}. "
            "Bind a lighter proxy mesh, and disable the heavy ones in renders while you build the creature."
        )
    return meshes


def _without_a_blanket(rows: list[list[tuple[float, int]]]) -> list[list[tuple[float, int]]]:
    """A bone that has all of every vertex, on top of other bones' weights, is left what those do not claim."""
    blankets = {bone for weight, bone in rows[0] if weight == 1} if rows else set()
    blankets = {bone for bone in blankets if all((1, bone) in weights for weights in rows)}
    if len(blankets) != 1 or len({bone for weights in rows for weight, bone in weights if weight > 0.5}) <= BLANKETED:
        return rows
    (blanket,) = blankets
    others = ([each for each in weights if each[1] != blanket] for weights in rows)
    return [[*own, (max(1 - sum(weight for weight, _ in own), 1e-6), blanket)] for own in others]


def _read_mesh(
    mesh: bpy.types.Object, rig: bpy.types.Object, from_world: np.ndarray, pulls: list[tuple[float, int]]
) -> Skin:
    numbers = {name: number for number, name in enumerate(rig.data.bones.keys())}
    data = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    coordinates = np.zeros(len(data.vertices) * 3, np.float32)
    data.vertices.foreach_get("co", coordinates)
    data.calc_loop_triangles()
    corners = np.zeros(len(data.loop_triangles) * 3, np.int32)
    data.loop_triangles.foreach_get("vertices", corners)
    stride = 1 + len(corners) // (3 * MOST_TRIANGLES)
    used, triangles = np.unique(corners.reshape(-1, 3)[::stride], return_inverse=True)
    triangles = triangles.reshape(-1, 3)

    owners = np.full(len(used), numbers.get(_parent_bone(mesh, rig), -1))
    if is_skinned(mesh, rig):
        deforming = {bone.name for bone in rig.data.bones if bone.use_deform}
        bones = {group.index: numbers[group.name] for group in mesh.vertex_groups if group.name in deforming}
        rows = [
            [(g.weight, bones[g.group]) for g in data.vertices[index].groups if g.group in bones and g.weight]
            for index in used.tolist()
        ]
        for row, weights in enumerate(_without_a_blanket(rows)):
            if weights:
                _, owner = max(weights)
                owners[row] = owner
                for weight, bone in weights:
                    pulls[bone] = max(pulls[bone], (weight, owner))

    matrix = from_world @ world_matrix(mesh)
    vertices = coordinates.reshape(-1, 3)[used] @ matrix[:3, :3].T + matrix[:3, 3]
    faces = vertices[triangles]
    areas = stride * np.linalg.norm(np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0]), axis=1) / 2
    # A third of each triangle goes to each corner, so a coarse mesh gives the same shape as a fine one.
    thirds = (faces * 5 + faces.mean(1, keepdims=True) * 7) / 12
    skin = Skin(
        np.vstack([vertices, thirds.reshape(-1, 3)]),
        np.concatenate([owners, owners[triangles].ravel()]),
        np.concatenate([np.zeros(len(vertices)), np.repeat(areas / 3, 3)]),
    )
    return skin.where(skin.owners >= 0)


def _is_helper(mesh: bpy.types.Object) -> bool:
    return mesh.display_type in ("WIRE", "BOUNDS") or not mesh.visible_camera or bool(HELPER_NAME.search(mesh.name))


def _without_floors(pieces: list[Skin]) -> list[Skin]:
    """Leave out a flat mesh under the feet, such as a shadow or a plinth, that one bone carries along."""
    heights = np.concatenate([piece.points[:, 2] for piece in pieces])
    top = heights.min() + FLOOR_DEPTH * np.ptp(heights)

    def is_floor(piece: Skin) -> bool:
        is_wide = np.ptp(piece.points[:, :2], axis=0).min() > FLOOR_WIDTH * np.ptp(heights)
        return bool(piece.points[:, 2].max() < top and is_wide and not np.ptp(piece.owners))

    return [piece for piece in pieces if not is_floor(piece)] or pieces


def _without_spares(meshes: list[bpy.types.Object], rig: bpy.types.Object) -> list[bpy.types.Object]:
    """Leave out the meshes of excluded collections where the others make a whole skin, as beside a spare costume."""

    def covered(some: list[bpy.types.Object]) -> int:
        names = {name for mesh in some for name in (*mesh.vertex_groups.keys(), _parent_bone(mesh, rig))}
        return len(names.intersection(rig.data.bones.keys()))

    shown = [mesh for mesh in meshes if mesh.name in bpy.context.view_layer.objects]
    return shown if covered(shown) > WHOLE_SKIN * covered(meshes) else meshes


def body_meshes(rig: bpy.types.Object, scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return those of the rig's meshes that the body is read from."""
    meshes = meshes_of(rig, scene)
    return _without_spares([mesh for mesh in meshes if not _is_helper(mesh)] or meshes, rig)


def read_skin(
    rig: bpy.types.Object,
    context: bpy.types.Context,
    meshes: list[bpy.types.Object] | None = None,
    frame: np.ndarray | None = None,
) -> tuple[Skin | None, np.ndarray]:
    """Return the skin as it is posed now, if there is any, and `Skeleton.partners`.

    Args:
        meshes: Its `body_meshes`, where they were found before they were made `as_rendered`.
        frame: (4, 4) from the armature's space to that of the result, which is otherwise the world.
    """
    meshes = body_meshes(rig, context.scene) if meshes is None else meshes
    pulls = [(0.0, -1)] * len(rig.data.bones)
    from_world = np.eye(4) if frame is None else frame @ np.linalg.inv(world_matrix(rig))
    pieces = [_read_mesh(mesh, rig, from_world, pulls) for mesh in meshes]
    pieces = [piece for piece in pieces if piece.areas.any()]
    partners = np.array([owner for _, owner in pulls])
    if not pieces:
        return None, partners
    pieces = _without_floors(pieces)
    skin = Skin(*(np.concatenate([getattr(piece, name) for piece in pieces]) for name in ("points", "owners", "areas")))
    partners[skin.owners] = skin.owners
    return skin, partners


def skin_around_bones(heads: np.ndarray, tails: np.ndarray, chosen: np.ndarray) -> Skin:
    """Return a slim stand-in skin for the chosen bones of a rig that has no mesh."""
    lengths = np.linalg.norm(tails - heads, axis=1)[chosen]
    extent = np.ptp(np.vstack([heads[chosen], tails[chosen]]), axis=0).max()
    radii = np.minimum(STAND_IN_RADIUS * lengths, THICKEST_STAND_IN * extent)
    spine = heads[chosen, None] + np.linspace(0, 1, STAND_IN_STATIONS)[:, None] * (tails - heads)[chosen, None]
    sides = np.vstack([np.eye(3), -np.eye(3)])
    points = spine[:, :, None] + radii[:, None, None, None] * sides
    per_bone = STAND_IN_STATIONS * len(sides)
    areas = 2 * np.pi * radii * lengths / per_bone
    return Skin(points.reshape(-1, 3), np.repeat(np.flatnonzero(chosen), per_bone), np.repeat(areas, per_bone))
