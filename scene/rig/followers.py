"""The objects that move with a rig: its skin, its props, and whatever follows those."""

from collections.abc import Iterator
from typing import Any

import bpy

GEOMETRY = ("MESH", "CURVE", "SURFACE", "FONT")
CARRYING = ("CHILD_OF", "COPY_TRANSFORMS", "COPY_LOCATION", "ARMATURE")  # Constraints
DEFORMING = {  # Modifiers, and the property that names what they follow.
    "ARMATURE": "object",
    "HOOK": "object",
    "LATTICE": "object",
    "MESH_DEFORM": "object",
    "SURFACE_DEFORM": "target",
}


def _holders(source: bpy.types.Object | bpy.types.PoseBone) -> list[Any]:
    constraints = [each for each in source.constraints if each.type in CARRYING and each.influence and not each.mute]
    return [holder for constraint in constraints for holder in getattr(constraint, "targets", [constraint])]


def ties(source: bpy.types.Object) -> Iterator[tuple[Any, str]]:
    """Yield each pointer by which an object follows another, as its owner and its name."""
    yield from ((holder, "target") for holder in _holders(source))
    yield from ((modifier, DEFORMING[modifier.type]) for modifier in source.modifiers if modifier.type in DEFORMING)
    yield source, "parent"


def _bone_leaders(armature: bpy.types.Object) -> set[bpy.types.Object]:
    """Return the objects that carry all of an armature's deforming bones. One that only holds its hand is not such."""
    carriers: dict[str, set[bpy.types.Object]] = {}
    for bone in armature.pose.bones if armature.pose else ():
        above = carriers.get(bone.parent.name, set()) if bone.parent else set()
        carriers[bone.name] = above | {holder.target for holder in _holders(bone)}
    deforming = [carriers.get(bone.name, set()) for bone in armature.data.bones if bone.use_deform]
    return set.intersection(*deforming) if deforming else set()


def followers(rig: bpy.types.Object, scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return the objects that follow the rig, however indirectly, each after the first that it follows."""
    led: dict[bpy.types.Object, list[bpy.types.Object]] = {}
    for source in scene.objects:
        leaders = [getattr(owner, name) for owner, name in ties(source)]
        if source.type == "ARMATURE" and source != rig:
            leaders += _bone_leaders(source)
        for leader in leaders:
            led.setdefault(leader, []).append(source)
    found = [rig]
    for leader in found:
        found += [source for source in dict.fromkeys(led.get(leader, ())) if source not in found]
    return found[1:]


def is_skinned(mesh: bpy.types.Object, rig: bpy.types.Object) -> bool:
    by_modifier = any(modifier.type == "ARMATURE" and modifier.object == rig for modifier in mesh.modifiers)
    return by_modifier or (mesh.parent == rig and mesh.parent_type == "ARMATURE")


def skinning_armature(mesh: bpy.types.Object) -> bpy.types.Object | None:
    """Return the first armature that bends the mesh in a render."""
    modifiers = [modifier for modifier in mesh.modifiers if modifier.type == "ARMATURE" and modifier.show_render]
    by_parent = [mesh.parent] if mesh.parent_type == "ARMATURE" else []
    return next(filter(None, [*by_parent, *(modifier.object for modifier in modifiers)]), None)


def cage_of(mesh: bpy.types.Object, rig: bpy.types.Object) -> bpy.types.Object | None:
    """Return the skinned mesh that bends this one, if that is how it follows the rig."""
    cages = [getattr(owner, name) for owner, name in ties(mesh) if isinstance(owner, bpy.types.Modifier)]
    if mesh.parent_type.startswith("VERTEX"):
        cages.append(mesh.parent)
    return next((cage for cage in cages if cage and cage.type == "MESH" and is_skinned(cage, rig)), None)


def carrying_bone(source: bpy.types.Object | None, rig: bpy.types.Object) -> str:
    """Return the bone that holds an object, as its parent or by a constraint, and through any other objects."""
    seen = set()
    while source and source != rig and source not in seen:
        seen.add(source)
        holders = [holder for holder in _holders(source) if holder.target]
        for holder in holders:
            if holder.target == rig and holder.subtarget in rig.data.bones:
                return holder.subtarget
        if source.parent == rig and source.parent_type == "BONE":
            return source.parent_bone
        source = holders[-1].target if holders else source.parent
    return ""


def goes_with_object(source: bpy.types.Object | None, rig: bpy.types.Object) -> bool:
    """Return whether moving the armature object takes it along. An Armature modifier alone does not."""
    while source and source != rig:
        if any(holder.target == rig for holder in _holders(source)):
            return True
        source = source.parent
    return source == rig


def _rendered_in(collection: bpy.types.Collection) -> set[bpy.types.Object]:
    if collection.hide_render:
        return set()
    return set(collection.objects).union(*map(_rendered_in, collection.children))


def rendered(sources: list[bpy.types.Object], scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return those that a render shows. If their collections leave none, the collections do not count."""
    sources = [source for source in sources if not source.hide_render]
    in_view = _rendered_in(scene.collection)
    return [source for source in sources if source in in_view] or sources
