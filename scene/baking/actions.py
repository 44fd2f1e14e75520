"""A clip as an action, with all that the artist asked of it: travel, blending in, bones left alone, fewer keys."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import bpy
import numpy as np

from ...models.performing.blending import blended_in
from ...models.playback import ShotRequest
from ...models.requests import Progress
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.errors import InputError
from ...sim.ground import ABYSS, Ground
from ...sim.motion.clips import Clip, touchdowns
from ...sim.motion.skin_measures import SkinMeasures
from ...sim.rotations import from_rotation_vector, to_rotation_vector
from ...sim.shot import Take
from ..directing.review import Review
from ..directing.schedule import KEYABLE
from ..directing.stage import Stage, check_end
from ..performing.on_top import OnTop, copy_other_curves
from ..reading.skin import meshes_of
from ..rig import curves, own_keys, rig_state
from ..rig.control_armature import keyed_armature
from ..rig.followers import goes_with_object
from ..rig.tracks import Matrices, Track, bone_tracks, needed_keys, travel_tracks
from ..steps import Steps
from ..storage.creatures import creature_of, rigging_of
from ..storage.released import is_new_work
from ..storage.rigging import WALL
from . import checking, controls, holds, key_reduction, keying, softening
from .key_poses import on_poses

LEFT_ROLES = {"leave_head": ("NECK", "HEAD"), "leave_arms": ("ARM",), "leave_tail": ("TAIL",)}
UNSEEN = 0.001  # Of the standard size. A control's channel that moves the skin by less is not keyed.
FAINT = 0.8  # A channel that needs no more than this share of its keys loses the rest.
THINNING_ERROR = 0.5  # Of UNSEEN, by which thinning a channel may move the skin. The errors of a chain add up.
NOTICED_TILT = np.radians(1)


@dataclass(frozen=True)
class Cut:
    """A clip, and what keying and judging it need to know."""

    clip: Clip
    period: float  # s of a stride, or 0 if it has none
    ground: Ground | None = None
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # On how an action came out.
    faults: list[str] = field(default_factory=list)  # The ways in which it fell short.
    in_place: bool = False  # It is to tread on the spot, whatever Travel says.
    is_steady: bool = False  # It is a stored result, going straight ahead at its own speed.
    is_setting_off: bool = False  # It ends before a whole stride at that speed, so its feet are still pushing off.
    keeps_its_height: bool = False  # It is a planned gait whose style does not lower the body.
    beats: bool = False  # It is a steady stroke, and no glide.
    lies_down: bool = False  # It falls or collapses.
    gaze: np.ndarray | None = None  # (steps, 3) what it is to look at; NaN where that is nothing
    figures: dict[str, float] = field(default_factory=dict)  # For a report.
    on_top: tuple[OnTop, ...] = ()  # The artist's clips that it performs.
    stands_alone: bool = False  # It is one of those by itself, which opens and leaves parts as its keys do.
    impact: float | None = None  # s into it, at which it hits or is hit
    is_a_part: bool = False  # Of another cut, which is judged in its place.


@dataclass(frozen=True)
class Keyed:
    """How a cut was put into the scene."""

    stage: Stage
    cut: Cut
    travel: str  # What carries it: BONES, ROOT, OBJECT or NONE.
    world: np.ndarray  # The rig's `matrix_world` that it was keyed for.
    home: np.ndarray  # Its `matrix_basis` then.
    track: np.ndarray  # (frames, 4, 4) the travel that is not in the body's pose, unless the bones carry it
    easing: int = 0  # Frames over which it is blended in.

    def way(self, row: float) -> np.ndarray:
        """Return that travel (4, 4) at a row, which need not be a whole one."""
        before = min(int(row), len(self.track) - 2)
        return self.track[before] + (row - before) * (self.track[before + 1] - self.track[before])


@dataclass(frozen=True)
class BakedAction:
    action: bpy.types.Action
    last_frame: int
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # The ways in which it is not what was asked for.
    remarks: list[str] = field(default_factory=list)
    keyed: Keyed | None = None  # None for a preview that no physics has made.
    box: np.ndarray | None = None  # (frames, 4, 4) the `matrix_basis` of a box that it pushes
    expected: checking.Expected | None = None
    played: tuple[ShotRequest, Take] | None = None  # If it is a shot.
    overlaps: dict[str, str] = field(default_factory=dict)  # The frames in words, by the other creature's name.
    has_a_herd: bool = False
    review: Review | None = None  # Of its shot, once that has been judged.
    skin: SkinMeasures | None = None  # Once it has been judged, unless its bones are already amiss.


def root_bone_of(rig: bpy.types.Object) -> str | None:
    """Return the topmost of the bones on the ground that carry the travel."""
    leaders = controls.find_leaders(*keying.keyed_rigging(rig), root_travels=True)
    return next((name for name, leader in leaders.items() if leader is None), None)


def has_root_bone(rig: bpy.types.Object) -> bool:
    return root_bone_of(rig) is not None


def _why_not_the_object(rig: bpy.types.Object, scene: bpy.types.Scene) -> str:
    if (armature := keyed_armature(rig)) != rig:
        return f"{rig.name!r} follows {armature.name!r}, so its object cannot carry it. Set Travel to Bones."
    for mesh in meshes_of(rig, scene):
        if not goes_with_object(mesh, rig):
            return (
                f"{mesh.name!r} is no child of {rig.name!r}, and would stay behind. Parent it, or set Travel to Bones."
            )
    return ""


def _travel(rig: bpy.types.Object, scene: bpy.types.Scene, wants_a_carrier: bool) -> str:
    travel = rig.motor_babble.clip.travel
    if travel == "AUTO" and wants_a_carrier:
        return "ROOT" if has_root_bone(rig) else "BONES" if _why_not_the_object(rig, scene) else "OBJECT"
    if travel == "ROOT" and not has_root_bone(rig):
        raise InputError(
            f"{rig.name!r} has no root bone on the ground. Press Add Root Bone, or put the travel on the object."
        )
    if travel == "OBJECT" and (reason := _why_not_the_object(rig, scene)):
        raise InputError(reason)
    return "BONES" if travel == "AUTO" else travel


def left_links(rig: bpy.types.Object) -> set[int]:
    """Return the links that are left to the artist's keys."""
    settings = rig.motor_babble.clip
    creature = creature_of(rig)
    links = set(
        creature.with_role(*(role for name in LEFT_ROLES if getattr(settings, name) for role in LEFT_ROLES[name]))
    )
    if settings.leave_arms:  # A shoulder that bears no foot is an arm's.
        links |= {link for link in creature.with_role("SHOULDER") if not creature.carries[link, creature.feet].any()}
    return links


