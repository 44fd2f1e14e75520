"""Makes the plain copy that the exporters are given: one armature, meshes that only it moves, and baked actions."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from ...models.requests import Progress
from ..baking import holds
from ..baking.actions import root_bone_of
from ..rig import curves, rig_state
from ..rig.bare_copy import BarePose
from ..rig.followers import cage_of, skinning_armature
from ..rig.rendering import as_rendered, world_matrix
from ..rig.tracks import Matrices, Track, bone_tracks, rotation_channel, scales_of, travel_tracks
from ..steps import Steps, as_part
from . import export_meshes
from .animations import Animation, playing, take_off_animation
from .engines import EnginePreset, Placing, placing_of
from .export_motion import Recorded, ShapeKey, record
from .export_skeleton import Skeleton
from .export_textures import save_unsaved_pixels
from .writer import NAME, UNSCALED

STILL = 1e-5


class MeshCopy(NamedTuple):
    mesh: bpy.types.Object
    world: np.ndarray  # (4, 4) at rest
    bone: str | None  # As `bind` takes it.


@contextmanager
def _scratch_data() -> Iterator[None]:
    """Remove afterwards all that is made meanwhile."""
    kinds = (bpy.data.objects, bpy.data.meshes, bpy.data.armatures, bpy.data.actions, bpy.data.scenes)
    before = {block for kind in kinds for block in kind}
    try:
        yield
    finally:
        bpy.data.batch_remove({block for kind in kinds for block in kind} - before)


def _skins(rig: bpy.types.Object, sources: list[bpy.types.Object]) -> dict[bpy.types.Object, bpy.types.Object]:
    """Map each source that bones bend to the mesh that has its weights: itself, or its cage."""
    found = {source: source if skinning_armature(source) else cage_of(source, rig) for source in sources}
    return {source: skin for source, skin in found.items() if skin and skinning_armature(skin)}


def _record_all(
    rig: bpy.types.Object, scene: bpy.types.Scene, sources: list[bpy.types.Object], animations: list[Animation]
) -> Steps[list[Recorded]]:
    skins = _skins(rig, sources)
    props = [source for source in sources if source not in skins]
    owners = list(dict.fromkeys([rig, *map(skinning_armature, skins.values()), *props]))
    keyed = {keys: each.data for each in sources if (keys := export_meshes.blended_keys(each)) and keys.animation_data}
    recordings = []
    with _scratch_data(), rig_state.without_skin(rig, scene), as_rendered(owners, scene):
        for mesh in keyed.values():  # Blender computes its shape keys for this object, which has no modifiers.
            scene.collection.objects.link(bpy.data.objects.new("Shape keys", mesh))
        for done, animation in enumerate(animations):
            with playing(animation, rig, scene, sources):
                recording = record(scene, animation.frames, owners, list(keyed))
                recordings.append((yield from as_part(recording, "Copying actions", done, len(animations))))
    return recordings


def _copy_meshes(
    rig: bpy.types.Object, scene: bpy.types.Scene, sources: list[bpy.types.Object], skeleton: Skeleton
) -> Steps[tuple[dict[bpy.types.Object, MeshCopy], list[str]]]:
    """Return each source's copy, and any warnings."""
    skins = _skins(rig, sources)
    copies = {}
    warnings = []
    for done, source in enumerate(sources):
        yield Progress("Copying meshes", done / len(sources))
        mesh, lost = yield from export_meshes.at_rest(source, scene)
        if not mesh.data.polygons:
            continue
        mesh[NAME] = source.name
        mesh.data[NAME] = (source.data or source).name
        bone, world = (None, world_matrix(source)) if source in skins else skeleton.hold(source)
        if (skin := skins.get(source, source)) != source:
            cage, _ = yield from export_meshes.at_rest(skin, scene)
            yield from export_meshes.take_weights(mesh, cage, Matrix(np.linalg.pinv(world_matrix(skin)) @ world))
        export_meshes.keep_groups(mesh, skeleton.bones_for(skinning_armature(skin)) if source in skins else {})
        copies[source] = MeshCopy(mesh, world, bone)
        if lost:
            warnings.append(f"The modifiers of {source.name!r} cannot be applied to its shape keys {', '.join(lost)}.")
    return copies, warnings


def _drive_shape_keys(
    copy: bpy.types.Object, meshes: dict[bpy.types.Object, bpy.types.Object], recordings: list[Recorded]
) -> dict[ShapeKey, str]:
    """Have properties of the armature drive the shape keys that move, and return their paths.

    Both exporters follow that, whereas the one for FBX gives no take the keys of a mesh's own action.
    """
    paths: dict[ShapeKey, str] = {}
    for source, mesh in meshes.items():
        for block in mesh.data.shape_keys.key_blocks[1:] if mesh.data.shape_keys else ():
            key = source.data.shape_keys, block.name
            if any(np.abs(each.values.get(key, block.value) - block.value).max() > STILL for each in recordings):
                path = paths.setdefault(key, f'["shape {len(paths)}"]')
                copy[path[2:-2]] = block.value
                driver = block.driver_add("value").driver
                driver.type = "SUM"
                target = driver.variables.new().targets[0]
                target.id, target.data_path = copy, path
    return paths


