"""Why an object can differ in an export, and what the artist can do about it."""

from collections.abc import Iterator

import bpy

from ..rig.curves import curves_for
from ..rig.followers import cage_of, goes_with_object, skinning_armature
from .export_meshes import SIMULATIONS
from .writer import MOST_WEIGHTS

HARMLESS = ("ARMATURE", "COLLISION", "EDGE_SPLIT", "NORMAL_EDIT", "PARTICLE_SYSTEM", "TRIANGULATE", "WEIGHTED_NORMAL")
TIMED = ("BUILD", "EXPLODE", "MESH_CACHE", "MESH_SEQUENCE_CACHE", "OCEAN", "WAVE")
TIME_NODES = ("GeometryNodeInputSceneTime", "GeometryNodeSimulationOutput")
WITHOUT_FACES = ("CURVES", "GREASEPENCIL", "POINTCLOUD", "VOLUME")
VERTICES_TRIED = 5000
USE_BONES = "Move it with bones or shape keys instead"


def _has_node(tree: bpy.types.NodeTree | None, kinds: tuple[str, ...]) -> bool:
    nodes = tree.nodes if tree else ()
    return any(node.bl_idname in kinds or _has_node(getattr(node, "node_tree", None), kinds) for node in nodes)


def _keyed_paths(source: bpy.types.Object) -> list[str]:
    data = source.animation_data
    return [curve.data_path for curve in (*curves_for(data.action, source), *data.drivers)] if data else []


def never_carried(source: bpy.types.Object, instanced_types: set[str]) -> Iterator[str]:
    """Yield the faults that a few frames of its faces would not show."""
    name = repr(source.name)
    for modifier in [modifier for modifier in source.modifiers if modifier.show_render]:
        if modifier.type in SIMULATIONS or _has_node(getattr(modifier, "node_group", None), TIME_NODES[1:]):
            yield f"The simulation {modifier.name!r} of {name} cannot be exported. {USE_BONES}."
        if modifier.type == "PARTICLE_SYSTEM" and modifier.particle_system.settings.render_type == "PATH":
            yield f"The particle hair of {name} cannot be exported. Convert it to a mesh with faces, such as cards."
    if source.type in WITHOUT_FACES or (source.type in ("MESH", "EMPTY") and instanced_types & {*WITHOUT_FACES}):
        yield f"{name} has strands, points or a volume, which cannot be exported. Convert them to a mesh with faces."
    if "hide_render" in _keyed_paths(source):
        yield f"The visibility of {name} is animated, which cannot be exported. Scale it to nothing instead."


def _skinning_causes(source: bpy.types.Object, armature: bpy.types.Object, rig: bpy.types.Object) -> Iterator[str]:
    modifiers = [modifier for modifier in source.modifiers if modifier.type == "ARMATURE" and modifier.show_render]
    bones = [bone for bone in armature.data.bones if bone.use_deform and bone.name in source.vertex_groups]
    if any(modifier.use_deform_preserve_volume for modifier in modifiers):
        yield "Engines have no Preserve Volume: turn it off in the Armature modifier."
    if any(modifier.use_bone_envelopes for modifier in modifiers):
        yield "Engines have no bone envelopes: parent it With Envelope Weights, and turn Bone Envelopes off."
    if len(modifiers) > 1 or any(modifier.vertex_group for modifier in modifiers):
        yield "Engines have one armature for the whole of a mesh: use one Armature modifier, with no vertex group."
    if bendy := [bone.name for bone in bones if bone.bbone_segments > 1]:
        yield f"Engines have no bendy bones, such as {bendy[0]!r}: set their Segments to 1."
    if source.type == "MESH":
        groups = {source.vertex_groups[bone.name].index for bone in bones}
        vertices = source.data.vertices
        tried = (vertices[number] for number in range(0, len(vertices), 1 + len(vertices) // VERTICES_TRIED))
        counts = (sum(entry.group in groups and entry.weight > 0 for entry in vertex.groups) for vertex in tried)
        if max(counts, default=0) > MOST_WEIGHTS:
            yield f"Engines take {MOST_WEIGHTS} weights a vertex at most: use Weights > Limit Total."
    if not goes_with_object(source, rig):
        yield f"It stays behind if the object {rig.name!r} moves: parent it to that."


def _modifier_causes(source: bpy.types.Object) -> Iterator[str]:
    keyed = tuple(_keyed_paths(source))
    is_posed = False
    for modifier in [modifier for modifier in source.modifiers if modifier.show_render]:
        is_posed |= modifier.type == "ARMATURE"
        is_keyed = any(path.startswith(modifier.path_from_id()) for path in keyed)
        follows = any(getattr(modifier, name, None) for name in ("object", "target", "origin", "object_from"))
        if modifier.type in TIMED or is_keyed or _has_node(getattr(modifier, "node_group", None), TIME_NODES):
            yield f"Its modifier {modifier.name!r} changes with time, and is exported still. {USE_BONES}."
        elif follows and modifier.type not in HARMLESS:
            yield f"Its modifier {modifier.name!r} follows another object, which engines cannot do. {USE_BONES}."
        elif is_posed and modifier.type not in (*HARMLESS, *SIMULATIONS):
            first = "realize any instances, and " * (modifier.type == "NODES")
            yield f"Its modifier {modifier.name!r} acts after the bones: {first}move it above the Armature modifier."


def likely_causes(source: bpy.types.Object, rig: bpy.types.Object) -> list[str]:
    """Return a sentence on each thing about it that the formats lack."""
    armature = skinning_armature(source)
    skin = source if armature else cage_of(source, rig)
    armature = skin and skinning_armature(skin)
    causes = [*(_skinning_causes(skin, armature, rig) if armature else ()), *_modifier_causes(source)]
    keys = getattr(source.data, "shape_keys", None)
    if keys and keys.animation_data and not (keys.use_relative and source.type == "MESH"):
        causes.append("Engines have only a mesh's relative shape keys: use those.")
    return causes or ["Look for a bone that is sheared by its parent's scale, or a skin that also moves as an object."]
