"""A clip as an action, with all that the artist asked of it: travel, blending in, bones left alone, fewer keys."""

from dataclasses import dataclass

import bpy
import numpy as np

from ...sim.errors import InputError
from ...sim.motion.clips import Clip, touchdowns
from ...sim.rotations import from_rotation_vector, to_rotation_vector
from ...sim.world import Ground
from ..directing.schedule import KEYABLE
from ..directing.stage import Stage
from ..properties.shot import is_new_work
from ..rig import curves, rig_state
from ..storage.creatures import creature_of, rigging_of
from . import controls, key_reduction, keying, softening

NOTICEABLE = 0.03  # How far constraints may hold the skin's bones from the motion, in sizes, before the artist is told.
LEFT_ROLES = {"leave_head": ("NECK", "HEAD"), "leave_arms": ("ARM",), "leave_tail": ("TAIL",)}
LEFT_MARK = "motor_babble_left"  # On our actions: the bones whose keys are the artist's.


@dataclass(frozen=True)
class BakedAction:
    action: bpy.types.Action
    last_frame: int
    warnings: list[str]
    home: np.ndarray | None = None  # The object's `matrix_basis` that the action was keyed for.
    box: np.ndarray | None = None  # (frames, 4, 4) the `matrix_basis` of a box that it pushes


def has_root_bone(rig: bpy.types.Object) -> bool:
    return None in controls.find_leaders(rig, rigging_of(rig)).values()


def _travel(rig: bpy.types.Object, wants_a_carrier: bool) -> str:
    travel = rig.motor_babble.clip.travel
    if travel == "AUTO":
        return "BONES" if not wants_a_carrier else "ROOT" if has_root_bone(rig) else "OBJECT"
    if travel == "ROOT" and not has_root_bone(rig):
        raise InputError(
            f"{rig.name!r} has no root bone on the ground. Press Add Root Bone, or put the travel on the object."
        )
    return travel


def _left_bones(rig: bpy.types.Object) -> list[str]:
    settings = rig.motor_babble
    rigging = rigging_of(rig)
    roles = [role for name, group in LEFT_ROLES.items() if getattr(settings.clip, name) for role in group]
    leaders = controls.find_leaders(rig, rigging) if roles else {}
    creature = creature_of(rig)
    links = set(creature.with_role(*roles))
    if settings.clip.leave_arms:  # A shoulder that bears no foot is an arm's.
        links |= {link for link in creature.with_role("SHOULDER") if not creature.carries[link, creature.feet].any()}
    parts = {creature.links[link].name for link in links}
    return [name for name, leader in leaders.items() if leader and rigging.carriers[leader] in parts]


def _blend_in(basis: np.ndarray, start: np.ndarray, frames: int) -> None:
    """Fade out the difference between a bone's own `matrix_basis` and that of the first frame."""
    head = basis[:frames]
    left = 1 - np.arange(len(head))[:, None] / frames
    left = left**2 * (3 - 2 * left)
    scales = np.linalg.norm(head[:, :3, :3], axis=1)
    start_scale = np.linalg.norm(start[:3, :3], axis=0) + 1e-12
    turns = head[:, :3, :3] / scales[:, None]
    turns = from_rotation_vector(left * to_rotation_vector(start[:3, :3] / start_scale @ turns[0].T)) @ turns
    head[:, :3, :3] = turns * (scales + left * (start_scale - scales[0]))[:, None]
    head[:, :3, 3] += left * (start[:3, 3] - head[0, :3, 3])


def _carry_over(rig: bpy.types.Object, action: bpy.types.Action, left: list[str]) -> None:
    """The new action replaces the present one, so it takes along the artist's keys that still count."""
    present = rig.animation_data and rig.animation_data.action
    if present and curves.GAIT_MARK in present:
        left = [name for name in left if name in present.get(LEFT_MARK, ())]
    curves.copy_curves(rig, action, (*KEYABLE, *(f"{rig.pose.bones[name].path_from_id()}." for name in left)))


def key_clip(
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    stage: Stage,
    clip: Clip,
    name: str,
    ground: Ground | None = None,
    for_games: bool = False,
) -> BakedAction:
    """Return a new action, which is not yet assigned to the rig. The rig is as `staged` leaves it."""
    creature = creature_of(rig)
    settings = rig.motor_babble.clip
    travel = _travel(rig, clip.cyclic or for_games)
    frames = stage.first_frame + np.arange(len(clip.track))
    left = _left_bones(rig)
    home = np.array(rig.matrix_basis)
    world = np.array(rig.matrix_world)
    before = {bone.name: np.array(bone.matrix_basis) for bone in rig.pose.bones}
    track = clip.track @ np.linalg.inv(clip.track[0]) if travel == "NONE" and settings.blend_in else clip.track
    pose = (clip.moved(np.linalg.inv(track)) if travel in ("OBJECT", "NONE") else clip).pose
    departures = softening.departures(rig, clip, stage.frame_time, ground)
    roots = track if travel == "ROOT" else None
    bases, miss = keying.solve_bases(rig, scene, pose, stage.first_frame, roots, departures)
    bases = {bone: basis for bone, basis in bases.items() if bone not in left}
    carried = home @ np.linalg.solve(world, stage.to_world) @ track @ np.linalg.solve(stage.to_world, world)
    if settings.blend_in and not (clip.cyclic or for_games):
        for bone, basis in bases.items():
            _blend_in(basis, before[bone], settings.blend_in)
        _blend_in(carried, home, settings.blend_in)

    def key(slack: key_reduction.Slack | None) -> bpy.types.Action:
        return curves.key_bones(rig, name, frames, bases, slack, carried if travel == "OBJECT" else None)

    error = stage.scale.standard_length(settings.key_error) * np.linalg.norm(rigging_of(rig).to_armature[:3, 0])
    action = key_reduction.thinned(rig, scene, key, frames, float(error)) if error else key(None)
    if not error and is_new_work(rig):  # The release's results bake as they did.
        curves.smooth_between_frames(action, len(frames))
    if clip.cyclic:
        curves.make_cyclic(action, offset=travel == "NONE" or np.allclose(clip.track[-1, :3, :3], np.eye(3)))
    _carry_over(rig, action, left)
    if tuple(action.frame_range) != (frames[0], frames[-1]):  # The artist's keys reach further.
        action.use_frame_range = True
        action.frame_end = frames[-1]
        action.frame_start = frames[0]
    action[curves.GAIT_MARK] = True
    action[LEFT_MARK] = left
    if travel == "OBJECT":
        action[rig_state.HOME] = home.ravel().tolist()
    if settings.markers:
        landings = touchdowns(creature, (clip.repeated(2) if clip.cyclic else clip).pose, ground)
        length = len(frames) - 1
        for frame, foot in landings[landings[:, 0] >= length * clip.cyclic] - (length * clip.cyclic, 0):
            if frame < length:
                action.pose_markers.new(creature.links[creature.feet[foot]].name).frame = int(frames[frame])
    warning = (
        f"The constraints of {rig.name!r} hold some bones about {miss:.0%} of its height from the simulated pose. "
        "If that shows, mute them and bake again, or give each IK chain a pole of its own."
    )
    warnings = [warning] if miss > NOTICEABLE else []
    return BakedAction(action, int(frames[-1]), warnings + softening.unmet_wishes(rig), home)
