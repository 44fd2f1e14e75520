"""Plays a preview for a rig whose controls are slow to solve: on a bare copy of its bones, with copies of its skin.

The rig is not touched, and its own meshes are only hidden meanwhile.
"""

from collections.abc import Iterable

import bpy
import numpy as np

from ...models.requests import Progress
from ...sim.body.kinematics import Pose
from ..baking import keying
from ..reading.skin import body_meshes
from ..rig import curves
from ..rig.bare_copy import BarePose, bare_armature, copy_followers
from ..rig.control_armature import keyed_armature
from ..rig.followers import GEOMETRY, followers
from ..rig.tracks import Matrices, bone_tracks
from ..steps import Steps
from ..storage.creatures import rigging_of

NAME = "Motor Babble Preview"
ORIGINAL = "motor_babble_original"  # On a copy: what it is a copy of.
HIDDEN = "motor_babble_hidden"  # On a copy: the original that was hidden for it.
MOST_SOLVED = 30  # Constraints. A rig with no more is solved in a moment, and shows just what it will bake.
UNSEEN = 0.001  # A channel that changes by less, in lengths of its bone, is not keyed.


def needs_stand_in(rig: bpy.types.Object) -> bool:
    return keyed_armature(rig) != rig or sum(len(bone.constraints) for bone in rig.pose.bones) > MOST_SOLVED


def _show_the_skins_bones(armature: bpy.types.Object, flesh: Iterable[str]) -> None:
    data = armature.data
    for group in getattr(data, "collections_all", ()):
        group.is_visible = group.is_solo = False
    if hasattr(data, "collections"):
        shown = data.collections.new("Skin")
        for name in flesh:
            shown.assign(data.bones[name])


def _copy_followers(rig: bpy.types.Object, armature: bpy.types.Object, context: bpy.types.Context) -> bool:
    """Give the armature a copy of all that follows the rig. Return whether any of it shows."""
    copies = copy_followers(rig, armature, followers(rig, context.scene))
    for source, copy in copies.items():
        copy.hide_select = copy.hide_render = True
        copy[ORIGINAL] = source
        rig.motor_babble.stand_in.objects.link(copy)
        copy.hide_viewport = not source.visible_get()
        if source.visible_get():
            copy[HIDDEN] = source
            source.hide_set(True)
    return any(HIDDEN in copy and copy.type in GEOMETRY for copy in copies.values())


def add_stand_in(rig: bpy.types.Object, context: bpy.types.Context) -> bpy.types.Object:
    collection = rig.motor_babble.stand_in = bpy.data.collections.new(NAME)
    context.scene.collection.children.link(collection)
    armature = bare_armature(rig, NAME, collection)
    armature.matrix_world = rig.matrix_world
    armature.hide_select = True
    armature.motor_babble.herd.original = rig  # It has that one's body.
    if _copy_followers(rig, armature, context):
        armature.hide_set(True)
    else:
        _show_the_skins_bones(armature, rigging_of(rig).carriers)
    if context.view_layer.objects.active != rig:  # A hidden mesh would leave the sidebar without a rig.
        context.view_layer.objects.active = rig
    context.view_layer.update()
    return armature


def skinned_copy(rig: bpy.types.Object, scene: bpy.types.Scene) -> tuple[bpy.types.Object, list[bpy.types.Object]]:
    """Return the stand-in's armature, and its copies of the body's meshes."""
    copies = rig.motor_babble.stand_in.objects
    body = body_meshes(rig, scene)
    armature = next(copy for copy in copies if copy.type == "ARMATURE" and ORIGINAL not in copy)
    return armature, [copy for copy in copies if copy.get(ORIGINAL) in body]


def remove_stand_in(rig: bpy.types.Object) -> None:
    collection = rig.motor_babble.stand_in
    ours = [copy for copy in collection.objects if copy.hide_select]
    doomed = [*ours, collection]
    for copy in ours:
        if copy.get(HIDDEN) and copy[HIDDEN] in bpy.context.view_layer.objects.values():
            copy[HIDDEN].hide_set(False)
        if copy.type == "ARMATURE":
            doomed += filter(None, [copy.data, copy.animation_data and copy.animation_data.action])
    for added in set(collection.objects).difference(
        ours
    ):  # The artist's, made while the collection was the active one.
        bpy.context.scene.collection.objects.link(added)
    bpy.data.batch_remove(doomed)


def _needed(rig: bpy.types.Object, flesh: Matrices) -> set[str]:
    """Return the skin's bones, those that bend them, and all that they hang from."""
    bones = [rig.data.bones[name] for name in flesh]
    bones += [handle for bone in bones for handle in (bone.bbone_custom_handle_start, bone.bbone_custom_handle_end)]
    found: set[str] = set()
    for bone in bones:
        while bone and bone.name not in found:
            found.add(bone.name)
            bone = bone.parent
    return found


def bare_bases(rig: bpy.types.Object, pose: Pose, departures: Matrices | None = None) -> Steps[Matrices]:
    """Return the `matrix_basis` of a stand-in's bones."""
    flesh = keying.skin_matrices(rig, pose, departures)
    wanted = keying.Following(rig, rigging_of(rig), flesh)
    needed = _needed(rig, flesh)
    placing = BarePose()
    for done, bone in enumerate(rig.data.bones):
        if bone.name in needed and wanted.leaders.get(bone.name):
            placing.put(bone, wanted[bone.name], may_slide=not bone.use_connect)
            yield Progress("Posing", done / len(rig.data.bones))
        elif bone.name in needed:
            placing.carry(bone)
    return placing.bases


def key_stand_in(armature: bpy.types.Object, bases: Matrices, frames: np.ndarray) -> Steps[bpy.types.Action]:
    action = bpy.data.actions.new(NAME)
    channels = curves.empty_channels(action, armature)
    for done, (name, basis) in enumerate(bases.items()):
        bone = armature.pose.bones[name]
        for track in bone_tracks(bone, basis, (UNSEEN * bone.length, UNSEEN)):
            curves.add_track(channels, armature, track, int(frames[0]))
        yield Progress("Keying", done / len(bases))
    return action
