"""Samples the rig's own actions, which show what steps and which way."""

import re

import bpy
import numpy as np

from ..rig import rig_state
from ..rig.curves import GAIT_MARK, moves_bones_of

TRAVELLING = re.compile(r"walk|run|trot|gallop|jog|sprint|move|crawl", re.IGNORECASE)
MISLEADING = re.compile(r"back|rev|strafe|side|left|right|turn|idle|death|die|attack|hit|jump|fly|pose", re.IGNORECASE)
MOST_ACTIONS = 2
MOST_FRAMES = 20  # Of each.
LONGEST_STEP = 0.1  # s between them; a longer one would skip a swing.
FEWEST_FRAMES = 6


def _telling_actions(rig: bpy.types.Object) -> list[bpy.types.Action]:
    """Return the artist's actions that are likeliest to travel forwards. Our own bakes would only agree with us."""
    usable = [
        action
        for action in bpy.data.actions
        if GAIT_MARK not in action
        and np.ptp(action.frame_range) >= FEWEST_FRAMES
        and not MISLEADING.search(action.name.rpartition("|")[2])
    ]
    usable.sort(key=lambda action: not TRAVELLING.search(action.name))
    found: list[bpy.types.Action] = []
    for action in usable:
        if len(found) == MOST_ACTIONS or (found and not TRAVELLING.search(action.name)):
            break
        if moves_bones_of(action, rig):
            found.append(action)
    return found


def sample_strides(rig: bpy.types.Object, scene: bpy.types.Scene) -> tuple[np.ndarray, ...]:
    """Return, for each such action, the bones' matrices (frames, bones, 4, 4) in the armature's space."""
    strides = []
    for action in _telling_actions(rig):
        first, last = action.frame_range
        step = np.clip((last - first) / MOST_FRAMES, 1, max(LONGEST_STEP * scene.render.fps, 1))
        frames = np.arange(first, last + 1, step)[: MOST_FRAMES + 1].round()
        with rig_state.borrowed(rig, scene):
            rig_state.play_alone(rig, action)
            found = rig_state.evaluate(rig, scene, frames)
        strides.append(np.stack([found[bone.name] for bone in rig.data.bones], axis=1))
    return tuple(stride for stride in strides if np.isfinite(stride).all())
