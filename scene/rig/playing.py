"""Plays one action on a rig, to see where it puts the bones."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np

from ...models.requests import Progress
from ..steps import Steps
from . import curves, rig_state
from .control_armature import keyed_armature
from .tracks import NEUTRAL


def played(
    rig: bpy.types.Object, scene: bpy.types.Scene, action: bpy.types.Action, frames: np.ndarray
) -> Steps[np.ndarray]:
    """Return the bones' world matrices (frames, bones, 4, 4), without the NLA tracks. Frames need not be whole ones."""
    controls = keyed_armature(rig)
    player = controls if curves.moves_bones_of(action, controls) else rig
    found = np.zeros((len(frames), len(rig.pose.bones), 4, 4))
    with rig_state.borrowed(rig, scene), rig_state.borrowed(player, scene), rig_state.without_skin(rig, scene):
        for bone in player.pose.bones:  # What the action does not key is at rest.
            bone.matrix_basis.identity()
        rig_state.play_alone(player, action)
        for row, frame in enumerate(frames):
            rig_state.go_to(scene, frame)
            found[row] = np.array(rig.matrix_world) @ np.array([bone.matrix for bone in rig.pose.bones])
            yield Progress("Reading the clip", row / len(frames))
    return found


@contextmanager
def splined(action: bpy.types.Action) -> Iterator[bpy.types.Action]:
    """Yield the action, or for now a copy in which the bones' stepped keys are joined smoothly."""

    def stepped_keys(owner: bpy.types.Action) -> list[bpy.types.Keyframe]:
        moving = [curve for curve in curves.curves_of(owner) if curve.data_path.rpartition('"].')[2] in NEUTRAL]
        moving = [curve for curve in moving if len(curve.keyframe_points) > 1 and np.ptp(curves.points_of(curve)[:, 1])]
        return [key for curve in moving for key in curve.keyframe_points[:-1] if key.interpolation == "CONSTANT"]

    if not stepped_keys(action):
        yield action
        return
    copy = action.copy()
    try:
        for key in stepped_keys(copy):
            key.interpolation = "BEZIER"
        for curve in curves.curves_of(copy):
            curve.update()
        yield copy
    finally:
        bpy.data.actions.remove(copy)
