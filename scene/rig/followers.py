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


def _holders(source: bpy.types.Object) -> list[Any]:
    constraints = [each for each in source.constraints if each.type in CARRYING and each.influence and not each.mute]
    return [holder for constraint in constraints for holder in getattr(constraint, "targets", [constraint])]


def ties(source: bpy.types.Object) -> Iterator[tuple[Any, str]]:
    """Yield each pointer by which an object follows another, as its owner and its name."""
    yield from ((holder, "target") for holder in _holders(source))
    yield from ((modifier, DEFORMING[modifier.type]) for modifier in source.modifiers if modifier.type in DEFORMING)
    yield source, "parent"


def followers(rig: bpy.types.Object, scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return the objects that follow the rig, however indirectly, each after the first that it follows."""
    led: dict[bpy.types.Object, list[bpy.types.Object]] = {}
    for source in scene.objects:
        for owner, name in ties(source) if source.type != "ARMATURE" else ():
            led.setdefault(getattr(owner, name), []).append(source)
    found = [rig]
    for leader in found:
        found += [source for source in dict.fromkeys(led.get(leader, ())) if source not in found]
    return found[1:]


def is_skinned(mesh: bpy.types.Object, rig: bpy.types.Object) -> bool:
    by_modifier = any(modifier.type == "ARMATURE" and modifier.object == rig for modifier in mesh.modifiers)
    return by_modifier or (mesh.parent == rig and mesh.parent_type == "ARMATURE")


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
