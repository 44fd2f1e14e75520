"""The script that another Blender runs to export a plain copy of a rig.

It stands alone, since that Blender has not got the add-on. Its arguments are a folder and the name of the file to write
there. Once its input is closed, it opens `plain.blend`, and leaves in `answer.json` what went wrong, or an empty text.
"""

import json
import os
import sys
from pathlib import Path

import bpy
import numpy as np

NAME = "motor_babble_name"  # On each copy: the name that it has in the file.
UNSCALED = "motor_babble_unscaled"  # On the scene: no node is to have a scale, as the file states its unit.
MOST_WEIGHTS = 8  # Of a vertex in a .glb. Godot reads no more.
FBX_MAPS = ("Base Color", "Alpha", "Emission Color")  # Inputs for which the image is most of what is seen.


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


def _restore_pixels(folder: Path) -> None:
    """Put in the images that were generated or painted, and so had no file."""
    for name, file in json.loads((folder / "pixels.json").read_text("utf-8")).items():
        if old := bpy.data.images.get(name):
            pixels = np.load(folder / file)
            image = bpy.data.images.new(name, pixels.shape[1], pixels.shape[0], alpha=True, float_buffer=old.is_float)
            image.colorspace_settings.name = old.colorspace_settings.name
            image.alpha_mode = old.alpha_mode
            image.pixels.foreach_set(pixels.ravel())
            image.pack()
            old.user_remap(image)
            bpy.data.images.remove(old)
            image.name = name


def _images_behind(socket: bpy.types.NodeSocket) -> set[bpy.types.NodeSocket]:
    """Return the outputs of the image nodes that feed a socket."""
    found = set()
    for link in socket.links:
        if link.from_node.type == "TEX_IMAGE":
            found.add(link.from_socket)
        else:
            found.update(*map(_images_behind, link.from_node.inputs))
    return found


def _prepare_fbx_textures() -> None:
    """That exporter sees only an image that is linked straight to the shader, and tells images apart by their paths."""
    for tree in filter(None, (material.node_tree for material in bpy.data.materials)):
        for shader in [node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"]:
            for socket in (shader.inputs[name] for name in FBX_MAPS):
                if len(outputs := _images_behind(socket)) == 1:
                    tree.links.new(outputs.pop(), socket)
    taken = set()
    for number, image in enumerate(image for image in bpy.data.images if image.packed_file):
        stem = bpy.path.clean_name(Path(image.name).stem)
        stem += f"_{number}" * (stem.lower() in taken)
        taken.add(stem.lower())
        suffix = ".jpg" if image.packed_file.data.startswith(b"\xff\xd8") else Path(image.filepath).suffix or ".png"
        image.filepath_raw = f"//{stem}{suffix}"


def write(folder: Path, name: str) -> None:
    """A .glb is written at the scene's FPS with no Base, which that exporter gets wrong."""
    bpy.ops.wm.open_mainfile(filepath=str(folder / "plain.blend"), load_ui=False, use_scripts=False)
    _give_names()
    _restore_pixels(folder)
    rig = next(each for each in bpy.context.scene.objects if each.type == "ARMATURE")
    _prepare(rig)
    path = str(folder / name)
    if name.endswith(".glb"):
        bpy.context.scene.render.fps_base = 1
        options = {"export_anim_single_armature": False, "export_influence_nb": MOST_WEIGHTS}
        bpy.ops.export_scene.gltf(filepath=path, use_active_scene=True, **options)
    else:
        _prepare_fbx_textures()
        sampling: dict[str, object] = {"bake_anim_use_all_actions": False, "bake_anim_simplify_factor": 0}
        textures = {"path_mode": "COPY", "embed_textures": True}
        sampling["apply_scale_options"] = "FBX_SCALE_ALL" if bpy.context.scene[UNSCALED] else "FBX_SCALE_NONE"
        bpy.ops.export_scene.fbx(filepath=path, add_leaf_bones=False, use_mesh_modifiers=False, **sampling, **textures)


if __name__ == "__main__":
    folder = Path(sys.argv[-2])
    sys.stdin.buffer.read()
    fault = ""
    try:
        write(folder, sys.argv[-1])
    except Exception as error:
        fault = str(error) or type(error).__name__
    (folder / "answer.json").write_text(json.dumps(fault), "utf-8")
    os._exit(0)  # bpy can crash or hang while Python shuts down.
