"""Judges a bake by what the scene shows: its bones, its skin, and for a shot its marks and its look."""

from dataclasses import replace
from functools import partial

import bpy
import numpy as np

from ...models.actions.look import MOST_LOOK_MISS, Look
from ...sim.motion import clips
from ...sim.motion.motion import Motion
from ...sim.motion.skin_measures import SkinMeasures
from ...sim.shot import Take
from ..directing.cues import cues_of
from ..directing.movement import Movement, holder_matrix, movement_in
from ..directing.overlaps import note_overlaps, overlaps_of
from ..directing.takes import review_shot, store_review
from ..reading.skin import body_meshes
from ..rig import rig_state
from ..rig.control_armature import keyed_armature
from ..rig.rendering import as_rendered, world_matrix
from ..steps import Steps
from ..storage.creatures import creature_of, rigging_of
from ..storage.results import note_skin
from . import layers
from .actions import BakedAction, Keyed, left_links
from .checking import check_bake
from .skin_check import measure_skin, skin_faults

MOST_LOOKS = 96  # Frames on which the body's place and the scenery are looked at.
HEAD_TURNING = 1.0  # s of standard time that a look may take to get there.


def _to_standard(player: bpy.types.Object, keyed: Keyed, is_carried: bool, row: float) -> np.ndarray:
    """Return the matrix (4, 4) from the world, on the present frame, to the space that the clip was simulated in.

    Args:
        is_carried: That space goes along with whatever moves the rig.
    """
    to_standard = np.linalg.inv(keyed.stage.to_world)
    if keyed.travel == "NONE":
        return keyed.way(row) @ to_standard @ keyed.world @ np.linalg.inv(world_matrix(player))
    if is_carried:
        return to_standard @ keyed.world @ np.linalg.inv(holder_matrix(player) @ keyed.home)
    return to_standard


def _link_moves(
    rig: bpy.types.Object, player: bpy.types.Object, keyed: Keyed, rows: np.ndarray, links: list[int], is_carried: bool
) -> Steps[np.ndarray]:
    """Return how the links' bones have moved from rest in the scene (links, rows, 4, 4), in the standard space."""
    rigging = rigging_of(rig)
    names = [creature_of(rig).links[link].name for link in links]
    frames = keyed.stage.first_frame + rows
    rests = np.linalg.inv(rigging.placements[[list(rigging.carriers).index(name) for name in names]])
    moves = []
    for row, frame in zip(rows, frames, strict=True):
        found = yield from rig_state.evaluating(player, keyed.stage.scene, frame[None], ["", *names])
        bones = np.concatenate([found[name] for name in names])
        moves.append(_to_standard(player, keyed, is_carried, row) @ found[""] @ bones @ rests)
    return np.swapaxes(moves, 0, 1)


def _as_baked(take: Take, rig: bpy.types.Object, keyed: Keyed, rows: np.ndarray, root: np.ndarray) -> Take:
    """Return the take, moved over the ground to where the moves (rows, 4, 4) of the root's bone show it."""
    creature = creature_of(rig)
    simulated = keyed.cut.clip.pose
    shifts = (root @ np.append(creature.pivots[0], 1))[:, :2] - simulated.positions[rows, 0, :2]
    turns = root[:, :3, :3] @ simulated.rotations[rows, 0].swapaxes(1, 2)
    headings = np.unwrap(np.arctan2(turns[:, 1, 0] - turns[:, 0, 1], turns[:, 0, 0] + turns[:, 1, 1]))
    step_rows = np.arange(len(take.motion.positions)) / take.motion.rate / keyed.stage.frame_time
    x, y, heading = (np.interp(step_rows, rows, values) for values in (*shifts.T, headings))
    own_x, own_y = take.motion.positions[:, 0, :2].T
    drift = clips.placement(own_x + x, own_y + y, heading) @ clips.placement(-own_x, -own_y, 0)
    pose = clips.moved_pose(take.motion.pose, drift)
    return replace(take, motion=Motion.of(pose, take.motion.contacts, take.motion.rate, take.motion.fell))


