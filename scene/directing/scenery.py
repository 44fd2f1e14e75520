"""Reads a shot's path, obstacles and targets from the scene, as they are rendered."""

from collections.abc import Iterator
from contextlib import contextmanager

import bmesh
import bpy
import numpy as np

from ...models.shots.company import distances_along, evenly_spaced
from ...sim.errors import InputError
from ...sim.shot import PATH_SPACING
from ..reading.skin import meshes_of
from ..rig.rendering import as_rendered, surfaces, world_matrix
from .stage import Stage

PATH_RESOLUTION = 32  # Points on each segment of a curve, at the least.
WALL_THICKNESS = 0.005  # Of the standard size, that a flat obstacle is given.
MOST_THICKENED = 5000  # Points. An obstacle with more is taken to be solid already.


@contextmanager
def shown(source: bpy.types.Object, role: str, scene: bpy.types.Scene) -> Iterator[None]:
    """Have an object that a setting names computed as it is rendered. Deleting it does not clear that setting."""
    if source not in scene.objects.values():
        raise InputError(f"The {role} {source.name!r} is no longer in the scene. Clear it, or choose another.")
    with as_rendered([source], scene):
        yield


def _single_line(line: bpy.types.Object) -> np.ndarray | None:
    """Return the points (n, 3) in the world of a curve object, or None if its modifiers make more of it than a line."""
    evaluated = line.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = evaluated.to_mesh()
    try:
        points = np.array([vertex.co for vertex in mesh.vertices] if mesh else []).reshape(-1, 3)
        if not len(points) or mesh.polygons or len(mesh.edges) not in (len(points) - 1, len(points)):
            return None
        is_closed = len(mesh.edges) == len(points)
    finally:
        evaluated.to_mesh_clear()
    matrix = np.array(evaluated.matrix_world)
    return np.vstack([points, points[: int(is_closed)]]) @ matrix[:3, :3].T + matrix[:3, 3]


def line_of(curve: bpy.types.Object, scene: bpy.types.Scene) -> np.ndarray:
    """Return the points (n, 3) in the world along a curve, without its thickness or whatever is built on it."""
    line = curve.copy().make_local(clear_liboverride=True)
    line.data = bare = curve.data.copy().make_local(clear_liboverride=True)
    try:
        bare.dimensions = "3D"
        bare.bevel_object = None
        bare.bevel_depth = bare.extrude = bare.offset = 0
        bare.resolution_u = max(bare.render_resolution_u or bare.resolution_u, PATH_RESOLUTION)
        with as_rendered([line], scene):
            for modifier in reversed(line.modifiers.values()):
                if _single_line(line) is None:
                    modifier.show_viewport = False
            points = _single_line(line)
    finally:
        bpy.data.batch_remove([line, bare])
    return np.zeros((0, 3)) if points is None else points


def read_path(curve: bpy.types.Object, stage: Stage, dimensions: int = 2) -> np.ndarray:
    """Return the curve as points that are PATH_SPACING apart. In two dimensions it is as seen from above."""
    if curve.type != "CURVE":
        raise InputError(f"The path {curve.name!r} is not a curve. Choose a curve object.")
    if len(curve.data.splines) > 1:
        raise InputError(f"The path {curve.name!r} is in {len(curve.data.splines)} pieces. Join them into one spline.")
    points = np.zeros((0, dimensions))
    if curve.data.splines:
        with shown(curve, "path", stage.scene):
            points = stage.to_standard(line_of(curve, stage.scene))[:, :dimensions]
    along = distances_along(points)
    if not along[-1] > 4 * PATH_SPACING:
        raise InputError(
            f"The path {curve.name!r} is empty, or has no length seen from above. Draw it along the ground."
        )
    if along[-1] > 1e6:
        raise InputError(f"The path {curve.name!r} is a million times the creature's size. Check its scale.")
    return evenly_spaced(points)


def obstacles_of(rig: bpy.types.Object, scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return the objects of the shot's collection that are in the scene, but for the ground and the creature itself."""
    shot = rig.motor_babble.shot
    members = list(shot.obstacles.all_objects) if shot.obstacles else []
    present = set(scene.objects)
    if members and present.isdisjoint(members):
        raise InputError(f"The obstacles {shot.obstacles.name!r} are not in the scene. Clear them, or choose others.")
    solid = present - {rig, shot.ground, shot.path, *meshes_of(rig, scene)}
    return [source for source in members if source in solid]


def _hull(points: np.ndarray) -> np.ndarray:
    solid = bmesh.new()
    shifts = WALL_THICKNESS * np.vstack([np.eye(3), -np.ones(3)]) if len(points) < MOST_THICKENED else [0]
    for shift in shifts:
        for point in points + shift:
            solid.verts.new(point)
    hull = bmesh.ops.convex_hull(solid, input=solid.verts)["geom"]
    corners = np.array([part.co for part in hull if isinstance(part, bmesh.types.BMVert)]).round(4)
    solid.free()
    return corners


def read_obstacles(rig: bpy.types.Object, stage: Stage) -> tuple[np.ndarray, ...]:
    """Return the corners of the convex hull of each obstacle, and of each mesh that one instances."""
    sources = obstacles_of(rig, stage.scene)
    hulls = []
    with as_rendered(sources, stage.scene):
        for source in sources:
            pieces = [piece.points for piece in surfaces(source) if len(piece.points) >= 3]
            if source.type == "MESH" and not pieces:
                collection = rig.motor_babble.shot.obstacles.name
                raise InputError(f"The obstacle {source.name!r} has no surface. Take it out of {collection!r}.")
            hulls += [_hull(stage.to_standard(points)) for points in pieces]
    return tuple(hulls)


def _bones_aimed_at(armature: bpy.types.Object, role: str) -> list[bpy.types.PoseBone]:
    bones = armature.pose.bones
    parts = [bones[part.name] for part in armature.motor_babble.parts if part.role == role and part.name in bones]
    return parts or [bone for bone in bones if bone.bone.use_deform] or list(bones)


class Target:
    """An object to chase, look at or reach for. A rig's travel may be on its bones, so it is where they are."""

    def __init__(self, source: bpy.types.Object, part: str) -> None:
        """`part` is the role of the part to aim at, where the object is a creature."""
        self.source = source
        self.body = (source.find_armature() if source.type == "MESH" else None) or source
        self._bones = _bones_aimed_at(self.body, part) if self.body.type == "ARMATURE" else []

    @property
    def place(self) -> np.ndarray:
        """Where it is (3,) in the world, on the present frame."""
        matrix = world_matrix(self.body)
        local = np.mean([bone.head for bone in self._bones], axis=0) if self._bones else np.zeros(3)
        return matrix[:3, :3] @ local + matrix[:3, 3]


@contextmanager
def aimed_at(source: bpy.types.Object, part: str, rig: bpy.types.Object, scene: bpy.types.Scene) -> Iterator[Target]:
    target = Target(source, part)
    if target.body == rig:
        raise InputError(f"The target {source.name!r} is the creature itself. Choose another object.")
    with shown(source, "target", scene), as_rendered([target.body], scene):
        yield target
