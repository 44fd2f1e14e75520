"""Finds the action of the artist's that shows how the rig is meant to stand, and samples it."""

import re

import bpy
import numpy as np

from ..rig.control_armature import keyed_armature
from ..rig.curves import GAIT_MARK, bone_of, curves_for
from ..rig.playing import played
from ..rig.rendering import as_rendered, world_matrix
from ..steps import finish
from .names import WORD

# The words in an action's name, the most telling first.
TELLING = ({"idle", "stand", "standing", "breathe", "breathing"}, {"walk", "walking", "walkcycle"}, {"pose"})
MISLEADING = re.compile(
    r"\b([at] ?pose|rest|bind|up|to|back\w*|strafe|left|right|turn\w*|(sit|lie|ly|sleep|swim|fly|jump|fall|crouch)\w*"
    r"|dea(d|th)|air|hit|attack|aim\w*|combat|fight\w*|block\w*|ladder|climb\w*)\b"
)
MOST_TRIED = 2
SAMPLES = 8
OWN_BONES = 0.5  # The share of the bones that an action keys which the rig must have. With fewer, it is another rig's.


def _words(action: bpy.types.Action) -> list[str]:
    return [word.lower() for word in WORD.findall(action.name.rpartition("|")[2]) if not word.isdigit()]


def _is_for(action: bpy.types.Action, rig: bpy.types.Object) -> bool:
    for player in (rig, keyed_armature(rig)):
        keyed = {bone for curve in curves_for(action, player) if (bone := bone_of(curve.data_path))}
        if keyed and len(keyed & set(player.pose.bones.keys())) >= OWN_BONES * len(keyed):
            return True
    return False


def standing_actions(rig: bpy.types.Object) -> list[bpy.types.Action]:
    """Return the rig's idles, walks or stored poses, the likeliest to show a plain stand first."""
    ranked = []
    for action in bpy.data.actions:
        words = _words(action)
        kinds = [kind for kind, telling in enumerate(TELLING) if telling.intersection(words)]
        if kinds and GAIT_MARK not in action and not MISLEADING.search(" ".join(words)) and _is_for(action, rig):
            ranked.append((kinds[0], len(words), action.name))  # Each further word makes it a more special one.
    firsts = {kind: name for kind, _, name in sorted(ranked, reverse=True)}
    return [bpy.data.actions[firsts[kind]] for kind in sorted(firsts)][:MOST_TRIED]


def sample_stance(rig: bpy.types.Object, scene: bpy.types.Scene, action: bpy.types.Action) -> np.ndarray:
    """Return the bones' matrices (samples, bones, 4, 4) in the armature's space, at even times in the action."""
    first, last = action.frame_range
    frames = np.linspace(first, last, SAMPLES, endpoint=False) if last - first > 1 else np.array([first])
    numbers = [rig.pose.bones.find(bone.name) for bone in rig.data.bones]
    with as_rendered([rig], scene):
        return np.linalg.inv(world_matrix(rig)) @ finish(played(rig, scene, action, frames))[:, numbers]
