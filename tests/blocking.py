"""Blocks poses as an artist would, in the creature's own axes: X ahead and Y to its left, in standard sizes."""

import bpy
import numpy as np
from mathutils import Matrix, Vector

from motor_babble.scene.rig import curves
from motor_babble.scene.storage.creatures import rigging_of


def _pose(rig, turns, shift):
    to_armature = Matrix(rigging_of(rig).to_armature).to_3x3()
    for bone in rig.pose.bones:
        to_bone = bone.bone.matrix_local.to_3x3().inverted() @ to_armature
        angles = np.radians(np.broadcast_to(turns.get(bone.name.removesuffix(".L").removesuffix(".R"), 0), 3))
        axis = (to_bone @ Vector(angles)).normalized()
        bone.matrix_basis = Matrix.Rotation(np.linalg.norm(angles), 4, axis) if angles.any() else Matrix()
        if bone.name == rigging_of(rig).found[0].bone:
            bone.location = to_bone @ Vector(shift)


def block(rig, name, poses, stepped=False):
    """Return an unassigned action. Each frame has turns [degrees] about X, Y and Z by bone, and the hips' shift."""
    for frame, (turns, shift) in poses.items():
        _pose(rig, turns, shift)
        for bone in rig.pose.bones:
            bone.keyframe_insert("location", frame=frame)
            bone.keyframe_insert("rotation_quaternion", frame=frame)
    action = rig.animation_data.action
    action.name, action.use_fake_user = name, True
    for curve in curves.curves_of(action) if stepped else ():
        for key in curve.keyframe_points:
            key.interpolation = "CONSTANT"
    rig.animation_data.action = None
    _pose(rig, {}, (0, 0, 0))
    bpy.context.view_layer.update()
    return action


AT_REST = {}, (0, 0, 0)
# The cat's. It lowers its head and lifts its tail. Its hips sink too, which takes its paws through the floor.
BOWING = {"neck": (0, 50, 0), "head": (0, 15, 0), "tail.1": (0, 50, 0)}, (0, 0, -0.06)


def bow(rig, name="Bow", stepped=False):
    return block(rig, name, {1: AT_REST, 16: BOWING}, stepped)
