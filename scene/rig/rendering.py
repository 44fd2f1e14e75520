"""The one reader of the scene's objects. It gives each as a render shows it: evaluated, and in the world."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import bpy
import numpy as np

SUBDIVIDING = ("SUBSURF", "MULTIRES")


class Surface(NamedTuple):
    points: np.ndarray  # (n, 3) in the world
    triangles: np.ndarray  # (m, 3) numbers of points


def set_for_now(stack: ExitStack, owner: Any, name: str, value: Any) -> None:
    """Change a property until the stack is closed."""
    before = getattr(owner, name)
    if before != value:
        setattr(owner, name, value)
        stack.callback(setattr, owner, name, before)


def _leave_edit_mode(stack: ExitStack, sources: list[bpy.types.Object]) -> None:
    """In Edit Mode, Blender computes a cage to edit and not the object."""
    if any(source.mode == "EDIT" for source in sources):
        bpy.ops.object.mode_set(mode="OBJECT")
        stack.callback(bpy.ops.object.mode_set, mode="EDIT")


def _use_render_modifiers(stack: ExitStack, source: bpy.types.Object, most_levels: int | None) -> None:
    for modifier in source.modifiers:
        set_for_now(stack, modifier, "show_viewport", modifier.show_render)
        if modifier.type in SUBDIVIDING:
            most = modifier.render_levels if most_levels is None else max(most_levels, modifier.levels)
            set_for_now(stack, modifier, "levels", min(modifier.render_levels, most))


def _enabled_collections(layer: bpy.types.LayerCollection) -> set[bpy.types.Collection]:
    """Return those whose objects Blender computes. Of one that is only pointed to, it keeps a copy at the origin."""
    if layer.collection.hide_viewport:
        return set()
    own = set() if layer.exclude else {layer.collection}
    return own.union(*map(_enabled_collections, layer.children))


@contextmanager
def as_rendered(
    sources: Iterable[bpy.types.Object], scene: bpy.types.Scene, most_levels: int | None = None
) -> Iterator[None]:
    """Have Blender compute objects as for a render, even if they are disabled in viewports, excluded or being edited.

    Args:
        most_levels: Subdivide no further than this, or than the viewport does, where the fine shape does not matter.
    """
    sources = list(dict.fromkeys(sources))
    with ExitStack() as stack:
        _leave_edit_mode(stack, sources)
        if scene.render.use_simplify:
            set_for_now(stack, scene.render, "simplify_subdivision", scene.render.simplify_subdivision_render)
        for source in sources:
            set_for_now(stack, source, "hide_viewport", False)
            _use_render_modifiers(stack, source, most_levels)
        enabled = _enabled_collections(bpy.context.view_layer.layer_collection)
        computed = {source for collection in enabled for source in collection.objects}
        for source in (source for source in sources if source not in computed):
            scene.collection.objects.link(source)
            stack.callback(scene.collection.objects.unlink, source)
        bpy.context.view_layer.update()
        yield


def world_matrix(source: bpy.types.Object) -> np.ndarray:
    """Return the (4, 4) place of an object that is `as_rendered`, on the present frame."""
    return np.array(source.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world)


def _in_world(mesh: bpy.types.Mesh, matrix: np.ndarray) -> np.ndarray:
    points = np.zeros((len(mesh.vertices), 3), np.float32)
    if len(points):
        mesh.attributes["position"].data.foreach_get("vector", points.ravel())
    return points.astype(float) @ matrix[:3, :3].T + matrix[:3, 3]


def _surface_of(mesh: bpy.types.Mesh, matrix: np.ndarray) -> Surface:
    triangles = np.zeros((len(mesh.loop_triangles), 3), np.int32)
    mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
    return Surface(_in_world(mesh, matrix), triangles)


def world_points(source: bpy.types.Object) -> np.ndarray:
    """Return the vertices (n, 3) of a mesh object that is `as_rendered`, on the present frame."""
    return _in_world(source.evaluated_get(bpy.context.evaluated_depsgraph_get()).data, world_matrix(source))


def world_surface(source: bpy.types.Object) -> Surface:
    """Return those vertices with their triangles."""
    return _surface_of(source.evaluated_get(bpy.context.evaluated_depsgraph_get()).data, world_matrix(source))


def joined(pieces: list[Surface]) -> Surface:
    starts = np.cumsum([0, *(len(piece.points) for piece in pieces)], dtype=np.int32)
    triangles = [piece.triangles + start for piece, start in zip(pieces, starts, strict=False)]
    points = [piece.points for piece in pieces]
    return Surface(np.vstack([np.zeros((0, 3)), *points]), np.vstack([np.zeros((0, 3), np.int32), *triangles]))


def surfaces(source: bpy.types.Object) -> list[Surface]:
    """Return the surface of an object that is `as_rendered`, and then that of each mesh that it instances."""
    found = [world_surface(source)] if source.type == "MESH" else []
    may_instance = source.type != "MESH" or source.is_instancer or source.modifiers
    for instance in bpy.context.evaluated_depsgraph_get().object_instances if may_instance else ():
        if instance.is_instance and instance.parent.original == source and instance.object.type == "MESH":
            found.append(_surface_of(instance.object.data, np.array(instance.matrix_world)))
    return found
