"""Writes a rig, its meshes and chosen actions as glTF or FBX, checks the file, and leaves the scene as it was.

The exporters heed what is selected, hidden or starred, know few ways of binding a mesh, and hold Blender up for as
long as they take. So they are given a plain copy, in a scene of its own, in another Blender.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...jobs.runtime import processes
from ...models.requests import Progress
from ..rig import curves
from ..rig.control_armature import keyed_armature
from ..rig.rig_state import frame_rate
from ..steps import Steps
from .animations import Animation, animation_of
from .engines import EnginePreset, Placing
from .export_check import Shown, compare, look_at_scene
from .export_meshes import exported_objects
from .fbx import Fbx
from .glb import Glb
from .plain_copy import placing_for, write_plain_copy

WRITER = Path(__file__).with_name("writer.py")
POLL_INTERVAL = 0.02  # s


@dataclass(frozen=True)
class Written:
    """What there is to say of a file that was written."""

    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # The ways in which it differs from what Blender shows.


def actions_for(rig: bpy.types.Object) -> list[bpy.types.Action]:
    """Return the file's actions that move any of the rig's bones."""
    armature = keyed_armature(rig)
    return [action for action in bpy.data.actions if curves.moves_bones_of(action, armature)]


@contextmanager
def _waiting_writer(suffix: str) -> Iterator[tuple[subprocess.Popen, Path]]:
    """Start the other Blender, and yield it with the file that it will write. Neither outlasts this process."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="motor-babble-", ignore_cleanup_errors=True))
        path = Path(folder, f"export{suffix}")
        arguments = [str(WRITER), "--", folder, path.name]
        if bpy.app.binary_path and Path(bpy.app.binary_path) != Path(sys.executable):
            words = [bpy.app.binary_path, "--background", "--factory-startup", "--python", *arguments]
        else:  # Blender is a Python module here.
            words = [sys.executable, "-s", "-P", *arguments]
        options: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        writer = stack.enter_context(processes.launch(words, temporary=folder, **options))
        stack.callback(writer.kill)
        # In a session of its own, the watchdog outlives a signal to all of this one's processes.
        watchdog = processes.start("watchdog", str(writer.pid), folder, start_new_session=True, **options)
        stack.enter_context(watchdog)
        stack.callback(watchdog.kill)
        yield writer, path


def _wait_for(writer: subprocess.Popen, folder: Path) -> Steps[None]:
    while writer.poll() is None:
        time.sleep(POLL_INTERVAL)
        yield Progress("Writing", 0.5)
    answer = folder / "answer.json"
    if fault := json.loads(answer.read_text("utf-8")) if answer.exists() else f"exit status {writer.returncode}":
        raise RuntimeError(fault)


def _amend_glb(path: Path, top: str, scene: bpy.types.Scene, animations: list[Animation]) -> None:
    markers: dict[str, dict[str, list[float]]] = {}
    for animation in animations:
        for name, frame in animation.markers():
            markers.setdefault(animation.name, {}).setdefault(name, []).append(frame / frame_rate(scene))
    glb = Glb(path)
    glb.retime(scene.render.fps_base)
    glb.label(top, {animation.name: animation.name_in(".glb") for animation in animations}, markers)
    glb.write(path)


def _check(
    path: Path,
    shown: Shown,
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    animations: list[Animation],
    placing: Placing | None,
) -> Steps[tuple[list[str], list[str]]]:
    if path.suffix == ".glb":
        contents = Glb(path).contents()
    else:
        units = scene.unit_settings
        unit = 1.0 if units.system == "NONE" else units.scale_length
        contents = yield from Fbx(path).contents(placing.unit if placing else unit)
    if placing:
        contents = replace(contents, to_world=np.linalg.solve(placing.matrix, contents.to_world))
    return (yield from compare(shown, contents, rig, animations, frame_rate(scene), path.suffix))


def export(
    path: Path,
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    actions: Sequence[bpy.types.Action | Animation],
    preset: EnginePreset | None = None,
) -> Steps[Written]:
    """Write the file and check it, or raise a RuntimeError. An action that is playing keeps the layers over it."""
    armature = keyed_armature(rig)
    animations = [
        each if isinstance(each, Animation) else animation_of(each, armature, [own for own in actions if own != each])
        for each in actions
    ]
    placing = placing_for(rig, scene, preset, path.suffix.lower()) if preset else None
    if preset:
        animations = [replace(each, title=preset.clip_name(each.name)) for each in animations]
    sources = exported_objects(rig, scene)
    with _waiting_writer(path.suffix.lower()) as (writer, written):
        warnings = yield from write_plain_copy(written.parent, rig, scene, sources, animations, placing)
        assert writer.stdin
        writer.stdin.close()
        shown = yield from look_at_scene(rig, scene, sources, animations)
        yield from _wait_for(writer, written.parent)
        if written.suffix == ".glb":
            _amend_glb(written, (preset and preset.armature) or rig.name, scene, animations)
        remarks, faults = yield from _check(written, shown, rig, scene, animations, placing)
        shutil.copyfile(written, path)
    if scene.render.frame_map_new != scene.render.frame_map_old:
        warnings.append("Time Stretching is not exported: the file plays at the speed of its keys.")
    return Written(warnings + remarks, faults)
