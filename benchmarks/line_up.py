"""Times the line-up of the fox, and of the fox with over 200,000 vertices: python benchmarks/line_up.py

A frame is all that is done on the processor: posing, sorting and shading twelve copies.
"""

import time
from pathlib import Path

import bpy
from judging import require_shared
from styles import opened
from tables import heading, row

import motor_babble
from motor_babble.scene.preview import line_up
from motor_babble.scene.preview.shading import view_from
from motor_babble.scene.reading.skin import meshes_of

FRAMES = 48
OUT = Path("out/styles")


def measure(rig: bpy.types.Object) -> None:
    graph = bpy.context.evaluated_depsgraph_get()
    vertices = sum(len(mesh.evaluated_get(graph).data.vertices) for mesh in meshes_of(rig, bpy.context.scene))
    started = time.perf_counter()
    shown = line_up.show(rig, "MOVEMENTS")
    while not shown.is_complete:
        shown.make_next(rig)
    opened_at = time.perf_counter()
    figures = (2 * shown.figures)[: line_up.MOST_SHOWN]
    cells = line_up.grid(len(figures), 1400, 800, shown.shape(view_from()))
    for frame in range(FRAMES):
        shown.catch_up(rig)
        line_up.facets_in(cells, figures, frame / 24, view_from())
    rate = FRAMES / (time.perf_counter() - opened_at)
    row(f"{vertices:,}", f"{len(shown.skin.points):,}", f"{opened_at - started:.2f}", f"{rate:.0f}")
    line_up.close()


if __name__ == "__main__":
    require_shared()
    motor_babble.register()
    OUT.mkdir(parents=True, exist_ok=True)
    fox = opened("khronos_fox.glb", OUT.resolve())
    heading("Vertices", "Drawn", "Opens in (s)", "Frames a second")
    measure(fox)
    for skin in meshes_of(fox, bpy.context.scene):
        finer = skin.modifiers.new("Finer", "SUBSURF")
        finer.subdivision_type = "SIMPLE"
        finer.levels = 5
    measure(fox)
    motor_babble.unregister()
