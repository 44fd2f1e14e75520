"""The objects of a herd. A member is a bare copy of the creature's bones, with its skin, and shares their data."""

from typing import Self

import bpy
import numpy as np
from mathutils import Matrix

from ...sim.errors import InputError
from ..directing.others import carried_points, last_frame_of, link_moves
from ..reading.skin import body_meshes
from ..rig import curves, own_keys, rig_state
from ..rig.bare_copy import bare_armature, copy_followers
from ..rig.followers import followers, rendered
from ..steps import Steps
from ..storage.creatures import creature_of

PART = "motor_babble_of_member"  # On each object that was made for a member.
PATH_POINTS = 24


class Mould:
    """Makes the members of one herd, in a new collection that is not yet in the scene. A failure removes them."""

    def __init__(self, rig: bpy.types.Object, scene: bpy.types.Scene) -> None:
        self.collection = bpy.data.collections.new(f"{rig.name} herd")
        self._rig = rig
        self._sources = followers(rig, scene)
        self._body = body_meshes(rig, scene)
        self._hidden = {source for source in self._sources if not source.visible_get()} - set(
            rendered(self._body, scene)
        )
        self.members: list[bpy.types.Object] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type | None, *details: object) -> None:
        if failure:
            remove_members(self.collection, self.members)

    def add(self, name: str, move: np.ndarray) -> tuple[bpy.types.Object, list[bpy.types.Object]]:
        """Return a member that is moved (4, 4) in the world from where the creature is, and its body's meshes."""
        rig = self._rig
        if self.members:
            member = bpy.data.objects.new(name, self.members[0].data)
            self.collection.objects.link(member)
        else:
            member = bare_armature(rig, name, self.collection)
        self.members.append(member)
        member.matrix_world = Matrix(move) @ rig.matrix_world
        member.display_type = "WIRE"
        member.motor_babble.herd.original = rig
        copies = copy_followers(rig, member, self._sources)
        for source, copy in copies.items():
            copy.name = f"{name} {source.name}"
            copy[PART] = True
            copy.hide_viewport |= source in self._hidden
            self.collection.objects.link(copy)
            if copy.parent != member and copy.parent not in copies.values():
                copy.parent = member
                copy.matrix_parent_inverse = (
                    rig.matrix_world.inverted() @ source.matrix_world @ source.matrix_basis.inverted()
                )
        return member, [copies[source] for source in self._body if source in copies]


def members_of(rig: bpy.types.Object) -> list[bpy.types.Object]:
    collection = rig.motor_babble.herd.collection
    objects = collection.objects if collection else ()
    return [each for each in objects if each.type == "ARMATURE" and each.motor_babble.herd.original == rig]


def _parts_of(members: list[bpy.types.Object], among: bpy.types.Collection) -> list[bpy.types.Object]:
    def topmost(part: bpy.types.Object) -> bpy.types.Object:
        return topmost(part.parent) if PART in part and part.parent else part

    owners = set(members)
    return [part for part in among.objects if PART in part and topmost(part) in owners]


def remove_members(collection: bpy.types.Collection, members: list[bpy.types.Object]) -> list[str]:
    """An action that the artist has edited stays in the file. Return a sentence for each."""
    doomed = {*members, *_parts_of(members, collection)}
    kept = []
    for member in members:
        if action := member.animation_data and member.animation_data.action:
            is_ours = curves.GAIT_MARK in action and action.users == 1 and not own_keys.edited_frames(action, member)
            action.use_fake_user |= not is_ours
            doomed |= {action} if is_ours else set()
            kept += [] if is_ours else [f"The action {action.name!r} is kept, since you have changed or used it."]
    doomed |= {member.data for member in members if member.data.users == len(members)}
    doomed |= {collection} if doomed.issuperset(collection.all_objects) and not collection.children else set()
    bpy.data.batch_remove(doomed)
    return kept


def _way_taken(member: bpy.types.Object, scene: bpy.types.Scene) -> Steps[bpy.types.Object]:
    """Return a new curve along which it goes."""
    original = member.motor_babble.herd.original
    creature = creature_of(original)
    first = original.motor_babble.start_frame
    with rig_state.borrowed(member, scene):
        (moves,) = yield from link_moves(
            [member], scene, np.linspace(first, last_frame_of(member) or first, 4 * PATH_POINTS)
        )
    track = creature.mass_shares @ carried_points(moves, creature.centres)
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(track, axis=0), axis=1)))
    places = np.linspace(
        0, along[-1], int(np.clip(along[-1] / (2 * np.linalg.norm(moves[0, 0, :3, 0])), 4, PATH_POINTS))
    )
    way = bpy.data.objects.new(f"{member.name} path", bpy.data.curves.new(f"{member.name} path", "CURVE"))
    way.data.dimensions = "3D"
    spline = way.data.splines.new("BEZIER")
    spline.bezier_points.add(len(places) - 1)
    for point, place in zip(spline.bezier_points, places, strict=True):
        point.co = [np.interp(place, along, column) for column in track.T]
        point.handle_left_type = point.handle_right_type = "AUTO"
    return way


def _stripped_copy(rig: bpy.types.Object) -> bpy.types.Object:
    """Return a copy with all that the creature has learned, whose bones nothing but keys move."""
    copy = rig.copy().make_local(clear_liboverride=True)
    copy.animation_data_clear()
    copy.parent = None
    copy.constraints.clear()
    for bone in copy.pose.bones:
        for constraint in list(bone.constraints):
            bone.constraints.remove(constraint)
        bone.rotation_mode = "QUATERNION"
        bone.matrix_basis = Matrix()
    return copy


def taking_out(member: bpy.types.Object, scene: bpy.types.Scene) -> Steps[bpy.types.Object]:
    """Return the member as a creature of its own, with its take and a path along which that went."""
    original = member.motor_babble.herd.original
    if not original:
        raise InputError(f"{member.name!r} is no member of a herd. Select one of the copies.")
    way = yield from _way_taken(member, scene)
    herd = member.users_collection[0]
    parts = _parts_of([member], herd)
    rig = _stripped_copy(original)
    rig.data = member.data.copy()
    rig.matrix_world = member.matrix_world
    name, action = member.name, member.animation_data and member.animation_data.action
    settings = rig.motor_babble
    settings.height *= member.matrix_world.median_scale / original.matrix_world.median_scale
    shot = settings.shot
    shot.follow = shot.stop_with = settings.herd.collection = None
    shot.path, shot.path_side, shot.path_along = way, 0, 0
    shot.outcome = shot.take = shot.digest = shot.overlaps = shot.trail = settings.action_name = ""
    for each in (*parts, member):
        herd.objects.unlink(each)
    member.user_remap(rig)
    bpy.data.objects.remove(member)
    rig.name = name
    for each in (rig, way, *parts):
        each.pop(PART, None)
        scene.collection.objects.link(each)
    if action:
        rig_state.play(rig, action)
    return rig
