"""Reads a clip: one of the rig's own actions, or a file. Nothing that a file brings stays in the scene."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np

from ...models.mocap.bvh import read_bvh
from ...models.mocap.names import TIP
from ...models.mocap.recording import LARGEST_FILE, Recording, frames_between, without_lead_in
from ...models.mocap.retargeting import LinkTargets
from ...sim.errors import InputError
from ...sim.rotations import nearest_rotation, rotate
from ..rig.curves import moves_bones_of
from ..rig.importing import import_into_scene
from ..rig.playing import played
from ..rig.rig_state import frame_rate
from ..steps import finish
from ..storage.link_targets import link_targets

SUFFIXES = (".bvh", ".fbx", ".glb", ".gltf")


def _played(
    rig: bpy.types.Object, scene: bpy.types.Scene, action: bpy.types.Action, start: float, end: float
) -> np.ndarray:
    """Return the world matrices (frames, bones, 4, 4) that an action gives between two times [s]."""
    first, last = action.frame_range
    frames = frames_between(int(last - first + 0.01) + 1, frame_rate(scene), start, end, action.name)
    return finish(played(rig, scene, action, first + np.array(frames)))


def own_targets(
    rig: bpy.types.Object, scene: bpy.types.Scene, action: bpy.types.Action, start: float, end: float
) -> LinkTargets:
    """Return where one of the rig's own actions puts the creature's links, in each of the scene's frames."""
    if not moves_bones_of(action, rig):
        raise InputError(f"The action {action.name!r} moves no bone of {rig.name!r}. Choose one of the rig's own.")
    return link_targets(rig, _played(rig, scene, action, start, end))


def _all_data() -> set[bpy.types.ID]:
    kinds = [getattr(bpy.data, prop.identifier) for prop in bpy.data.bl_rna.properties if prop.type == "COLLECTION"]
    return {block for kind in kinds for block in kind}


@contextmanager
def _visiting(path: Path, context: bpy.types.Context) -> Iterator[list[bpy.types.ID]]:
    """Import a file and yield what it brought, then take all of that away again."""
    scene = context.scene
    layer = context.view_layer
    before = _all_data()
    active = layer.objects.active
    selected = list(layer.objects.selected)
    mode = active.mode if active else "OBJECT"
    timing = (scene.render.fps, scene.render.fps_base)
    frames = scene.frame_end, scene.frame_start, scene.frame_current
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        import_into_scene(path)
        yield sorted(_all_data() - before, key=lambda block: block.name)
    finally:
        if context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        bpy.data.batch_remove(_all_data() - before)
        scene.render.fps, scene.render.fps_base = timing
        scene.frame_end, scene.frame_start, scene.frame_current = frames
        layer.objects.active = active
        for obj in selected:
            obj.select_set(True)
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)


def _take(rig: bpy.types.Object, brought: list[bpy.types.ID], take: str, name: str) -> bpy.types.Action:
    actions = [block for block in brought if isinstance(block, bpy.types.Action) and moves_bones_of(block, rig)]
    if not actions:
        raise InputError(f"{name!r} holds no animation. Choose a file that does.")
    chosen = [action for action in actions if take.casefold() in action.name.casefold()]
    chosen = [action for action in chosen if action.name.rpartition("|")[2].casefold() == take.casefold()] or chosen
    if len(chosen) != 1:
        cause = f"has no one take called {take!r}" if take else "has several takes"
        raise InputError(f"{name!r} {cause}. Set Take to one of: {', '.join(repr(action.name) for action in actions)}.")
    return chosen[0]


def _imported(path: Path, context: bpy.types.Context, take: str, start: float, end: float) -> Recording:
    with _visiting(path, context) as brought:
        rigs = [block for block in brought if isinstance(block, bpy.types.Object) and block.type == "ARMATURE"]
        if not rigs:
            raise InputError(f"{path.name!r} holds no skeleton. Choose a file with an animated armature.")
        rig = max(rigs, key=lambda armature: len(armature.data.bones))
        matrices = _played(rig, context.scene, _take(rig, brought, take, path.name), start, end)
        bones = rig.data.bones
        rests = np.array(rig.matrix_world) @ np.array([bones[bone.name].matrix_local for bone in rig.pose.bones])
        names = rig.pose.bones.keys()
        fps = frame_rate(context.scene)
        parents = [names.index(bones[name].parent.name) if bones[name].parent else -1 for name in names]
        tips = [index for index, name in enumerate(names) if not bones[name].children]
        reaches = np.array([(0, bones[names[tip]].length, 0, 1) for tip in tips])
    both = np.concatenate([rests[None], matrices])
    places = np.hstack([both[..., :3, 3], rotate(both[:, tips], reaches)[..., :3]])
    turns = nearest_rotation(matrices[..., :3, :3] @ np.linalg.inv(rests[..., :3, :3]))
    names += [names[tip] + TIP for tip in tips]
    return Recording(tuple(names), (*parents, *tips), places[0], places[1:], np.hstack([turns, turns[:, tips]]), fps)


def read_file(source: str, context: bpy.types.Context, take: str, start: float, end: float) -> Recording:
    """Return a file's clip between two times [s]. `take` names one of several animations in it."""
    path = Path(bpy.path.abspath(source))
    if not path.is_file():
        raise InputError(f"There is no file {source!r}. Check the clip's path.")
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path.name!r} is not a kind of clip that can be read. Use one of: {', '.join(SUFFIXES)}.")
    if (size := path.stat().st_size) > LARGEST_FILE:
        raise InputError(
            f"{path.name!r} is {size / 1e6:.0f} MB and the limit is {LARGEST_FILE / 1e6:.0f}. Export less of it."
        )
    if path.suffix.lower() == ".bvh":
        return without_lead_in(read_bvh(path.read_bytes(), path.name, start, end))
    return without_lead_in(_imported(path, context, take, start, end))
