"""The meshes of an export: each as it is rendered and at rest, bound to the bones in a way that the formats have."""

import bpy
import numpy as np
from mathutils import Matrix
from mathutils.bvhtree import BVHTree
from mathutils.interpolate import poly_3d_calc

from ...models.requests import Progress
from ..rig.followers import GEOMETRY, cage_of, carrying_bone, followers, is_skinned, rendered
from ..steps import Steps

VERTICES_AT_ONCE = 5000


def exported_objects(rig: bpy.types.Object, scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return the rendered objects that the bones move."""
    candidates = [source for source in followers(rig, scene) if source.type in GEOMETRY]
    moved = [each for each in candidates if is_skinned(each, rig) or cage_of(each, rig) or carrying_bone(each, rig)]
    return rendered(moved, scene)


def _evaluated_mesh(source: bpy.types.Object) -> bpy.types.Mesh:
    graph = bpy.context.evaluated_depsgraph_get()
    return bpy.data.meshes.new_from_object(source.evaluated_get(graph), preserve_all_data_layers=True, depsgraph=graph)


def _apply_to_shape_keys(model: bpy.types.Object, made: bpy.types.Object) -> Steps[list[str]]:
    """Give the finished mesh the model's shape keys, each with the modifiers applied. Return any that are lost."""
    lost = []
    keys = model.data.shape_keys.key_blocks
    for number, key in enumerate(keys):
        model.active_shape_key_index = number
        shaped = _evaluated_mesh(model)
        if len(shaped.vertices) == len(made.data.vertices):
            points = np.zeros(3 * len(shaped.vertices), np.float32)
            shaped.vertices.foreach_get("co", points)
            copy = made.shape_key_add(name=key.name, from_mix=False)
            copy.data.foreach_set("co", points)
            copy.value = key.value
        else:
            lost.append(key.name)
        bpy.data.meshes.remove(shaped)
        yield Progress("Applying modifiers", number / len(keys))
    return lost


def at_rest(source: bpy.types.Object, scene: bpy.types.Scene) -> Steps[tuple[bpy.types.Object, list[str]]]:
    """Return a new object with the modifiers applied, and the shape keys that this loses. The rig must be at rest."""
    model = source.copy().make_local(clear_liboverride=True)
    scene.collection.objects.link(model)
    model.hide_viewport = False
    for modifier in model.modifiers:
        modifier.show_viewport = modifier.show_render and modifier.type != "ARMATURE"
    has_keys = source.type == "MESH" and source.data.shape_keys
    lost = []
    if source.type == "MESH" and not any(modifier.show_viewport for modifier in model.modifiers):
        made = bpy.data.objects.new(source.name, source.data.copy().make_local(clear_liboverride=True))
        if has_keys:
            made.data.shape_keys.animation_data_clear()
    else:
        model.show_only_shape_key = bool(has_keys)
        model.active_shape_key_index = 0
        made = bpy.data.objects.new(source.name, _evaluated_mesh(model))
        lost = (yield from _apply_to_shape_keys(model, made)) if has_keys else []
    for number, slot in enumerate(source.material_slots):
        if slot.link == "OBJECT" and number < len(made.data.materials):
            made.data.materials[number] = slot.material
    made.matrix_world = model.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world
    bpy.data.objects.remove(model)
    return made, lost


def take_weights(mesh: bpy.types.Object, cage: bpy.types.Object) -> Steps[None]:
    """Weight each vertex as the nearest point of the cage is."""
    corners = [cage.matrix_world @ vertex.co for vertex in cage.data.vertices]
    faces = [list(face.vertices) for face in cage.data.polygons]
    tree = BVHTree.FromPolygons(corners, faces)
    mesh.vertex_groups.clear()
    groups = [mesh.vertex_groups.new(name=group.name) for group in cage.vertex_groups]
    for vertex in mesh.data.vertices if faces else ():
        point, _, face, _ = tree.find_nearest(mesh.matrix_world @ vertex.co)
        shares = poly_3d_calc([corners[corner] for corner in faces[face]], point)
        for corner, share in zip(faces[face], shares, strict=True):
            for entry in cage.data.vertices[corner].groups:
                groups[entry.group].add([vertex.index], max(share, 0) * entry.weight, "ADD")
        if vertex.index % VERTICES_AT_ONCE == 0:
            yield Progress("Weighting", vertex.index / len(mesh.data.vertices))


def bind(mesh: bpy.types.Object, armature: bpy.types.Object, bone: str) -> None:
    """Skin a mesh to the armature where it is, or hang it from one of its bones."""
    holder = armature.matrix_world
    world = mesh.matrix_world.copy()
    mesh.parent = armature
    if bone:
        mesh.parent_type = "BONE"
        mesh.parent_bone = bone
        rest = armature.data.bones[bone]
        holder = holder @ rest.matrix_local @ Matrix.Translation((0, rest.length, 0))
    else:
        mesh.modifiers.new("Armature", "ARMATURE").object = armature
    mesh.matrix_basis = holder.inverted_safe() @ world
