"""Draws the active creature in the viewport."""

from typing import Any

import bpy

from ..scene.preview.outline import trail_lines, world_outline
from ..scene.storage.selection import active_rig

COLOURS = {
    "body": (0.35, 0.7, 1.0, 0.55),
    "feet": (0.3, 1.0, 0.4, 1.0),
    "active": (1.0, 1.0, 1.0, 1.0),
    "ranges": (1.0, 0.65, 0.15, 0.9),
    "track": (0.3, 1.0, 0.4, 1.0),
    "missed track": (1.0, 0.35, 0.2, 1.0),
    "forward": (1.0, 0.25, 0.25, 1.0),
}
_handles: list[Any] = []


def _draw() -> None:
    import gpu  # There is none without a window.
    from gpu_extras.batch import batch_for_shader

    rig = active_rig(bpy.context)
    if not rig or not bpy.context.space_data.overlay.show_overlays:
        return
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    gpu.state.blend_set("ALPHA")
    for kind, points in (world_outline(rig) | trail_lines(rig)).items():
        shader.bind()
        shader.uniform_float("color", COLOURS[kind])
        batch_for_shader(shader, "LINES", {"pos": points}).draw(shader)
    gpu.state.blend_set("NONE")


def show() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def hide() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