def _object_tracks(copy: bpy.types.Object, travel: np.ndarray) -> list[Track]:
    if np.allclose(travel, copy.matrix_world, atol=STILL):
        return []
    scales = scales_of(travel)
    if np.allclose(scales, copy.scale, rtol=10 * STILL):
        return travel_tracks(copy, travel)
    steady = travel.copy()
    steady[:, :3, :3] *= (copy.scale / scales)[:, None]
    rows = np.arange(len(travel))
    return [*travel_tracks(copy, steady), *(Track("", "scale", axis, scales[:, axis], rows) for axis in range(3))]


def _key_action(
    copy: bpy.types.Object, poses: Matrices, travel: np.ndarray, values: dict[str, np.ndarray]
) -> Steps[bpy.types.Action]:
    """Return a new action for the copy, from frame 0. The values (frames,) are those of its properties, by path."""
    action = bpy.data.actions.new("Export")
    channels = curves.empty_channels(action, copy)
    rows = np.arange(len(travel))
    placing = BarePose()
    for bone in copy.data.bones:
        placing.put(bone, poses[bone.name], may_slide=True)
        if bone.name in placing.bases:
            for track in bone_tracks(copy.pose.bones[bone.name], placing.bases[bone.name]):
                curves.add_track(channels, copy, track, 0)
        yield Progress("Keying")
    for track in _object_tracks(copy, travel):
        curves.add_track(channels, copy, track, 0)
    for path, column in values.items():
        curves.add_curve(channels, (path, 0), np.column_stack([rows, column]))
    curves.set_range(action, rows)
    return action


def _stack(copy: bpy.types.Object, actions: list[bpy.types.Action]) -> None:
    """Put each action on a track of its own, holding whatever only the others move."""
    stale = holds.stale_values(copy, copy.pose.bones.keys(), actions)
    stale[copy.pose.bones[0].path_from_id("location"), 0] = 0.0  # The exporters skip an action with no curve.
    paths = {curve.data_path for action in actions for curve in curves.curves_of(action)}
    for channel in paths & {"location", rotation_channel(copy), "scale"}:
        stale |= {(channel, index): value for index, value in enumerate(getattr(copy, channel))}
    for action in actions:
        holds.hold(action, copy, stale, 0)
        copy.animation_data_create().nla_tracks.new().strips.new(action.name, 0, action)


def _empty_scene(scene: bpy.types.Scene, placing: Placing | None) -> bpy.types.Scene:
    plain = bpy.data.scenes.new("Export")
    plain[NAME] = scene.name
    plain.render.fps = scene.render.fps
    plain.render.fps_base = scene.render.fps_base
    plain.unit_settings.system = "METRIC" if placing else scene.unit_settings.system
    plain.unit_settings.scale_length = placing.unit if placing else scene.unit_settings.scale_length
    plain[UNSCALED] = placing is not None
    return plain


@contextmanager
def _at_rest(rig: bpy.types.Object, scene: bpy.types.Scene, sources: list[bpy.types.Object]) -> Iterator[None]:
    skins = _skins(rig, sources).values()
    armatures = dict.fromkeys([rig, *filter(None, map(skinning_armature, skins))])
    with rig_state.borrowed(rig, scene), ExitStack() as stack:
        take_off_animation(rig)
        for armature in armatures:
            stack.enter_context(rig_state.at_rest(armature))
        with as_rendered([*armatures, *sources, *skins], scene):
            yield


def placing_for(rig: bpy.types.Object, scene: bpy.types.Scene, preset: EnginePreset, suffix: str) -> Placing:
    root = root_bone_of(rig)
    with _at_rest(rig, scene, []):
        return placing_of(rig, preset, suffix, root)


def write_plain_copy(
    folder: Path,
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    sources: list[bpy.types.Object],
    animations: list[Animation],
    placing: Placing | None = None,
) -> Steps[list[str]]:
    """Write the files that the writer reads, with nothing but what is to be exported. Return any warnings."""
    recordings = yield from _record_all(rig, scene, sources, animations)
    with _at_rest(rig, scene, sources), _scratch_data():
        skeleton = Skeleton(rig, recordings, placing)
        copies, warnings = yield from _copy_meshes(rig, scene, sources, skeleton)
        plain = _empty_scene(scene, placing)
        copy = skeleton.build(plain)
        copy[NAME] = (placing and placing.preset.armature) or rig.name
        copy.data[NAME] = rig.data.name
        for mesh, world, bone in copies.values():
            if placing:
                export_meshes.transform(mesh.data, Matrix(placing.matrix @ world))
            export_meshes.bind(mesh, copy, np.eye(4) if placing else world, bone)
            plain.collection.objects.link(mesh)
        paths = _drive_shape_keys(copy, {source: mesh for source, (mesh, _, _) in copies.items()}, recordings)
        actions = []
        for done, (animation, recorded) in enumerate(zip(animations, recordings, strict=True)):
            values = {path: recorded.values[key] for key, path in paths.items()}
            keying = _key_action(copy, skeleton.poses(recorded, copy), skeleton.travel(recorded), values)
            actions.append((yield from as_part(keying, "Keying", done, len(animations))))
            actions[-1][NAME] = animation.name
        _stack(copy, actions)
        yield Progress("Writing")
        bpy.data.libraries.write(str(folder / "plain.blend"), {plain}, path_remap="ABSOLUTE")
        materials = {material for mesh, _, _ in copies.values() for material in mesh.data.materials if material}
        (folder / "pixels.json").write_text(json.dumps(save_unsaved_pixels(materials, folder)), "utf-8")
    return warnings
