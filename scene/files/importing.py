"""Brings a file into the scene, with a plain message if that fails."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy

from ...sim.errors import InputError


def cause_of(error: Exception) -> str:
    """Return the last line that says anything: an importer's or exporter's error holds a whole traceback."""
    return [line.strip() for line in str(error).splitlines() if line.strip() and not line.startswith("Location")][-1]


@contextmanager
def readable(source: str) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise InputError(f"{source!r} could not be read ({cause_of(error)}). Save or export it again.") from error


def import_into_scene(path: Path) -> None:
    """Add what an FBX or a glTF file holds."""
    with readable(str(path)):
        if path.suffix.lower() == ".fbx":
            bpy.ops.import_scene.fbx(filepath=str(path.resolve()))
        else:
            bpy.ops.import_scene.gltf(filepath=str(path.resolve()), disable_bone_shape=True)