def _look_faults(rig: bpy.types.Object, keyed: Keyed, rows: np.ndarray, head: np.ndarray) -> list[str]:
    """Name the longest time for which the head, with the moves (rows, 4, 4), points wide of what it is to look at."""
    assert keyed.cut.gaze is not None
    stage = keyed.stage
    creature = creature_of(rig)
    steps = np.minimum((rows * stage.frame_time * stage.rate).round().astype(int), len(keyed.cut.gaze) - 1)
    ways = keyed.cut.gaze[steps] - (head @ np.append(creature.pivots[creature.with_role("HEAD")[0]], 1))[:, :3]

    def angles_to(directions: np.ndarray) -> np.ndarray:
        return np.arctan2(np.linalg.norm(np.cross(directions, ways), axis=1), (directions * ways).sum(1))

    misses = angles_to(head[:, :3, 0])
    edges = np.flatnonzero(np.diff(misses > MOST_LOOK_MISS, prepend=False, append=False)).reshape(-1, 2)
    first, end = max(edges.tolist(), key=lambda span: span[1] - span[0], default=(0, 1))
    if (rows[end - 1] - rows[first]) * stage.frame_time <= HEAD_TURNING:
        return []
    needed = np.degrees(np.median(angles_to(keyed.cut.clip.track[rows, :3, 0])[first:end]))
    short = np.degrees(np.median(misses[first:end]))
    begun = [cue for cue in cues_of(rig, stage.scene) if cue.frame <= stage.first_frame + rows[end - 1] + 1]
    target = next((cue.place for cue in reversed(begun) if cue.name == Look.name), None)
    target = target or rig.motor_babble.shot.look_at or next(cue.place for cue in begun if cue.place)
    return [
        f"From frame {stage.first_frame + rows[first]} to {stage.first_frame + rows[end - 1]} its head turns "
        f"{max(needed - short, 0):.0f} of the {needed:.0f} degrees to {target.name!r}. "
        "Bring that further to its front, or add the cue 'look away'."
    ]


def _looks(rig: bpy.types.Object, keyed: Keyed) -> bool:
    return keyed.cut.gaze is not None and not left_links(rig).intersection(creature_of(rig).with_role("HEAD"))


def judged(
    rig: bpy.types.Object,
    baked: BakedAction,
    stand_in: tuple[bpy.types.Object, list[bpy.types.Object]] | None = None,
) -> Steps[BakedAction]:
    """Return a bake that is playing, with what is wrong with it in the scene. The scene's frame is left anywhere.

    Args:
        stand_in: The armature that plays it in the rig's place, and its copies of the skin.
    """
    keyed = baked.keyed
    if keyed is None:
        return baked
    stage = keyed.stage
    player, meshes = stand_in or (rig, body_meshes(rig, stage.scene))
    rows = np.unique(np.linspace(keyed.easing, len(keyed.cut.clip.track) - 1, MOST_LOOKS).round().astype(int))
    warnings: list[str] = []
    faults: list[str] = []
    skin = SkinMeasures()
    with as_rendered([rig, player], stage.scene), rig_state.unstretched(stage.scene):
        with rig_state.without_skin(player, stage.scene):
            frames = stage.first_frame + np.union1d(0, rows)
            movement = Movement([], False)
            if keyed.travel != "NONE":  # A bake in place is there to be moved.
                movement = yield from movement_in(
                    rig, stage, frames, baked.played is not None, keyed.travel == "OBJECT"
                )
            if baked.expected and not movement.faults:
                with layers.without_corrections(keyed_armature(rig)):
                    holder = None if movement.is_followed else keyed.world @ np.linalg.inv(keyed.home)
                    warnings, faults = yield from check_bake(rig, stage.scene, baked.action, baked.expected, holder)
                if keyed.cut.stands_alone:  # No part is posed otherwise on purpose, so it is unlike the keys.
                    warnings, faults = [], faults + warnings
            is_carried = movement.is_followed and not stand_in  # A stand-in stays where it was put.
            links = [0] * bool(baked.played) + creature_of(rig).with_role("HEAD")[:1] * _looks(rig, keyed)
            moves = (yield from _link_moves(rig, player, keyed, rows, links, is_carried)) if links else np.zeros(0)
        faults += movement.faults
        is_explained = bool(faults)
        if meshes and not is_explained:
            with as_rendered(meshes, stage.scene, most_levels=0):
                skin = yield from measure_skin(
                    rig, player, meshes, keyed, partial(_to_standard, player, keyed, is_carried)
                )
    faults += skin_faults(skin, keyed.cut)
    if _looks(rig, keyed):
        faults += _look_faults(rig, keyed, rows, moves[-1])
    baked = replace(baked, warnings=baked.warnings + warnings, faults=baked.faults + faults)
    if baked.played:
        request, take = baked.played
        review = review_shot(rig, stage, request, _as_baked(take, rig, keyed, rows, moves[0]))
        review.lines += keyed.cut.remarks
        found = yield from overlaps_of(rig, player, stage.scene, stage.first_frame, baked.last_frame)
        baked = replace(baked, review=review, overlaps=found)
    return baked if is_explained else replace(baked, skin=skin)


def record(rig: bpy.types.Object, baked: BakedAction, is_kept: bool = False) -> None:
    """Let the panels show how a bake or a preview was judged. A tick is about the skin."""
    if baked.review:
        store_review(rig, baked.review, baked.faults)
        note_overlaps(rig, baked.review.stage.scene, baked.overlaps, tells_others=is_kept)
    elif baked.skin and baked.keyed and baked.keyed.cut.is_steady:
        note_skin(rig, skin_faults(baked.skin, baked.keyed.cut))
