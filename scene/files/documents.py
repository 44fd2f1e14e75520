"""Opens and writes whole files."""

import errno
import os
from contextlib import suppress
from pathlib import Path

import bpy

from ...sim.errors import InputError, MotorBabbleError, remedy_for
from ...sim.templates import template
from ..reading.skin import meshes_of
from ..steps import Steps, finish
from .exporting import Written, export
from .importing import cause_of, import_into_scene, readable
from .templates import add_template, prepare

INPUTS = (".blend", ".glb", ".gltf", ".vrm", ".fbx")
OUTPUTS = (".blend", ".glb", ".fbx")
COMPRESSED_END = bytes.fromhex("b1ea928f")  # Of the seek table that closes a compressed .blend file.


def load(source: str, trained: bool = False) -> None:
    """Replace the open scene with a file, or `template:NAME` with its gait if `trained`. No script in it runs."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if source.startswith("template:"):
        name = source.removeprefix("template:")
        prepare(add_template(bpy.context, template(name)), bpy.context, name, trained)
        return
    path = Path(source).resolve()
    suffix = Path(source).suffix.lower()
    if not path.is_file():
        raise InputError(f"There is no file {source!r}. Check the path, or try template:cat.")
    if suffix not in INPUTS:
        raise InputError(f"{source!r} is not a kind of file that can be read. Use one of: {', '.join(INPUTS)}.")
    if suffix == ".blend":
        with readable(source):
            bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=False)
    else:
        import_into_scene(Path(source))
    if bpy.context.mode not in ("OBJECT", "POSE"):
        bpy.ops.object.mode_set(mode="OBJECT")


def find_rig(name: str | None) -> bpy.types.Object:
    """Return the armature of that name, or the only one that could be meant."""
    scene = bpy.context.scene
    rigs = [rig for rig in scene.objects if rig.type == "ARMATURE"]
    if not rigs:
        raise InputError("The file has no armature. Rig the creature first, or try template:cat.")
    if name is None:
        built = [rig for rig in rigs if rig.motor_babble.parts]
        chosen = built or [rig for rig in rigs if meshes_of(rig, scene)] or rigs
    else:
        chosen = [rig for rig in rigs if rig.name == name]
    if len(chosen) != 1:
        cause = "The file has several armatures" if name is None else f"The file has no armature called {name!r}"
        raise InputError(f"{cause}. Give --armature with one of: {', '.join(repr(rig.name) for rig in rigs)}.")
    return chosen[0]


def check_writable(path: Path, suffixes: tuple[str, ...] | None = None) -> None:
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{str(path)!r} is not a kind of file that can be written. Use one of: {', '.join(suffixes)}.")
    try:
        folder = next((folder for folder in path.resolve().parents if folder.exists()), None)  # A drive may be absent.
        is_writable = folder is not None and folder.is_dir() and os.access(folder, os.W_OK) and not path.is_dir()
    except (OSError, ValueError, RuntimeError):  # The name is too long, has a null in it, or is a link to itself.
        is_writable = False
    if not is_writable:
        raise InputError(f"{str(path)!r} cannot be written. Choose a file in a folder that you can write to.")


def _save_blend(path: Path, rig: bpy.types.Object, actions: list[bpy.types.Action]) -> None:
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=True)
    if not path.read_bytes().endswith(COMPRESSED_END):  # Blender reports no error when the disk fills.
        raise OSError(errno.ENOSPC, "it was cut short")
    with bpy.data.libraries.load(str(path)) as (saved, _):
        lacking = {action.name for action in actions if not action.library} - set(saved.actions)
        lacking |= {each.name for each in (rig, *meshes_of(rig, bpy.context.scene)) if not each.library} - set(
            saved.objects
        )
    if lacking:
        raise RuntimeError(f"it lacks {', '.join(map(repr, sorted(lacking)))}")


def saving(path: Path, rig: bpy.types.Object, actions: list[bpy.types.Action]) -> Steps[Written]:
    """Write the whole scene as .blend, or else the rig and its meshes with only these actions.

    The file is checked before it takes the place of any earlier one.
    """
    suffix = path.suffix.lower()
    partial = path.resolve().with_name(f".{os.getpid()}.partial{suffix}")
    written = Written()
    try:
        partial.parent.mkdir(parents=True, exist_ok=True)
        if suffix == ".blend":
            _save_blend(partial, rig, actions)
        else:
            written = yield from export(partial, rig, bpy.context.scene, actions)
        partial.replace(path)
    except (OSError, RuntimeError) as error:
        raise MotorBabbleError(
            f"{str(path)!r} could not be written ({cause_of(error)}). {remedy_for(error)}"
        ) from error
    finally:
        for leftover in (partial, partial.with_name(f"{partial.name}@")):  # The second is Blender's own.
            with suppress(OSError):
                leftover.unlink()
    return written


def save(path: Path, rig: bpy.types.Object, actions: list[bpy.types.Action]) -> Written:
    return finish(saving(path, rig, actions))
