"""Key reduction within a stated error, which is measured on the rig itself, constraints and all."""

from collections.abc import Callable

import bpy
import numpy as np

from ..rig import rig_state
from ..storage.creatures import rigging_of

Slack = dict[str, tuple[float, float]]
TRIES = 6


def _joints(rig: bpy.types.Object, scene: bpy.types.Scene, action: bpy.types.Action, frames: np.ndarray) -> np.ndarray:
    """Return the heads and tails of the skin's bones as the action puts them, in the armature's space."""
    with rig_state.borrowed(rig, scene):
        rig_state.play(rig, action)
        found = rig_state.evaluate(rig, scene, frames)
    ends = {
        name: np.array([(0, along, 0, 1) for along in (0, rig.data.bones[name].length)]).T
        for name in rigging_of(rig).carriers
    }
    return np.array([found[name] @ points for name, points in ends.items()])


def thinned(
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    key: Callable[[Slack | None], bpy.types.Action],
    frames: np.ndarray,
    error: float,
) -> bpy.types.Action:
    """Return an action with few keys, whose joints are within the error [armature units] at every frame."""
    full = key(None)
    exact = _joints(rig, scene, full, frames)
    share = 0.4
    reaches = {
        bone.name: max((below.tail_local - bone.head_local).length for below in (bone, *bone.children_recursive)) + 1e-9
        for bone in rig.data.bones
    }
    for _ in range(TRIES):
        action = key({name: (share * error, share * error / (2 * reach)) for name, reach in reaches.items()})
        worst = np.linalg.norm(_joints(rig, scene, action, frames) - exact, axis=2).max()
        if worst <= error:
            name = full.name
            bpy.data.actions.remove(full)
            action.name = name
            return action
        bpy.data.actions.remove(action)
        share *= max(0.85 * error / worst, 0.1)
    return full
