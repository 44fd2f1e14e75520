"""Draws the line-up over the viewport, and its controls in the sidebar."""

import time
from typing import Any

import bpy
import numpy as np

from ..scene.preview import line_up
from ..scene.preview.line_up import CAPTION, KINDS, LineUp, facets_in
from ..scene.preview.line_up_view import HEADING, cells_in, free_area, is_host, view_in
from ..scene.storage.creatures import medium_of
from ..sim.body.foils import LAND

BACKDROP = (0.13, 0.135, 0.15, 1.0)
CELL = (0.19, 0.195, 0.215, 1.0)
CHOSEN = (0.2, 0.33, 0.55, 1.0)
GAP = 3  # pixels round each cell
LETTERS = 13  # points
HINTS = {"MIXES": "Click one for variations around it", "MOVEMENTS": "Click to pick"}
_handles: list[Any] = []


def _rectangles(boxes: np.ndarray, colours: list[tuple[float, ...]]) -> tuple[np.ndarray, np.ndarray]:
    corners = boxes[:, None, :2] + boxes[:, None, 2:] * [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)]
    return corners.reshape(-1, 2), np.repeat(np.reshape(colours, (-1, 4)), 6, axis=0)


def _write(words: str, x: float, y: float, room: float) -> None:
    """Write words about a point, smaller if they would not fit the room [pixels]."""
    import blf

    size = LETTERS * bpy.context.preferences.system.ui_scale
    blf.size(0, size)
    blf.size(0, size * min(room / max(blf.dimensions(0, words)[0], 1), 1))
    blf.color(0, 0.95, 0.95, 0.95, 1)
    blf.position(0, x - blf.dimensions(0, words)[0] / 2, y - size / 3, 0)
    blf.draw(0, words)


def _heading(shown: LineUp) -> str:
    hint = HINTS.get(shown.kind, "Click to choose")
    page = (
        "Scroll for others. " if shown.kind == "MIXES" else f"Scroll for more: page {shown.page + 1} of {shown.pages}. "
    )
    return shown.notice or f"{hint}. {page * (shown.kind == 'MIXES' or shown.pages > 1)}Esc closes."


def _draw() -> None:
    import gpu  # There is none without a window.
    from gpu_extras.batch import batch_for_shader

    context = bpy.context
    shown = line_up.present()
    if not (shown and is_host(context.area)):
        return
    cells = cells_in(context, shown)
    boxes = np.vstack([(0, 0, context.region.width, context.region.height), cells + GAP * np.array([1, 1, -2, -2])])
    pieces = [_rectangles(boxes, [BACKDROP, *(CHOSEN if each.is_chosen else CELL for each in shown.candidates)])]
    for corners, colours in facets_in(cells, shown.figures, time.monotonic(), view_in(context)):
        pieces.append((corners.reshape(-1, 2), np.repeat(np.pad(colours, ((0, 0), (0, 1)), constant_values=1), 3, 0)))
    places, tints = (np.concatenate(values, dtype=np.float32) for values in zip(*pieces, strict=True))
    shader = gpu.shader.from_builtin("FLAT_COLOR")
    batch_for_shader(shader, "TRIS", {"pos": places, "color": tints}).draw(shader)
    for (x, y, width, height), each in zip(cells, shown.candidates, strict=True):
        _write(f"{each.title}  {each.note}", x + width / 2, y + GAP + CAPTION * height / 2, width - 4 * GAP)
    x, y, width, height = free_area(context)
    _write(_heading(shown), x + width / 2, y + height - HEADING / 2, width)


def draw_controls(layout: bpy.types.UILayout, rig: bpy.types.Object) -> None:
    shown = line_up.present()
    if not shown or shown.rig_uid != rig.session_uid:
        row = layout.row()
        row.scale_y = 1.3
        row.operator("motor_babble.line_up", icon="COMMUNITY")
        return
    box = layout.box().column(align=True)
    grid = box.grid_flow(row_major=True, columns=2, align=True)
    for kind, label in KINDS.items():
        if kind == "MOODS" and medium_of(rig) != LAND:
            continue
        grid.operator("motor_babble.line_up", text=label, depress=kind == shown.kind).kind = kind
    row = box.row(align=True)
    if shown.kind == "MOVEMENTS":
        row.operator("motor_babble.line_up_in_gait", depress=shown.in_gait)
    for step, icon in ((-1, "TRIA_LEFT"), (1, "TRIA_RIGHT")) if shown.pages > 1 or shown.kind == "MIXES" else ():
        row.operator("motor_babble.line_up_page", text="", icon=icon).step = step
    row.operator("motor_babble.close_line_up", text="Close", icon="X")


def show() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def hide() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
