"""The meshes of an export: each as it is rendered and at rest, bound to the bones in a way that the formats have."""

from collections.abc import Iterable

import bmesh
import bpy
import numpy as np
from mathutils import Matrix
from mathutils.bvhtree import BVHTree
from mathutils.interpolate import poly_3d_calc

from ...models.requests import Progress
from ..rig.control_armature import keyed_armature
from ..rig.followers import followers, rendered
from ..rig.rendering import world_matrix
from ..steps import Steps

VERTICES_AT_ONCE = 5000
UNSEEN_TYPES = ("ARMATURE", "CAMERA", "LATTICE", "LIGHT", "LIGHT_PROBE", "SPEAKER")
SIMULATIONS = ("CLOTH", "SOFT_BODY", "FLUID")  # Modifiers
WIDEST_SLIDER = 10.0  # Of a shape key, either way.
SQUARE = 1e-4  # Axes whose cosines are less are at right angles.


def _is_visible_kind(source: bpy.types.Object) -> bool:
    """Return whether a render can show anything of it. Of an instancer's child, it shows only the instances."""
    is_bare_empty = source.type == "EMPTY" and not (source.instance_type == "COLLECTION" and source.instance_collection)
    is_instanced = bool(source.parent) and source.parent.instance_type in ("VERTS", "FACES")
    return not (source.type in UNSEEN_TYPES or is_bare_empty or is_instanced)


def visible_ones(
    sources: Iterable[bpy.types.Object], rig: bpy.types.Object, scene: bpy.types.Scene
) -> list[bpy.types.Object]:
    """Return those that a render shows, but for the shapes of the rig's controls."""
    widgets = {bone.custom_shape for armature in (rig, keyed_armature(rig)) for bone in armature.pose.bones}
    return rendered([each for each in dict.fromkeys(sources) if _is_visible_kind(each) and each not in widgets], scene)


