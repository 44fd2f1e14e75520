"""The files that a command writes."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

import bpy

from ..jobs.runtime.destinations import Destination, Named, check_apart, real_path
from ..jobs.runtime.sources import with_its_parts
from ..models import formats
from ..models.result import Result
from ..scene.files import documents
from ..scene.files.engines import AS_RIGGED, PRESETS, preset_for
from ..scene.files.exporting import Written
from ..scene.files.game_sheet import sheet_path
from ..scene.methods.common import charts_request
from ..scene.preview import sheet
from ..scene.steps import finish
from ..sim.errors import InputError
from . import options
from .terminal import Terminal

PICTURES = (
    *("spectrum", "map", "reconstruction", "excitations"),
    *("stride", "learning", "footfalls", "convergence", "signals", "track"),
)
_destinations: dict[Path, Destination] = {}  # With each file as it was when the command began.


def _picture(report: Path, name: str) -> Path:
    return report.with_name(f"{report.stem}-{name}.png")


def _outputs(arguments: Namespace) -> list[Named]:
    given = options.given(arguments)
    found = [Named(f"--{name}", given[name]) for name in ("out", "report", "onnx", "body", "sheet") if name in given]
    if arguments.command == "game-set" and arguments.out.name:
        found.append(Named("the list of its clips", sheet_path(arguments.out)))
    if arguments.report and arguments.report.name and arguments.command not in ("inspect", "perform", "game-set"):
        found += [Named("a picture of --report", _picture(arguments.report, name)) for name in PICTURES]
    return found


def _inputs(arguments: Namespace) -> list[Named]:
    source = Path(arguments.input)
    out = getattr(arguments, "out", Path())
    found = []
    goes_on_in_it = out.suffix.lower() == source.suffix.lower() == ".blend"
    if not (arguments.input.startswith("template:") or (goes_on_in_it and real_path(out) == real_path(source))):
        found += with_its_parts("the input", source)
    if (clip := getattr(arguments, "clip", None)) and Path(clip).is_file():
        found += with_its_parts("the clip", Path(clip))
    return found


def check(arguments: Namespace) -> None:
    """Refuse what could not or must not be written, before any work is done."""
    if "out" in arguments:
        documents.check_suffix(arguments.out, documents.OUTPUTS)
    if getattr(arguments, "sheet", None):
        documents.check_suffix(arguments.sheet, tuple(sheet.FORMATS))
    if getattr(arguments, "engine_preset", None) in PRESETS and arguments.out.suffix.lower() == ".blend":
        raise InputError("--engine-preset is for a .glb or an .fbx. Leave it out, or change --out.")
    _destinations.update({output.path: Destination(output.path) for output in _outputs(arguments)})
    check_apart(_outputs(arguments), _inputs(arguments))


def check_against_scene(arguments: Namespace) -> None:
    """Refuse to write over a file that the input uses, now that it is open."""
    check_apart(_outputs(arguments), documents.files_in_use())


def save(arguments: Namespace, rig: bpy.types.Object, actions: list[bpy.types.Action]) -> Written:
    """Write --out. Should it have to go elsewhere, that is a fault, and `arguments.out` says where."""
    destination = _destinations.pop(arguments.out)
    preset = preset_for(getattr(arguments, "engine_preset", None) or AS_RIGGED, arguments.out.suffix)
    written = finish(documents.saving_to(destination, rig, actions, preset))
    arguments.out = destination.path
    return written


def write(path: Path | None, data: bytes) -> None:
    if path:
        _destinations[path].write(data)


def write_controller(arguments: Namespace, result: Result) -> None:
    write(arguments.onnx, result.controller)
    if arguments.body:
        write(arguments.body, formats.dump(result))


def write_sheet(rig: bpy.types.Object, arguments: Namespace) -> None:
    if arguments.sheet:
        write(arguments.sheet, sheet.animated_sheet(rig, arguments.sheet.suffix.lower()))


def write_report(arguments: Namespace, report: dict[str, Any]) -> None:
    write(arguments.report, json.dumps(report, indent=2).encode())


def write_pictures(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> None:
    if arguments.report:
        for name, data in terminal.run(charts_request(rig), dict[str, bytes]).items():
            write(_picture(arguments.report, name), data)


def diversions() -> list[str]:
    """Return a sentence for each file but --out that had to go elsewhere."""
    return [destination.diversion for destination in _destinations.values() if destination.diversion]