def blend_in(basis: np.ndarray, start: np.ndarray, frames: int) -> None:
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


def borrowed_paths(armature: bpy.types.Object, left: Iterable[str]) -> tuple[str, ...]:
    """Return how the paths begin of the artist's curves that a new action takes over."""
    return (*KEYABLE, *(armature.pose.bones[name].path_from_id() for name in left if name in armature.pose.bones))


def _carry_over(armature: bpy.types.Object, action: bpy.types.Action, left: list[str], moved: set[str]) -> list[str]:
    """The new action replaces the present one, so it takes the artist's keys that still count. Return warnings."""
    animation = armature.animation_data
    present = animation.action if animation and animation.action_blend_type == "REPLACE" else None  # Else it stays.
    clashing = []
    if present and curves.GAIT_MARK in present:
        edited = {curves.bone_of(path) for path in own_keys.edited_frames(present, armature)} - {""}
        left = sorted(edited.union(present.get(curves.LEFT_MARK, ())).intersection(left) | (edited - moved))
        clashing = sorted(edited - {*left, *present.get(curves.LEFT_MARK, ())})
    paths = borrowed_paths(armature, left)
    channels = curves.channels_for(action, armature)
    for curve in curves.curves_for(present, armature):
        if curve.data_path.startswith(paths):
            curves.copy_curve(curve, channels)
    if not (present and clashing):
        return []
    return [f"Your keys on {', '.join(map(repr, clashing))} stay in {present.name!r}, since the bake moves them too."]


def _expected(
    rig: bpy.types.Object, pose: Pose, departures: Matrices, frames: np.ndarray, first: int, travel: np.ndarray | None
) -> checking.Expected:
    """Return what to check the bake against, from its `first` row on."""
    creature = creature_of(rig)
    rows = checking.checked_rows(min(first, len(frames) - 1), len(frames) - 1)
    sampled = {name: moves[rows] for name, moves in departures.items()}
    flesh = keying.skin_matrices(rig, Pose(pose.positions[rows], pose.rotations[rows]), sampled)
    is_left = creature.carries[list(left_links(rig))].any(0)
    names = [link.name for link, left in zip(creature.links, is_left, strict=True) if not left and link.name in flesh]
    return checking.Expected(
        frames[rows], {name: flesh[name] for name in names}, None if travel is None else travel[rows]
    )


