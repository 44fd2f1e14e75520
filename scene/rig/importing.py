"""Brings a file into the scene, with a plain message if that fails."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import bpy
import numpy as np

from ...sim.errors import InputError
from .curves import curves_of
from .rendering import set_for_now

FBX_FIRST_FRAME = 1


def cause_of(error: Exception) -> str:
    """Return the last line that says anything: an importer's or exporter's error holds a whole traceback."""
    return [line.strip() for line in str(error).splitlines() if line.strip() and not line.startswith("Location")][-1]


@contextmanager
def readable(source: str) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise InputError(f"{source!r} could not be read ({cause_of(error)}). Save or export it again.") from error


def _stretch(action: bpy.types.Action, first_frame: float, factor: float) -> None:
    for curve in curves_of(action):
        keys = curve.keyframe_points
        points = np.zeros((len(keys), 2), np.float32)
        for name in ("co", "handle_left", "handle_right"):
            keys.foreach_get(name, points.ravel())
            points[:, 0] = first_frame + (points[:, 0] - first_frame) * factor
            keys.foreach_set(name, points.ravel())
        curve.update()


def import_into_scene(path: Path) -> None:
    """Add what an FBX or a glTF file holds, at its own speed. An FBX sets the scene's frame rate.

    Neither importer heeds the rate's Base, so each counts time in the FPS alone, and the keys are moved afterwards.
    """
    render = bpy.context.scene.render
    before = set(bpy.data.actions)
    is_fbx = path.suffix.lower() == ".fbx"
    with readable(str(path)), ExitStack() as stack:
        if is_fbx:
            bpy.ops.import_scene.fbx(filepath=str(path.resolve()), anim_offset=FBX_FIRST_FRAME)
        else:
            set_for_now(stack, render, "fps_base", 1.0)
            bpy.ops.import_scene.gltf(filepath=str(path.resolve()), disable_bone_shape=True)
    for action in set(bpy.data.actions) - before if render.fps_base != 1 else ():
        _stretch(action, FBX_FIRST_FRAME * is_fbx, 1 / render.fps_base)
