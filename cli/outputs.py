"""The files that a command writes."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

import bpy

from ..jobs.runtime.files import write_whole
from ..scene.files import documents
from ..scene.files.exporting import Written
from ..scene.methods.common import charts_request
from . import options
from .terminal import Terminal


def check(arguments: Namespace) -> None:
    """Refuse what could not be written, before any work is done."""
    for name, path in options.given(arguments).items():
        if name in ("out", "report", "onnx"):
            documents.check_writable(path, documents.OUTPUTS if name == "out" else None)


def save(arguments: Namespace, rig: bpy.types.Object, actions: list[bpy.types.Action]) -> Written:
    return documents.save(arguments.out, rig, actions)


def write(path: Path | None, data: bytes) -> None:
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, data)


def write_report(arguments: Namespace, report: dict[str, Any]) -> None:
    write(arguments.report, json.dumps(report, indent=2).encode())


def write_pictures(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> None:
    if path := arguments.report:
        for name, data in terminal.run(charts_request(rig), dict[str, bytes]).items():
            write(path.with_name(f"{path.stem}-{name}.png"), data)
