"""The textures of an export: which a material shows, and which of those a file lacks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import bpy
import numpy as np

ROLES = {  # By the name of a shader's input.
    "Base Color": "colour",
    "Color": "colour",
    "Alpha": "alpha",
    "Metallic": "metallic",
    "Roughness": "roughness",
    "Normal": "normal",
    "Emission Color": "emission",
}
CARRIED_NODES = ("TEX_IMAGE", "TEX_COORD")  # Any other whose type begins so is procedural.
RETOUCHING = ("BRIGHTCONTRAST", "BUMP", "CURVE_RGB", "GAMMA", "HUE_SAT", "INVERT", "VALTORGB")
STILL_IMAGES = ("FILE", "GENERATED")


@dataclass
class Texturing:
    """What feeds a material's surface."""

    images: dict[str, set[bpy.types.Image]] = field(default_factory=dict)  # By role.
    lost_nodes: set[str] = field(default_factory=set)  # Those that neither format has.
    is_tinted: bool = False


def _feeders(socket: bpy.types.NodeSocket, groups: tuple[Any, ...]) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Yield the nodes that are linked into a socket, through node groups, each with the groups that it is in."""
    for link in socket.links if socket.is_linked and socket.enabled else ():
        node = link.from_node
        if link.is_muted:
            continue
        if node.type == "GROUP" and node.node_tree:
            ends = [each for each in node.node_tree.nodes if each.type == "GROUP_OUTPUT" and each.is_active_output]
            beyond, within = [each for end in ends for each in end.inputs], (*groups, node)
        elif node.type == "GROUP_INPUT" and groups:
            beyond, within = groups[-1].inputs, groups[:-1]
        else:
            yield node, groups
            continue
        for each in beyond:
            if each.identifier == link.from_socket.identifier:
                yield from _feeders(each, within)


def texturing_of(material: bpy.types.Material) -> Texturing:
    found = Texturing()
    tree = material.node_tree
    output = tree and (tree.get_output_node("EEVEE") or tree.get_output_node("CYCLES"))
    waiting = [(node, groups, "other") for node, groups in _feeders(output.inputs["Surface"], ())] if output else []
    for node, groups, role in waiting:
        if node.type == "TEX_IMAGE" and node.image and not node.mute:
            found.images.setdefault(role, set()).add(node.image)
        is_procedural = node.type.startswith("TEX_") and node.type not in CARRIED_NODES
        if (is_procedural or node.type in RETOUCHING) and not node.mute:
            found.lost_nodes.add(node.label or node.name)
        found.is_tinted |= role == "colour" and node.type in ("MIX", "MIX_RGB")
        is_shader = any(socket.type == "SHADER" for socket in node.outputs)
        for socket in node.inputs:
            own = ROLES.get(socket.name, "alpha" if node.type == "MIX_SHADER" else "other") if is_shader else role
            waiting += [step for each in _feeders(socket, groups) if (step := (*each, own)) not in waiting]
    return found


def materials_of(source: bpy.types.Object) -> set[bpy.types.Material]:
    """Return the materials of an evaluated mesh object that any face has."""
    slots = [slot.material for slot in source.material_slots]
    numbers = np.zeros(len(source.data.polygons), np.int32)
    if stored := source.data.attributes.get("material_index"):
        stored.data.foreach_get("value", numbers)
    used = np.flatnonzero(np.bincount(numbers.clip(0, len(slots) - 1))) if slots else ()
    return {slots[number].original for number in used if slots[number]}


def is_missing(image: bpy.types.Image) -> bool:
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    return image.source == "FILE" and not (image.packed_file or image.is_dirty or path.is_file())


def save_unsaved_pixels(materials: set[bpy.types.Material], folder: Path) -> dict[str, str]:
    """Save the pixels that exist only in memory, which a .blend file would not hold. Return the files, by image."""
    images = {image for material in materials for each in texturing_of(material).images.values() for image in each}
    files = {}
    for number, image in enumerate(images):
        if image.source == "GENERATED" or (image.source == "FILE" and image.is_dirty):
            pixels = np.zeros((*image.size[:][::-1], image.channels), np.float32)
            image.pixels.foreach_get(pixels.ravel())
            files[image.name] = f"pixels-{number}.npy"
            np.save(folder / files[image.name], pixels)
    return files


def texture_faults(material: bpy.types.Material, written: set[str], suffix: str) -> tuple[list[str], list[str]]:
    """Return warnings and faults, given the roles that the file has pixels for."""
    texturing = texturing_of(material)
    written = written | ({"colour"} if "emission" in written else set())
    warnings, faults = [], []
    bake = "Bake the material to image textures"
    if texturing.lost_nodes:
        nodes = ", ".join(map(repr, sorted(texturing.lost_nodes)))
        faults.append(f"The material {material.name!r} uses {nodes}, which the file cannot hold. {bake}.")
    if texturing.is_tinted and "colour" in texturing.images and suffix == ".fbx":
        faults.append(f"The texture of the material {material.name!r} is exported untinted. {bake}, or export a .glb.")
    for role, images in sorted(texturing.images.items()):
        missing = set(filter(is_missing, images))
        warnings += [
            f"The image {image.name!r} is not exported, since its file is missing. Use Find Missing Files."
            for image in missing
        ]
        shown = images - missing
        names = ", ".join(sorted(repr(image.name) for image in shown))
        if any(image.source not in STILL_IMAGES for image in shown):
            faults.append(f"The material {material.name!r} has {names} as tiles or a film. {bake}.")
        elif len(shown) > 1 and role != "other":
            faults.append(f"The material {material.name!r} mixes {names}, and the file holds only one. {bake}.")
        elif shown and role not in written:
            remedy = "Link it straight to a Principled BSDF" + (", or export a .glb" if suffix == ".fbx" else "")
            faults.append(f"The file lacks the {role} texture {names} of the material {material.name!r}. {remedy}.")
    return warnings, faults
