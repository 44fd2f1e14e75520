"""The script that another Blender runs to export a plain copy of a rig, and to check the file that it wrote.

It stands alone, since that Blender has not got the add-on. Its arguments are a folder and the file to write. It opens
`plain.blend` there, and leaves in `answer.json` what went wrong, or an empty text.
"""

import json
import os
import struct
import sys
from pathlib import Path
from typing import NamedTuple

import bpy

NAME = "motor_babble_name"  # On each copy: the name that it has in the file.


class Contents(NamedTuple):
    bones: int
    meshes: int
    skinned_meshes: int
    animations: int


def _give_names() -> None:
    """The copies could not have their originals' names while those were beside them."""
    data = bpy.data
    for kind in (data.objects, data.meshes, data.armatures, data.actions, data.scenes):
        for number, block in enumerate([block for block in kind if not block.library]):
            block.name = f"motor babble {number}"
        for block in [block for block in kind if NAME in block]:
            block.name = block.pop(NAME)


def _prepare(rig: bpy.types.Object) -> None:
    """Name the tracks, which name the takes, and let bones slide where the rig's constraints made them."""
    paths = set()
    for track in rig.animation_data.nla_tracks if rig.animation_data else ():
        (strip,) = track.strips
        track.name = strip.name = strip.action.name
        paths |= {curve.data_path for curve in strip.action.layers[0].strips[0].channelbags[0].fcurves}
    sliding = [bone.name for bone in rig.pose.bones if bone.bone.use_connect and bone.path_from_id("location") in paths]
    if sliding:
        bpy.context.view_layer.objects.active = rig
        bpy.ops.object.mode_set(mode="EDIT")
        for name in sliding:
            rig.data.edit_bones[name].use_connect = False
        bpy.ops.object.mode_set(mode="OBJECT")


def _in_glb(path: Path, bones: set[str]) -> Contents:
    data = path.read_bytes()
    length, text_length = struct.unpack_from("<II", data, 8)
    if length != len(data):
        raise OSError("it was cut short")
    document = json.loads(data[20 : 20 + text_length])
    nodes = document.get("nodes", [])
    return Contents(
        len(bones.intersection(node.get("name") for node in nodes)),
        sum("mesh" in node for node in nodes),
        sum("mesh" in node and "skin" in node for node in nodes),
        sum(bool(animation["channels"]) for animation in document.get("animations", [])),
    )


def _in_fbx(path: Path) -> Contents:
    from io_scene_fbx import parse_fbx

    objects = next(section for section in parse_fbx.parse(str(path))[0].elems if section.id == b"Objects")
    kinds = [(element.id, element.props[2]) for element in objects.elems]
    has_curves = (b"AnimationCurve", b"") in kinds
    bones, meshes, skins = map(kinds.count, ((b"Model", b"LimbNode"), (b"Model", b"Mesh"), (b"Deformer", b"Skin")))
    return Contents(bones, meshes, skins, kinds.count((b"AnimationStack", b"")) * has_curves)


def write(source: Path, path: Path) -> str:
    """Return what the written file lacks, if anything."""
    bpy.ops.wm.open_mainfile(filepath=str(source), load_ui=False, use_scripts=False)
    _give_names()
    objects = bpy.context.scene.objects
    rig = next(each for each in objects if each.type == "ARMATURE")
    _prepare(rig)
    meshes = [each for each in objects if each.type == "MESH" and each.data.polygons]
    skinned = [
        mesh for mesh in meshes if mesh.modifiers and set(mesh.vertex_groups.keys()) & set(rig.data.bones.keys())
    ]
    takes = len(rig.animation_data.nla_tracks) if rig.animation_data else 0
    wanted = Contents(len(rig.data.bones), len(meshes), len(skinned), takes)
    if path.suffix.lower() == ".glb":
        nothing_else = {"export_anim_single_armature": False, "export_morph_animation": False}
        bpy.ops.export_scene.gltf(filepath=str(path), use_active_scene=True, **nothing_else)
        found = _in_glb(path, set(rig.data.bones.keys()))
    else:
        sampling = {"bake_anim": bool(takes), "bake_anim_use_all_actions": False, "bake_anim_simplify_factor": 0}
        bpy.ops.export_scene.fbx(filepath=str(path), add_leaf_bones=False, **sampling)
        found = _in_fbx(path)
    counts = zip(Contents._fields, found, wanted, strict=True)
    return "; ".join(f"it has {got} of {due} {name.replace('_', ' ')}" for name, got, due in counts if got < due)


if __name__ == "__main__":
    folder, target = map(Path, sys.argv[-2:])
    try:
        fault = write(folder / "plain.blend", target)
    except Exception as error:
        fault = str(error) or type(error).__name__
    (folder / "answer.json").write_text(json.dumps(fault), "utf-8")
    os._exit(0)  # bpy can crash or hang while Python shuts down.
