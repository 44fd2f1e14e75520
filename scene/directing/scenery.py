"""Reads a curve, a ground mesh and obstacles from the scene into the standard space."""

from collections.abc import Iterator
from contextlib import contextmanager

import bmesh
import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from ...models.requests import Progress
from ...sim.errors import InputError
from ...sim.tasks.shots import PATH_SPACING
from ...sim.world import Ground
from ..steps import Steps
from .stage import Stage

GROUND_SPACING = 0.1  # of the standard size
RAYS_AT_ONCE = 20_000
MOST_CELLS = 4_000_000
BLOCK = 16  # Cells along a side of the squares in which the ground is sampled or skipped.


@contextmanager
def _as_mesh(source: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    evaluated = source.evaluated_get(bpy.context.evaluated_depsgraph_get())
    try:
        yield evaluated.to_mesh()
    finally:
        evaluated.to_mesh_clear()


def _points(source: bpy.types.Object, mesh: bpy.types.Mesh | None, stage: Stage) -> np.ndarray:
    points = np.zeros(3 * len(mesh.vertices) if mesh else 0)
    matrix = np.array(source.matrix_world)
    if mesh:
        mesh.vertices.foreach_get("co", points)
    return stage.to_standard(points.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3])


def read_path(curve: bpy.types.Object, stage: Stage) -> np.ndarray:
    """Return the curve as seen from above, as points (n, 2) that are PATH_SPACING apart."""
    if curve.type != "CURVE":
        raise InputError(f"The path {curve.name!r} is not a curve. Choose a curve object.")
    if len(curve.data.splines) > 1:
        raise InputError(f"The path {curve.name!r} is in {len(curve.data.splines)} pieces. Join them into one spline.")
    bare = curve.data.copy()  # Its line alone, without any thickness.
    line = bpy.data.objects.new("line", bare)
    try:
        bare.dimensions = "3D"
        bare.bevel_object = None
        bare.bevel_depth = 0
        bare.extrude = 0
        bare.offset = 0
        bare.resolution_u = max(bare.resolution_u, 32)
        points = _points(curve, line.to_mesh(), stage)[:, :2]
        points = np.vstack([points, points[:1]]) if bare.splines and bare.splines[0].use_cyclic_u else points
    finally:
        bpy.data.objects.remove(line)
        bpy.data.curves.remove(bare)
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    if not along[-1] > 4 * PATH_SPACING:
        raise InputError(
            f"The path {curve.name!r} is empty, or has no length seen from above. Draw it along the ground."
        )
    if along[-1] > 1e6:
        raise InputError(f"The path {curve.name!r} is a million times the creature's size. Check its scale.")
    places = np.arange(0, along[-1] + PATH_SPACING / 2, PATH_SPACING)
    return np.column_stack([np.interp(places, along, coordinate) for coordinate in points.T]).round(5)


class GroundReader:
    def __init__(self, source: bpy.types.Object, stage: Stage) -> None:
        if source.type != "MESH":
            raise InputError(f"The ground {source.name!r} is not a mesh. Choose a mesh object.")
        with _as_mesh(source) as mesh:
            points = _points(source, mesh, stage)
            triangles = np.zeros(3 * len(mesh.loop_triangles), np.int32)
            mesh.loop_triangles.foreach_get("vertices", triangles)
        if not len(triangles):
            raise InputError(f"The ground {source.name!r} has no faces. Choose a mesh that has some.")
        self._tree = BVHTree.FromPolygons(points.tolist(), triangles.reshape(-1, 3).tolist())
        self._low = points.min(0)
        self._high = points.max(0)

    def heights(self, places: np.ndarray) -> np.ndarray:
        """Return the height of the topmost surface at places (n, 2), or NaN where there is none."""
        ray_cast = self._tree.ray_cast
        top = self._high[2] + 1
        # Off the round numbers, where a ray can slip between two triangles.
        hits = (ray_cast((x, y, top), (0, 0, -1))[0] for x, y in (places + np.array([1.3e-4, 0.7e-4])).tolist())
        return np.array([np.nan if hit is None else hit.z for hit in hits])

    def grid(self, route: np.ndarray, margin: float) -> Steps[Ground]:
        """Return the ground within the margin of a route (n, 2). Where there is none, there is a drop."""
        low = np.maximum(route.min(0) - margin, self._low[:2] - 1)
        extent = np.maximum(np.minimum(route.max(0) + margin, self._high[:2] + 1) - low, 1)
        spacing = max(GROUND_SPACING, float(np.sqrt(extent.prod() / MOST_CELLS)))
        blocks = np.zeros(np.ceil(extent / spacing / BLOCK).astype(int), bool)
        side = spacing * BLOCK
        reach = int(np.ceil(margin / side))
        for x, y in np.unique(((route - low) // side).astype(int), axis=0):
            blocks[max(x - reach, 0) : max(x + reach + 1, 0), max(y - reach, 0) : max(y + reach + 1, 0)] = True
        near = blocks.repeat(BLOCK, 0).repeat(BLOCK, 1)
        heights = np.full(near.shape, np.nan, np.float32)
        cells = np.argwhere(near)
        for first in range(0, len(cells), RAYS_AT_ONCE):
            some = cells[first : first + RAYS_AT_ONCE]
            heights[tuple(some.T)] = self.heights(low + spacing * some).round(4)
            yield Progress("Reading the ground", first / len(cells))
        corner = round(float(low[0]), 5), round(float(low[1]), 5)
        return Ground(corner, spacing, np.nan_to_num(heights, nan=round(self._low[2] - 2, 3)))


def read_obstacles(collection: bpy.types.Collection, stage: Stage, ignored: set) -> tuple[np.ndarray, ...]:
    """Return the corners of each mesh's convex hull."""
    hulls = []
    for source in (source for source in collection.all_objects if source.type == "MESH" and source not in ignored):
        with _as_mesh(source) as mesh:
            points = _points(source, mesh, stage)
        if len(points) < 3:
            raise InputError(f"The obstacle {source.name!r} has no surface. Take it out of {collection.name!r}.")
        solid = bmesh.new()
        for shift in 0.005 * np.vstack([np.eye(3), -np.ones(3)]) if len(points) < 5000 else [0]:
            for point in points + shift:  # A plane becomes a thin wall.
                solid.verts.new(point)
        hull = bmesh.ops.convex_hull(solid, input=solid.verts)["geom"]
        hulls.append(np.array([part.co for part in hull if isinstance(part, bmesh.types.BMVert)]).round(4))
        solid.free()
    return tuple(hulls)
