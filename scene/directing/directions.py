"""Tells cheaply whether a shot's directions have changed, so that the panel shows no outcome of other ones."""

import hashlib
from typing import Any

import bpy

from ..rig.control_armature import keyed_armature
from ..rig.curves import curves_of, points_of
from .cues import cued_clip, cues_of
from .others import COMPANY
from .schedule import KEYABLE, keyed_paths

OBJECTS = ("path", "quarry", "look_at", "ground", "attack_target")
SETTINGS = (
    *("until_arrival", "use_arrival", "arrival", "jump_height", "jump_distance", "hit_side", "retake"),
    *("use_speed", "changes", "transition", "box_mass", "tempo", "attack_with"),
)
OFFSETS = ("path_side", "path_along", "distance")
CURVES_SAMPLED = 8  # Of a leader's action, which begins with those that carry it.
POINTS_SAMPLED = 64  # Of a mesh. The panel is drawn too often to read them all.


def _points(data: Any) -> list[tuple[float, ...]]:
    if isinstance(data, bpy.types.Mesh):
        rows = range(0, len(data.vertices), 1 + len(data.vertices) // POINTS_SAMPLED)
        return [data.vertices[row].co[:] for row in rows]
    splines = data.splines if isinstance(data, bpy.types.Curve) else ()
    beziers = [point for spline in splines for point in spline.bezier_points]
    handles = [(*point.handle_left, *point.co, *point.handle_right) for point in beziers]
    return handles + [point.co[:] for spline in splines for point in spline.points]


def _described(source: bpy.types.Object | None) -> tuple:
    """The place of an object that is animated differs on every frame, and so is left out."""
    if source is None:
        return ()
    place = [] if source.animation_data else [round(value, 4) for row in source.matrix_basis for value in row]
    return bool(source.users_collection), place, _points(source.data)


def _speed_and_turn(rig: bpy.types.Object) -> list:
    keyed = keyed_paths(rig)
    action = rig.animation_data and rig.animation_data.action
    curves = [curve for curve in curves_of(action) if curve.data_path in keyed] if action else []
    keys = sorted((curve.data_path, points_of(curve).tolist()) for curve in curves)
    return [*keys, *(rig.path_resolve(path) for path in KEYABLE if path not in keyed)]


def _cued_clips(rig: bpy.types.Object, scene: bpy.types.Scene) -> list[tuple]:
    weight = rig.motor_babble.weight
    actions = filter(None, (cued_clip(rig, cue) for cue in cues_of(rig, scene)))
    keys = (b"".join(points_of(curve).tobytes() for curve in curves_of(action)) for action in actions)
    return [(hashlib.sha256(data).hexdigest(), weight.physical, weight.more_time, weight.strength) for data in keys]


def _company(rig: bpy.types.Object, scene: bpy.types.Scene, followers: tuple[bpy.types.Object, ...]) -> list[tuple]:
    """Return nothing for a creature that goes alone, so that the outcomes that are stored stay current."""
    shot = rig.motor_babble.shot
    found: list[tuple] = [(name, value) for name in OFFSETS if (value := getattr(shot, name))]
    for name in COMPANY:
        if (leader := getattr(shot, name)) and leader not in followers:
            animation = keyed_armature(leader).animation_data
            curves = list(curves_of(animation.action))[:CURVES_SAMPLED] if animation and animation.action else []
            keys = hashlib.sha256(b"".join(points_of(curve).tobytes() for curve in curves)).hexdigest()
            own = directions_of(leader, scene, (*followers, rig))
            found.append((name, _described(leader), leader.motor_babble.shot.digest, keys, own))
    return found


def directions_of(rig: bpy.types.Object, scene: bpy.types.Scene, followers: tuple[bpy.types.Object, ...] = ()) -> str:
    settings = rig.motor_babble
    shot = settings.shot
    selected = settings.gaits[settings.gait_index : settings.gait_index + 1]
    directions = (
        [getattr(shot, name) for name in SETTINGS],
        [_described(getattr(shot, name)) for name in OBJECTS],
        [_described(source) for source in shot.obstacles.all_objects] if shot.obstacles else [],
        bool(shot.box),
        _speed_and_turn(rig),
        [(cue._replace(place=None), _described(cue.place)) for cue in cues_of(rig, scene)],
        [(push.frame, push.velocity[:]) for push in shot.pushes],
        [(entry.run, entry.verdict.removesuffix(entry.skin_faults).strip()) for entry in selected],
        (settings.start_frame, settings.seconds, settings.height, settings.clip.moving_start, settings.clip.blend_in),
        (scene.render.fps, scene.render.fps_base),
    )
    extras = (*_cued_clips(rig, scene), *_company(rig, scene, followers))
    return hashlib.sha256(repr((*directions, *extras)).encode()).hexdigest()[:16]