def _tracks(solution: keying.Solution, bases: Matrices, thins: bool) -> Steps[list[Track]]:
    """With `thins`, a channel that hardly moves the skin keeps only the keys that it needs."""
    reach = key_reduction.reaches(solution)
    unseen = 0.0 if solution.is_exact else UNSEEN * solution.size
    tracks = []
    for done, (name, basis) in enumerate(bases.items()):
        for track in bone_tracks(solution.armature.pose.bones[name], basis, (unseen, unseen / (2 * reach[name]))):
            allowed = THINNING_ERROR * unseen / key_reduction.lever(track, reach[name])
            needed = needed_keys(track.values, allowed) if thins else None
            tracks.append(track if needed is None or needed.mean() > FAINT else track.only(needed))
        yield Progress("Keying", done / len(bases) / 2)
    return tracks


def _fewer_keys(
    rig: bpy.types.Object, stage: Stage, cut: Cut, solution: keying.Solution, tracks: list[Track], travel: list[Track]
) -> Steps[list[Track]]:
    settings = rig.motor_babble.clip
    if settings.keys_on == "POSES":
        reach = key_reduction.reaches(solution) | {"": solution.size}
        levers = [key_reduction.lever(track, reach[track.bone]) / solution.size for track in tracks + travel]
        period = cut.period / stage.frame_time
        return (
            yield from on_poses(tracks + travel, creature_of(rig), cut.clip, cut.ground, period, solution.links, levers)
        )
    if settings.key_error:
        frames = stage.first_frame + np.arange(len(cut.clip.track))
        error = stage.scale.standard_length(settings.key_error)
        tracks = yield from key_reduction.thinned(rig, stage.scene, solution, tracks, frames, error)
    return tracks + travel


def shown_pose(rig: bpy.types.Object, clip: Clip, travel: str) -> tuple[Pose, np.ndarray]:
    """Return the poses that the bones take, and the travel (frames, 4, 4) that is left to a root or the object."""
    is_eased = travel == "NONE" and rig.motor_babble.clip.blend_in
    track = clip.track @ np.linalg.inv(clip.track[0]) if is_eased else clip.track
    return (clip.moved(np.linalg.inv(track)) if travel in ("OBJECT", "NONE") else clip).pose, track


def footfalls_of(creature: Creature, cut: Cut) -> list[tuple[int, int]]:
    """Return each landing as its row and the foot's number."""
    clip = cut.clip
    landings = touchdowns(creature, (clip.repeated(2) if clip.cyclic else clip).pose, cut.ground)
    length = len(clip.track) - 1
    landings = landings[landings[:, 0] >= length * clip.cyclic] - (length * clip.cyclic, 0)
    return [(row, foot) for row, foot in landings.tolist() if row < length]


def _mark_footfalls(action: bpy.types.Action, creature: Creature, cut: Cut, frames: np.ndarray) -> None:
    for row, foot in footfalls_of(creature, cut):
        action.pose_markers.new(creature.links[creature.feet[foot]].name).frame = int(frames[row])


def _tilt_warnings(rig: bpy.types.Object) -> list[str]:
    tilt = rigging_of(rig).tilt(rig)
    if tilt < NOTICED_TILT or rig.motor_babble.shot.ground:
        return []
    outcome = "it walks upright. To have it walk on a slope, choose a Ground" if tilt < WALL else "so is its ground"
    return [f"{rig.name!r} is tilted by {np.degrees(tilt):.0f} degrees, {'but' if tilt < WALL else 'and'} {outcome}."]


def ground_under(rig: bpy.types.Object, cut: Cut) -> Ground | None:
    return ABYSS if creature_of(rig).foils else cut.ground


def departures_of(rig: bpy.types.Object, stage: Stage, cut: Cut) -> Steps[Matrices]:
    """Return how the bones depart from their links: by the clean-ups, and by the artist's keys where those play."""
    clip, ground = cut.clip, ground_under(rig, cut)
    departures = {} if cut.stands_alone else (yield from softening.departures(rig, clip, stage.frame_time, ground))
    for on_top in cut.on_top:
        departures = softening.with_keys_on_top(rig, clip, departures, on_top, ground)
    return departures


