"""Opens and writes whole files."""

import errno
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import bpy

from ...jobs.runtime import destinations
from ...jobs.runtime.destinations import Destination, Named
from ...jobs.runtime.sources import with_its_parts
from ...sim.errors import InputError, MotorBabbleError, remedy_for
from ...sim.templates import template
from ..reading.skin import meshes_of
from ..rig.importing import cause_of, import_into_scene, readable
from ..steps import Steps, finish
from .animations import Animation
from .engines import EnginePreset
from .exporting import Written, export
from .templates import add_template, prepare

INPUTS = (".blend", ".glb", ".gltf", ".vrm", ".fbx")
OUTPUTS = (".blend", ".glb", ".fbx")
MEDIA = ("images", "movieclips", "sounds", "fonts", "volumes", "cache_files", "texts")  # Of `bpy.data`.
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
        skinned = [rig for rig in rigs if meshes_of(rig, scene)]
        chosen = built or [rig for rig in skinned if len(rig.data.bones) > 1] or skinned or rigs
    else:
        chosen = [rig for rig in rigs if rig.name == name]
    if len(chosen) != 1:
        cause = "The file has several armatures" if name is None else f"The file has no armature called {name!r}"
        raise InputError(f"{cause}. Give --armature with one of: {', '.join(repr(rig.name) for rig in rigs)}.")
    return chosen[0]


def _on_disk(path: str, library: bpy.types.Library | None = None) -> Path:
    return Path(bpy.path.abspath(path, library=library))


def files_in_use() -> list[Named]:
    """Return the files that the open one links to, shows or imitates."""
    found = [Named("a linked library", _on_disk(library.filepath)) for library in bpy.data.libraries]
    for block in (block for kind in MEDIA for block in getattr(bpy.data, kind) if block.filepath):
        found.append(Named(f"the file of {block.name!r}", _on_disk(block.filepath, block.library)))
    for rig in (rig for rig in bpy.data.objects if rig.type == "ARMATURE" and rig.motor_babble.parts):
        clip = rig.motor_babble.imitation
        if clip.source == "FILE" and clip.file:
            found += with_its_parts(f"the clip of {rig.name!r}", _on_disk(clip.file))
    return found


def check_suffix(path: Path, suffixes: tuple[str, ...]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{str(path)!r} is not a kind of file that can be written. Use one of: {', '.join(suffixes)}.")


def check_writable(path: Path, suffixes: tuple[str, ...] | None = None) -> None:
    """Refuse a file that a button cannot write, or must not, since the open scene needs it."""
    if suffixes:
        check_suffix(path, suffixes)
    destinations.check_writable(path)
    own = [Named("the open file", Path(bpy.data.filepath))] if bpy.data.filepath else []
    destinations.check_apart([Named("the export", path)], [*own, *files_in_use()])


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


def saving_to(
    destination: Destination,
    rig: bpy.types.Object,
    actions: Sequence[bpy.types.Action | Animation],
    preset: EnginePreset | None = None,
) -> Steps[Written]:
    """Write the whole scene as .blend, or else the rig and its meshes with only these actions.

    The file is checked before it takes the place of any earlier one.
    """
    written = Written()
    try:
        with destination.writing() as partial:
            if partial.suffix == ".blend":
                _save_blend(partial, rig, [each.action if isinstance(each, Animation) else each for each in actions])
            else:
                written = yield from export(partial, rig, bpy.context.scene, actions, preset)
    except (OSError, RuntimeError) as error:
        raise MotorBabbleError(
            f"{str(destination.asked)!r} could not be written ({cause_of(error)}). {remedy_for(error)}"
        ) from error
    return replace(written, faults=[*written.faults, destination.diversion]) if destination.diversion else written


def saving(
    path: Path,
    rig: bpy.types.Object,
    actions: Sequence[bpy.types.Action | Animation],
    preset: EnginePreset | None = None,
) -> Steps[Written]:
    return saving_to(Destination(path), rig, actions, preset)


def save(path: Path, rig: bpy.types.Object, actions: list[bpy.types.Action]) -> Written:
    return finish(saving(path, rig, actions))
