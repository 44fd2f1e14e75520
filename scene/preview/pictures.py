"""Charts as packed images, which the sidebar and the Image Editor both show."""

import bpy
import numpy as np

from ..storage.lists import clear_list

MARK = "motor_babble_picture"
TITLES = {  # Where a chart's name does not say enough.
    "map": "Babble Map",
    "reconstruction": "Reconstruction Error",
    "learning": "Learning Curve",
    "signals": "Joint Signals",
}


def store_pictures(rig: bpy.types.Object, files: dict[str, bytes]) -> None:
    """Replace the rig's pictures with these PNG files. An earlier one that something else uses is left to it."""
    pictures = rig.motor_babble.pictures
    earlier = [picture.image for picture in pictures if picture.image]
    clear_list(rig.motor_babble, "pictures")
    for image in earlier:
        if MARK in image and not (image.users or image.library):
            bpy.data.images.remove(image)
    for name, data in files.items():
        title = TITLES.get(name, name.title())
        image = bpy.data.images.new(f"{rig.name} {title}", 1, 1)
        image.pack(data=data, data_len=len(data))
        image.source = "FILE"
        image[MARK] = True
        picture = pictures.add()
        picture.name = title
        picture.image = image
        _set_icon(image)


def _set_icon(image: bpy.types.Image) -> None:
    """Blender's own preview is too small to read. An icon is square, so the picture is given margins."""
    width, height = image.size
    pixels = np.zeros((width, width, 4), np.float32)
    image.pixels.foreach_get(pixels[(width - height) // 2 :][:height].ravel())
    preview = image.preview_ensure()
    preview.image_size = width, width
    preview.image_pixels_float.foreach_set(pixels.ravel())
