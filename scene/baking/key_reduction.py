"""Key reduction within a stated error, which is measured on the rig itself, constraints and all."""

import bpy
import numpy as np

from ..rig import curves, rig_state
from ..rig.tracks import Track, needed_keys
from ..steps import Steps, as_part
from ..storage.creatures import rigging_of
from .keying import Solution

TRIES = 6
FIRST_SHARE = 0.4  # Of the error, that each channel may have.
LEAST_LEVER = 0.15  # Of the standard size. A control may turn far more skin than its own bones cover.


def reaches(solution: Solution) -> dict[str, float]:
    """Return how far each keyed bone reaches, with all that hang from it, in the armature's units."""
    bones = solution.armature.data.bones
    found = dict.fromkeys(solution.bases, 1e-9 if solution.is_exact else LEAST_LEVER * solution.size)
    for bone in bones:
        for above in (bone, *bone.parent_recursive):
            if above.name in found:
                found[above.name] = max(found[above.name], (bone.tail_local - above.head_local).length)
    return found


def lever(track: Track, reach: float) -> float:
    """Return about how far the skin moves for a change of 1 in a track. A quaternion counts half angles."""
    return {"location": 1.0, "rotation_quaternion": 2 * reach}.get(track.channel, reach)


def _joints(
    rig: bpy.types.Object, scene: bpy.types.Scene, solution: Solution, tracks: list[Track], frames: np.ndarray
) -> Steps[np.ndarray]:
    """Return the heads and tails of the skin's bones as the tracks put them, in the rig's space."""
    armature = solution.armature
    flesh = list(rigging_of(rig).carriers)
    action = curves.key_tracks(armature, "trial", int(frames[0]), tracks)
    try:
        with rig_state.borrowed(armature, scene), rig_state.without_skin(rig, scene):
            rig_state.play_alone(armature, action)
            rig_state.relax(armature, solution.resting)
            found = yield from rig_state.evaluating(rig, scene, frames, flesh)
    finally:
        bpy.data.actions.remove(action)
    ends = {name: np.array([(0, along, 0, 1) for along in (0, rig.data.bones[name].length)]).T for name in flesh}
    return np.array([found[name] @ points for name, points in ends.items()])


def thinned(
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    solution: Solution,
    tracks: list[Track],
    frames: np.ndarray,
    error: float,
) -> Steps[list[Track]]:
    """Return the bones' tracks with few keys, such that the joints are within the error [standard sizes]."""
    exact = yield from as_part(_joints(rig, scene, solution, tracks, frames), "Reducing keys", 0, TRIES)
    reach = reaches(solution)
    allowed = error * np.linalg.norm(rigging_of(rig).to_armature[:3, 0])
    slack = FIRST_SHARE * error * solution.size
    for number in range(1, TRIES + 1):
        fewer = [track.only(needed_keys(track.values, slack / lever(track, reach[track.bone]))) for track in tracks]
        found = yield from as_part(_joints(rig, scene, solution, fewer, frames), "Reducing keys", number, TRIES + 1)
        worst = np.linalg.norm(found - exact, axis=2).max()
        if worst <= allowed:
            return fewer
        slack *= max(0.85 * allowed / worst, 0.1)
    return tracks
