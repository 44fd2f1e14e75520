"""Renders baked .blend files side by side as a moving picture: python tools/render_gif.py OUT.gif FILE.blend ...

It needs Pillow, and on Linux Mesa's EGL (Debian: libegl1 libegl-mesa0 libgl1-mesa-dri).
"""

import os
import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector
from PIL import Image

WIDTH, HEIGHT, FIRST_FRAME, FRAMES = 400, 250, 120, 48
HERD = 8  # Skins, from which it is a herd with a ground of its own.


def skin_points(skins: list[bpy.types.Object]) -> np.ndarray:
    posed = [skin.evaluated_get(bpy.context.evaluated_depsgraph_get()) for skin in skins]
    return np.array([skin.matrix_world @ vertex.co for skin in posed for vertex in skin.data.vertices])


def render(path: str, scratch: Path) -> list[Image.Image]:
    """Return the frames, seen from a camera that travels with the creature over a chequered floor."""
    bpy.ops.wm.open_mainfile(filepath=path)
    scene = bpy.context.scene
    skins = [mesh for mesh in scene.objects if mesh.type == "MESH" and mesh.find_armature()]
    centres = []
    first = scene.frame_end // 2 if len(skins) > HERD else FIRST_FRAME
    for frame in (first, first + FRAMES):
        scene.frame_set(frame)
        centres.append(Vector((skin_points(skins).min(0) + skin_points(skins).max(0)) / 2))
    size = float((np.ptp(skin_points(skins), axis=0) * (1, 1, WIDTH / HEIGHT)).max())
    along = (centres[1] - centres[0]).normalized()
    for skin in skins:
        skin.color = (0.9, 0.5, 0.2, 1)
    tiles = np.array([(x, y, 0) for x in range(-16, 16) for y in range(-16, 16) if (x + y) % 2])
    is_aloft = (centres[1] - centres[0]).length > 3 * size
    has_scenery = len(skins) > HERD
    below = (*centres[0].xy, -size * (is_aloft or has_scenery))
    corners = (tiles[:, None] + [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]) * size * (2 if is_aloft else 0.5) + below
    floor = bpy.data.objects.new("Floor", bpy.data.meshes.new("Floor"))
    floor.data.from_pydata(corners.reshape(-1, 3), [], np.arange(4 * len(tiles)).reshape(-1, 4).tolist())
    scene.collection.objects.link(floor)
    scene.camera = camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(camera)
    offset = size * (1.75 * Vector((0, 0, 1)).cross(along) + 0.5 * along + Vector((0, 0, 0.4)))
    offset = 0.62 * offset + Vector((0, 0, 0.2 * size)) if has_scenery else offset
    camera.rotation_euler = offset.to_track_quat("Z", "Y").to_euler()
    camera.data.clip_end = 100 * size
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.62, 0.64, 0.68)
    scene.view_settings.view_transform = "Standard"
    scene.render.engine = "BLENDER_WORKBENCH"
    scene.render.filepath = str(scratch)
    scene.render.resolution_x = WIDTH
    scene.render.resolution_y = HEIGHT
    scene.display.render_aa = "5"
    scene.display.shading.color_type = "OBJECT"
    scene.display.shading.show_shadows = True
    images = []
    for step in range(FRAMES):
        scene.frame_set(first + step)
        camera.location = centres[0].lerp(centres[1], step / FRAMES) + offset
        bpy.ops.render.render(write_still=True)
        images.append(Image.open(scratch).convert("RGB"))
    return images


def main(out: str, *paths: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        clips = [render(path, Path(folder) / "frame.png") for path in paths]
    sheets = [Image.fromarray(np.hstack(images)) for images in zip(*clips, strict=True)]
    palette = sheets[0].quantize(48)
    first, *rest = (sheet.quantize(palette=palette, dither=Image.Dither.NONE) for sheet in sheets)
    first.save(out, save_all=True, append_images=rest, duration=40, loop=0)


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)  # bpy can crash while Python shuts down.