def exported_objects(rig: bpy.types.Object, scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return the rendered objects that follow the rig or its control armature."""
    armatures = dict.fromkeys((rig, keyed_armature(rig)))
    return visible_ones((source for armature in armatures for source in followers(armature, scene)), rig, scene)


def shows_itself(source: bpy.types.Object) -> bool:
    """Return whether it has a mesh of its own in a render, apart from what it instances."""
    is_instancer = source.instance_type != "NONE" or len(source.particle_systems) > 0
    return source.type == "MESH" and (source.show_instancer_for_render or not is_instancer)


def blended_keys(source: bpy.types.Object) -> bpy.types.Key | None:
    """Return its shape keys, if their values are what shapes it."""
    keys = source.data.shape_keys if source.type == "MESH" else None
    return keys if keys and keys.use_relative and not source.show_only_shape_key else None


def _evaluated_mesh(source: bpy.types.Object) -> bpy.types.Mesh:
    graph = bpy.context.evaluated_depsgraph_get()
    return bpy.data.meshes.new_from_object(source.evaluated_get(graph), preserve_all_data_layers=True, depsgraph=graph)


def _points(vertices: bpy.types.bpy_prop_collection) -> np.ndarray:
    points = np.zeros((len(vertices), 3), np.float32)
    vertices.foreach_get("co", points.ravel())
    return points


def transform(mesh: bpy.types.Mesh, matrix: Matrix) -> None:
    mesh.transform(matrix, shape_keys=True)
    if matrix.is_negative:
        mesh.flip_normals()


def _instances(source: bpy.types.Object) -> list[tuple[bpy.types.Mesh, Matrix]]:
    """Return the meshes that it instances, each with its place in the source. A curve's surface is one of them."""
    into_source = Matrix(world_matrix(source)).inverted_safe()
    meshes: dict[int, bpy.types.Mesh] = {}
    found = []
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.is_instance and instance.parent.original == source and instance.object.type == "MESH":
            address = instance.object.data.as_pointer()
            if address not in meshes:
                meshes[address] = bpy.data.meshes.new_from_object(instance.object)
            found.append((meshes[address], into_source @ instance.matrix_world))
    return found


def _realize(mesh: bpy.types.Mesh, instances: list[tuple[bpy.types.Mesh, Matrix]]) -> Steps[None]:
    """Join the instances to the mesh, after its own vertices."""
    materials = list(mesh.materials) or [None] * bool(mesh.polygons)
    whole = bmesh.new()
    try:
        whole.from_mesh(mesh)
        for done, (original, place) in enumerate(instances):
            piece = original.copy()
            transform(piece, place)
            own = list(piece.materials) or [None]
            materials += [material for material in dict.fromkeys(own) if material not in materials]
            slots = np.zeros(len(piece.polygons), np.int32)
            piece.polygons.foreach_get("material_index", slots)
            renumbered = np.array([materials.index(material) for material in own], np.int32)
            piece.polygons.foreach_set("material_index", renumbered.take(slots, mode="clip"))
            whole.from_mesh(piece)
            bpy.data.meshes.remove(piece)
            yield Progress("Realizing instances", done / len(instances))
        whole.to_mesh(mesh)
    finally:
        whole.free()
    for material in materials[len(mesh.materials) :]:
        mesh.materials.append(material)


def _model_of(source: bpy.types.Object, scene: bpy.types.Scene) -> bpy.types.Object:
    """Return a copy to take shapes from, with no bones bending it and with its shape keys at 0."""
    model = source.copy().make_local(clear_liboverride=True)
    scene.collection.objects.link(model)
    for modifier in model.modifiers:
        modifier.show_viewport = modifier.show_render and modifier.type not in ("ARMATURE", *SIMULATIONS)
    if blended_keys(source):
        model.data = source.data.copy().make_local(clear_liboverride=True)
        model.data.shape_keys.animation_data_clear()
        for key in model.data.shape_keys.key_blocks:
            key.slider_min, key.slider_max, key.value = 0, 1, 0
    return model


def _copy_shape_keys(
    source: bpy.types.Object, model: bpy.types.Object, made: bpy.types.Object, count: int
) -> Steps[list[str]]:
    """Give the first `count` vertices the source's shape keys, with the modifiers applied. Return any that are lost."""
    lost = []
    basis, *keys = model.data.shape_keys.key_blocks
    points = _points(made.shape_key_add(name=basis.name, from_mix=False).data)
    for done, key in enumerate(keys):
        key.value = 1
        shaped = _evaluated_mesh(model)
        key.value = 0
        if len(shaped.vertices) == count:
            points[:count] = _points(shaped.vertices)
            copy = made.shape_key_add(name=key.name, from_mix=False)
            copy.data.foreach_set("co", points.ravel())
            copy.slider_min, copy.slider_max = -WIDEST_SLIDER, WIDEST_SLIDER
            copy.value = source.data.shape_keys.key_blocks[key.name].value
        else:
            lost.append(key.name)
        bpy.data.meshes.remove(shaped)
        yield Progress("Applying modifiers", done / len(keys))
    return lost


def _own_mesh(source: bpy.types.Object, model: bpy.types.Object) -> bpy.types.Mesh:
    if source.data.shape_keys or any(modifier.show_viewport for modifier in model.modifiers):
        mesh = _evaluated_mesh(model)
    else:
        mesh = source.data.copy().make_local(clear_liboverride=True)
    for number, slot in enumerate(source.material_slots):
        if slot.link == "OBJECT" and number < len(mesh.materials):
            mesh.materials[number] = slot.material
    return mesh


def at_rest(source: bpy.types.Object, scene: bpy.types.Scene) -> Steps[tuple[bpy.types.Object, list[str]]]:
    """Return a new mesh object with the modifiers applied and the instances real, and the shape keys that this loses.

    The source must be `as_rendered`, and the rig at rest.
    """
    instances = _instances(source)
    model = _model_of(source, scene) if shows_itself(source) else None
    made = bpy.data.objects.new(source.name, _own_mesh(source, model) if model else bpy.data.meshes.new(source.name))
    made.matrix_world = Matrix(world_matrix(source))
    count = len(made.data.vertices)
    if instances:
        cage = bpy.data.objects.new("Cage", made.data.copy()) if made.data.polygons else source
        yield from _realize(made.data, instances)
        if cage.type == "MESH" and cage.vertex_groups:
            yield from take_weights(made, cage, Matrix.Identity(4), count)
    lost = (yield from _copy_shape_keys(source, model, made, count)) if model and blended_keys(source) else []
    if model:
        bpy.data.objects.remove(model)
    return made, lost


def take_weights(mesh: bpy.types.Object, cage: bpy.types.Object, into_cage: Matrix, first: int = 0) -> Steps[None]:
    """Weight each vertex from the `first` on as the nearest point of the cage is."""
    corners = [vertex.co.copy() for vertex in cage.data.vertices]
    faces = [list(face.vertices) for face in cage.data.polygons]
    tree = BVHTree.FromPolygons(corners, faces)
    for group in mesh.vertex_groups:
        group.remove(range(first, len(mesh.data.vertices)))
    groups = [mesh.vertex_groups.get(name) or mesh.vertex_groups.new(name=name) for name in cage.vertex_groups.keys()]  # noqa: SIM118
    for vertex in mesh.data.vertices[first:] if faces else ():
        point, _, face, _ = tree.find_nearest(into_cage @ vertex.co)
        shares = poly_3d_calc([corners[corner] for corner in faces[face]], point)
        for corner, share in zip(faces[face], shares, strict=True):
            for entry in cage.data.vertices[corner].groups:
                groups[entry.group].add([vertex.index], max(share, 0) * entry.weight, "ADD")
        if vertex.index % VERTICES_AT_ONCE == 0:
            yield Progress("Weighting", vertex.index / len(mesh.data.vertices))


def keep_groups(mesh: bpy.types.Object, bones: dict[str, str]) -> None:
    """Rename these vertex groups to the copy's bones. Remove the others, which the exporters could take for bones'."""
    for group in [group for group in mesh.vertex_groups if group.name not in bones]:
        mesh.vertex_groups.remove(group)
    renamed = [(group, bones[group.name]) for group in mesh.vertex_groups if group.name != bones[group.name]]
    for group, _ in renamed:  # One's new name may be another's old one.
        group.name = f"motor babble {group.index}"
    for group, name in renamed:
        group.name = name


def bind(mesh: bpy.types.Object, armature: bpy.types.Object, world: np.ndarray, bone: str | None) -> None:
    """Put a mesh at a place in the world, and hang it from a bone, or from the object if "", or skin it if None."""
    holder = armature.matrix_world
    mesh.parent = armature
    if bone:
        mesh.parent_type = "BONE"
        mesh.parent_bone = bone
        rest = armature.data.bones[bone]
        holder = holder @ rest.matrix_local @ Matrix.Translation((0, rest.length, 0))
    elif bone is None:
        mesh.modifiers.new("Armature", "ARMATURE").object = armature
    place = holder.inverted_safe() @ Matrix(world)
    axes = place.to_3x3().normalized()
    if place.is_negative or np.abs(np.array(axes.transposed() @ axes) - np.eye(3)).max() > SQUARE:
        transform(mesh.data, place.to_3x3().to_4x4())  # No node has a shear, and a skin's has no mirror.
        place = Matrix.Translation(place.translation)
    mesh.matrix_basis = place
