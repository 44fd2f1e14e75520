"""Writes a rig, its meshes and chosen actions as glTF or FBX, and leaves the scene as it was.

The exporters heed what is selected, hidden or starred, know few ways of binding a mesh, and hold Blender up for as
long as they take. So they are given a plain copy, in a scene of its own, in another Blender.
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

from ...jobs.runtime import processes
from ...models.requests import Progress
from ..baking import holds
from ..rig import curves, rig_state
from ..rig.bare_copy import BarePose, bare_armature
from ..rig.constraints import is_hidden
from ..rig.control_armature import keyed_armature
from ..rig.followers import cage_of, carrying_bone, is_skinned
from ..rig.rendering import as_rendered
from ..rig.tracks import bone_tracks, rotation_channel, travel_tracks
from ..steps import Steps, as_part
from . import export_meshes
from .writer import NAME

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


def _copy_meshes(rig: bpy.types.Object, scene: bpy.types.Scene, copy: bpy.types.Object) -> Steps[list[str]]:
    """Give the copy of the rig its meshes, and return any warnings."""
    warnings = []
    rig.data.pose_position = "REST"
    sources = export_meshes.exported_objects(rig, scene)
    for done, source in enumerate(sources):
        yield Progress("Copying meshes", done / len(sources))
        mesh, lost = yield from export_meshes.at_rest(source, scene)
        cage = None if is_skinned(source, rig) else cage_of(source, rig)
        if cage:
            yield from export_meshes.take_weights(mesh, (yield from export_meshes.at_rest(cage, scene))[0])
        export_meshes.bind(mesh, copy, "" if cage or is_skinned(source, rig) else carrying_bone(source, rig))
        mesh[NAME] = source.name
        mesh.data[NAME] = source.data.name
        copy.users_collection[0].objects.link(mesh)
        if lost:
            warnings.append(f"The modifiers of {source.name!r} cannot be applied to its shape keys {', '.join(lost)}.")
    rig.data.pose_position = "POSE"
    return warnings


def _copy_action(
    rig: bpy.types.Object, scene: bpy.types.Scene, action: bpy.types.Action, copy: bpy.types.Object
) -> Steps[bpy.types.Action]:
    """Return an action for the copy with all that the rig does in this one, constraints and drivers included."""
    armature = keyed_armature(rig)
    first, last = action.frame_range
    frames = np.arange(int(np.floor(first)), max(int(np.ceil(last)), int(np.floor(first)) + 1) + 1)
    with rig_state.borrowed(armature, scene), rig_state.without_skin(rig, scene):
        rig_state.play_alone(armature, action)
        rig_state.relax(armature, [bone.name for bone in armature.pose.bones if not is_hidden(bone)])
        found = yield from rig_state.evaluating(rig, scene, frames, ["", *rig.pose.bones.keys()])
    made = bpy.data.actions.new(action.name)
    made[NAME] = action.name
    channels = curves.empty_channels(made, copy)
    placing = BarePose()
    for bone in rig.data.bones:
        placing.put(bone, found[bone.name], may_slide=True)
        for track in (
            bone_tracks(copy.pose.bones[bone.name], placing.bases[bone.name]) if bone.name in placing.bases else ()
        ):
            curves.add_track(channels, copy, track, 0)
        yield Progress("Copying actions", 1.0)
    if not np.allclose(found[""], copy.matrix_world, atol=1e-5):
        for track in travel_tracks(copy, found[""]):
            curves.add_track(channels, copy, track, 0)
    curves.set_range(made, frames - frames[0])
    return made


def _stack(copy: bpy.types.Object, actions: list[bpy.types.Action]) -> None:
    """Put each action on a track of its own, holding whatever only the others move."""
    stale = holds.stale_values(copy, copy.pose.bones.keys(), actions)
    stale[copy.pose.bones[0].path_from_id("location"), 0] = 0.0  # The exporters skip an action with no curve.
    if any(curve.data_path == "location" for action in actions for curve in curves.curves_of(action)):
        channels = ("location", rotation_channel(copy))
        stale |= {(channel, index): value for channel in channels for index, value in enumerate(getattr(copy, channel))}
    for action in actions:
        holds.hold(action, copy, stale, 0)
        copy.animation_data_create().nla_tracks.new().strips.new(action.name, 0, action)


def _plain_copy(
    rig: bpy.types.Object, scene: bpy.types.Scene, actions: list[bpy.types.Action], path: Path
) -> Steps[list[str]]:
    """Write a .blend file with nothing but what is to be exported. Return any warnings."""
    kinds = (bpy.data.objects, bpy.data.meshes, bpy.data.armatures, bpy.data.actions, bpy.data.scenes)
    with as_rendered([rig], scene), rig_state.borrowed(rig, scene):
        before = {block for kind in kinds for block in kind}
        try:
            rig_state.send_home(rig)
            rig_state.play_alone(rig, None)
            plain = bpy.data.scenes.new("Export")
            plain[NAME] = scene.name
            plain.render.fps = scene.render.fps
            plain.render.fps_base = scene.render.fps_base
            plain.unit_settings.system = scene.unit_settings.system
            plain.unit_settings.scale_length = scene.unit_settings.scale_length
            bpy.context.view_layer.update()
            copy = bare_armature(rig, rig.name, plain.collection)
            copy[NAME] = rig.name
            copy.data[NAME] = rig.data.name
            copy.matrix_world = Matrix(rig.matrix_world)
            plain.view_layers[0].update()
            warnings = yield from _copy_meshes(rig, scene, copy)
            copies = []
            for done, action in enumerate(actions):
                copying = _copy_action(rig, scene, action, copy)
                copies.append((yield from as_part(copying, "Copying actions", done, len(actions))))
            _stack(copy, copies)
            yield Progress("Writing")
            bpy.data.libraries.write(str(path), {plain}, path_remap="ABSOLUTE")
        finally:
            bpy.data.batch_remove({block for kind in kinds for block in kind} - before)
    unsaved = [image.name for image in bpy.data.images if image.is_dirty and image.users]
    return warnings + [f"The image {name!r} has changes that are not saved, and so not exported." for name in unsaved]


def export(
    path: Path, rig: bpy.types.Object, scene: bpy.types.Scene, actions: list[bpy.types.Action]
) -> Steps[Written]:
    """Write the file and check it, or raise a RuntimeError."""
    with tempfile.TemporaryDirectory(prefix="motor-babble-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        warnings = yield from _plain_copy(rig, scene, actions, folder / "plain.blend")
        arguments = [str(WRITER), "--", name, str(path)]
        if bpy.app.binary_path and Path(bpy.app.binary_path) != Path(sys.executable):
            words = [bpy.app.binary_path, "--background", "--factory-startup", "--python", *arguments]
        else:  # Blender is a Python module here.
            words = [sys.executable, "-s", "-P", *arguments]
        silent = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        with processes.launch(words, **silent) as writer:
            try:
                while writer.poll() is None:
                    time.sleep(POLL_INTERVAL)
                    yield Progress("Writing", 0.5)
            finally:
                writer.kill()
        answer = folder / "answer.json"
        fault = json.loads(answer.read_text("utf-8")) if answer.exists() else f"exit status {writer.returncode}"
    if fault:
        raise RuntimeError(fault)
    return Written(warnings)
