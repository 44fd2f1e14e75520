"""The line-up of every coactivation, as an animated picture."""

import io

import bpy
import numpy as np

from . import candidates
from .light_skin import light_skin_of
from .line_up import CAPTION, facets_in, shown
from .playback import LOOP_SECONDS
from .shading import paint, view_from

FORMATS = {".gif": "GIF", ".png": "PNG", ".webp": "WEBP"}
COLUMNS = 6
CELL = (260, 200)  # pixels
FRAMES = 16
BACKDROP = (46, 48, 54)
LETTERS = 14  # pixels


def animated_sheet(rig: bpy.types.Object, suffix: str) -> bytes:
    from PIL import Image, ImageDraw, ImageFont

    listed = candidates.coactivations(rig, "all", in_gait=False)
    skin = light_skin_of(rig)
    figures = [shown(rig, skin, candidate) for candidate in listed]
    rows, columns = np.divmod(np.arange(len(listed)), COLUMNS)
    width, height = (columns.max() + 1) * CELL[0], (rows.max() + 1) * CELL[1]
    cells = np.column_stack([columns * CELL[0], height - (rows + 1) * CELL[1], np.tile(CELL, (len(listed), 1))])
    captioned = Image.new("RGB", (width, height), BACKDROP)
    for (x, y, *_), candidate in zip(cells.tolist(), listed, strict=True):
        place = x + CELL[0] / 2, height - y - CAPTION * CELL[1] / 2
        words = f"{candidate.title}  {candidate.note}"
        ImageDraw.Draw(captioned).text(place, words, "white", ImageFont.load_default(LETTERS), "mm")
    frames = [captioned.copy() for _ in range(FRAMES)]
    for number, frame in enumerate(frames):
        for facets in facets_in(cells, [*figures], LOOP_SECONDS * number / FRAMES, view_from()):
            paint(ImageDraw.Draw(frame), facets, height)
    file = io.BytesIO()
    duration = round(1000 * LOOP_SECONDS / FRAMES)
    frames[0].save(file, FORMATS[suffix], save_all=True, append_images=frames[1:], duration=duration, loop=0)
    return file.getvalue()
