"""Moves the viewports along with a creature that travels in a preview, so that it stays in sight."""

from dataclasses import dataclass

import bpy
import numpy as np
from mathutils import Vector

from ..directing.stage import Stage


@dataclass
class Way:
    rig: int  # Its `session_uid`.
    first_frame: int
    points: np.ndarray  # (frames, 3) in the world, from where the rig stood
    moved: np.ndarray  # How far the views have been moved.


_WAYS: list[Way] = []  # There is one preview at a time.


def _move_views(way: Way, offset: np.ndarray) -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D" and area.spaces[0].region_3d.view_perspective != "CAMERA":
                area.spaces[0].region_3d.view_location += Vector(offset - way.moved)
    way.moved = offset


def follow(rig: bpy.types.Object, stage: Stage, track: np.ndarray) -> None:
    """`track` (frames, 4, 4) is the creature's smooth way over the stage."""
    points = track[:, :3, 3] @ stage.to_world[:3, :3].T
    _WAYS[:] = [Way(rig.session_uid, stage.first_frame, points, np.zeros(3))]


def keep_up(scene: bpy.types.Scene) -> None:
    for way in _WAYS:
        rigs = [rig for rig in scene.objects if rig.session_uid == way.rig and rig.motor_babble.previewing]
        if rigs and rigs[0].motor_babble.follow_preview:
            _move_views(way, way.points[np.clip(scene.frame_current - way.first_frame, 0, len(way.points) - 1)])


def stop_following() -> None:
    """Put the views back."""
    while _WAYS:
        _move_views(_WAYS.pop(), np.zeros(3))