def key_clip(rig: bpy.types.Object, stage: Stage, cut: Cut, name: str, for_games: bool = False) -> Steps[BakedAction]:
    """Return a new action, which is not yet assigned. The rig is as `staged` leaves it."""
    settings = rig.motor_babble.clip
    easing = 0 if cut.clip.cyclic or for_games or cut.stands_alone else settings.blend_in
    if easing and stage.opening_pose:
        blended = blended_in(creature_of(rig), stage.opening_pose, cut.clip.pose, easing, stage.frame_time, cut.ground)
        cut = replace(cut, clip=replace(cut.clip, pose=blended))
    clip = cut.clip
    travel = "NONE" if cut.in_place else _travel(rig, stage.scene, clip.cyclic or for_games)
    frames = stage.first_frame + np.arange(len(clip.track))
    check_end(int(frames[-1]))
    home = np.array(rig.matrix_basis)
    world = np.array(rig.matrix_world)
    pose, track = shown_pose(rig, clip, travel)
    departures = yield from departures_of(rig, stage, cut)
    roots = track if travel == "ROOT" else None
    solution = yield from keying.solve_bases(rig, stage.scene, pose, stage.first_frame, roots, departures, cut.on_top)
    armature = solution.armature
    leaving = set() if cut.stands_alone else left_links(rig)
    left = [bone for bone, link in solution.links.items() if link in leaving]
    bases = {bone: basis for bone, basis in solution.bases.items() if bone not in left}
    carried = home @ np.linalg.solve(world, stage.to_world) @ track @ np.linalg.solve(stage.to_world, world)
    if easing:  # What the links leave out of the opening pose, such as the fingers.
        for bone in set(solution.resting).difference(left):
            start = np.array(armature.pose.bones[bone].matrix_basis)
            if bone in bases or not np.allclose(start, np.eye(4)):
                blend_in(bases.setdefault(bone, np.tile(np.eye(4), (len(frames), 1, 1))), start, easing)
        blend_in(carried, home, easing)
        solution = replace(solution, bases=bases)
    tracks = yield from _tracks(
        solution, bases, not (solution.is_exact or settings.key_error or settings.keys_on == "POSES")
    )
    moved = {track.bone for track in tracks}
    travelling = travel_tracks(rig, carried) if travel == "OBJECT" else []
    tracks = yield from _fewer_keys(rig, stage, cut, solution, tracks, travelling)
    stale = holds.stale_values(armature, [bone for bone in solution.resting if bone not in left])
    action = bpy.data.actions.new(name)
    channels = curves.empty_channels(action, armature)
    curved = is_new_work(rig) and not settings.key_error  # The first release's results bake as they did.
    for done, each in enumerate(tracks):
        curves.add_track(channels, armature, each, stage.first_frame, curved)
        yield Progress("Keying", (1 + done / len(tracks)) / 2)
    if clip.cyclic:
        curves.make_cyclic(action, frames, offset=travel == "NONE" or np.allclose(clip.track[-1, :3, :3], np.eye(3)))
    holds.hold(action, armature, stale, frames[0])
    own_keys.claim(action, list(channels.fcurves))
    warnings = list(cut.warnings)
    if cut.stands_alone:
        slowness = rig.motor_babble.weight.more_time
        copy_other_curves(cut.on_top[0].keys, armature, action, set(solution.links), stage.first_frame, slowness)
    else:
        warnings += [*_carry_over(armature, action, left, moved), *softening.unmet_wishes(rig)]
    warnings += _tilt_warnings(rig)
    if tuple(action.frame_range) != (frames[0], frames[-1]):  # The artist's keys reach further.
        curves.set_range(action, frames)
    action[curves.GAIT_MARK] = armature.name
    action[curves.LEFT_MARK] = left
    if travel == "OBJECT":
        action[rig_state.HOME] = home.ravel().tolist()
        action[rig_state.START] = carried[0].ravel().tolist()
    if settings.markers:
        _mark_footfalls(action, creature_of(rig), cut, frames)
    bases_of_object = carried if travel == "OBJECT" else np.broadcast_to(home, carried.shape)
    expected = _expected(rig, pose, departures, frames, easing, None if travel == "NONE" else bases_of_object)
    keyed = Keyed(stage, cut, travel, world, home, track, min(easing, len(frames) - 1))
    return BakedAction(action, int(frames[-1]), warnings, cut.faults, cut.remarks, keyed, expected=expected)
