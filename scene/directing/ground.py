"""Reads a ground mesh, as it is rendered, into a grid of heights in the standard space."""

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from ...models.requests import Progress
from ...sim.errors import InputError
from ...sim.ground import Ground
from ..rig.rendering import joined, surfaces
from ..steps import Steps
from .scenery import shown
from .stage import Stage

GROUND_SPACING = 0.1  # Of the standard size.
RAYS_AT_ONCE = 20_000
TRIANGLES_AT_ONCE = 40_000  # A tree is built from Python's own lists, which take 500 bytes a triangle.
MOST_CELLS = 4_000_000
BLOCK = 16  # Cells along a side of the squares in which the ground is sampled or skipped.
RAY_OFFSET = np.array([1.3e-4, 0.7e-4])  # Off the round numbers, where a ray can slip between two triangles.


class GroundReader:
    def __init__(self, source: bpy.types.Object, stage: Stage) -> None:
        if source.type != "MESH":
            raise InputError(f"The ground {source.name!r} is not a mesh. Choose a mesh object.")
        with shown(source, "ground", stage.scene):
            points, triangles = joined(surfaces(source))
        if not len(triangles):
            raise InputError(f"The ground {source.name!r} has no faces. Choose a mesh that has some.")
        self._points = stage.to_standard(points)
        self._low = self._points.min(0)
        self._high = self._points.max(0)
        in_strips = triangles[np.argsort(self._points[triangles[:, 0], 0], kind="stable")]
        self._strips = np.array_split(in_strips, 1 + len(triangles) // TRIANGLES_AT_ONCE)

    def heights(self, places: np.ndarray) -> Steps[np.ndarray]:
        """Return the height of the topmost surface at places (n, 2), or NaN where there is none."""
        places = places + RAY_OFFSET
        heights = np.full(len(places), np.nan)
        top = self._high[2] + 1
        for done, strip in enumerate(self._strips):
            used, corners = np.unique(strip, return_inverse=True)
            points = self._points[used]
            over = np.flatnonzero(((places >= points[:, :2].min(0)) & (places <= points[:, :2].max(0))).all(1))
            if not len(over):
                continue
            tree = BVHTree.FromPolygons(points.tolist(), corners.reshape(-1, 3).tolist())
            for first in range(0, len(over), RAYS_AT_ONCE):
                rows = over[first : first + RAYS_AT_ONCE]
                hits = (tree.ray_cast((x, y, top), (0, 0, -1))[0] for x, y in places[rows].tolist())
                heights[rows] = np.fmax(heights[rows], [np.nan if hit is None else hit.z for hit in hits])
                yield Progress("Reading the ground", (done + first / len(over)) / len(self._strips))
        return heights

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
        heights[near] = (yield from self.heights(low + spacing * np.argwhere(near))).round(4)
        corner = round(float(low[0]), 5), round(float(low[1]), 5)
        return Ground(corner, spacing, np.nan_to_num(heights, nan=round(self._low[2] - 2, 3)))
