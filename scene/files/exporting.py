"""Writes a rig, its meshes and chosen actions as glTF or FBX, and leaves the scene as it was."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy

from ..reading.skin import meshes_of
from ..rig import rig_state
from ..rig.curves import curves_of


def actions_for(rig: bpy.types.Object) -> list[bpy.types.Action]:
    """Return the file's actions that move any of the rig's bones."""
    paths = tuple(bone.path_from_id() for bone in rig.pose.bones)
    return [action for action in bpy.data.actions if any(c.data_path.startswith(paths) for c in curves_of(action))]


@contextmanager
def _alone(rig: bpy.types.Object, scene: bpy.types.Scene, actions: list[bpy.types.Action]) -> Iterator[None]:
    """Select the rig and its meshes, and leave it nothing to play but an NLA track for each action."""
    selected = [source for source in bpy.context.view_layer.objects if source.select_get()]
    with rig_state.borrowed(rig, scene):
        rig_state.send_home(rig)
        animation = rig.animation_data_create()
        switches = [(track, track.mute, track.is_solo) for track in animation.nla_tracks]
        strips = [strip for track in animation.nla_tracks for strip in track.strips if not strip.mute]
        animation.action = None
        rig.data.pose_position = "POSE"
        use_nla = animation.use_nla
        added = []
        try:
            animation.use_nla = True
            for track, *_ in switches:
                track.mute = True
                track.is_solo = False
            for strip in strips:  # glTF heeds only these, and FBX only the tracks.
                strip.mute = True
            for action in actions:
                added.append(animation.nla_tracks.new())
                added[-1].name = action.name
                added[-1].strips.new(action.name, int(action.frame_range[0]), action).name = action.name
            wanted = {rig, *meshes_of(rig, scene)}
            for source in bpy.context.view_layer.objects:
                source.select_set(source in wanted)
            yield
        finally:
            for track in added:
                animation.nla_tracks.remove(track)
            for strip in strips:
                strip.mute = False
            for track, mute, solo in sorted(switches, key=lambda entry: entry[2]):
                track.mute = mute
                track.is_solo = solo
            animation.use_nla = use_nla
            for source in bpy.context.view_layer.objects:
                source.select_set(source in selected)


def export(path: Path, rig: bpy.types.Object, scene: bpy.types.Scene, actions: list[bpy.types.Action]) -> None:
    shared = {"filepath": str(path), "use_selection": True}
    with _alone(rig, scene, actions):
        if path.suffix.lower() == ".glb":
            nothing_else = {"export_anim_single_armature": False, "export_morph_animation": False}
            bpy.ops.export_scene.gltf(**shared, **nothing_else, export_anim_slide_to_zero=True)
        else:
            sampling = {"bake_anim": bool(actions), "bake_anim_use_all_actions": False, "bake_anim_simplify_factor": 0}
            bpy.ops.export_scene.fbx(**shared, add_leaf_bones=False, **sampling)
