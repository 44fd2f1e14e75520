"""From a member's take to its keys. Each member has a stage of its own, at its own place and size."""

from dataclasses import replace

import bpy
import numpy as np

from ...models.herds.request import HerdRequest, Member, ground_for
from ...models.herds.terrain import footprint_of
from ...sim.body.bulk import Presence, bulk_of
from ...sim.body.kinematics import Kinematics
from ...sim.units import Scale
from ..baking import baker
from ..baking.actions import Cut, Keyed, departures_of
from ..baking.skin_check import measure_skin, skin_faults
from ..directing.stage import Stage
from ..preview.stand_in import bare_bases
from ..rig import curves, own_keys, rig_state
from ..rig.rendering import as_rendered
from ..rig.tracks import as_a_spline, bone_tracks
from ..steps import Steps
from ..storage.creatures import rigging_of

# By which a member's curves may miss their samples: of the standard size, or of a quaternion. Keys fill the memory.
UNSEEN = 0.0015


def move_of(member: Member, stage: Stage) -> np.ndarray:
    """Return what takes the creature's place (4, 4) in the world to the member's."""
    own = np.diag([member.size] * 3 + [1])
    own[:3, 3] = member.origin
    return stage.to_world @ own @ np.linalg.inv(stage.to_world)


def stage_of(member: Member, stage: Stage) -> Stage:
    scale = Scale(stage.scale.size * member.size)
    to_world = move_of(member, stage) @ stage.to_world
    return replace(stage, to_world=to_world, frame_time=stage.frame_time / member.size**0.5, scale=scale)


def cut_of(rig: bpy.types.Object, request: HerdRequest, member: Member, stage: Stage, frames: int) -> Cut:
    result, shot = request.directed.results[0], request.directed.shots[0]
    motion = member.take.motion
    length = footprint_of(result.creature).length
    ground = ground_for(shot.world.ground, member.origin, member.size, motion.positions[:, 0, :2], length)
    clip = baker.cut(rig, stage, result, motion, frames * stage.frame_time, ground)
    return replace(baker.as_played(Cut(clip, result.period, ground), shot, member.take), gaze=None)


def presence_of(request: HerdRequest, member: Member, stage: Stage, rows: np.ndarray) -> Presence:
    creature = request.directed.creature
    bulk = bulk_of(creature)
    motion = member.take.motion
    pose = motion.at(creature, np.minimum(rows * stage.frame_time, motion.duration))
    return Presence(stage.in_world(Kinematics(creature).points(pose, bulk.links, bulk.points)), stage.unit * bulk.radii)


def keying_member(
    rig: bpy.types.Object, armature: bpy.types.Object, meshes: list[bpy.types.Object], stage: Stage, cut: Cut
) -> Steps[list[str]]:
    """Key a member, and return what is wrong on the meshes that are given."""
    bases = yield from bare_bases(rig, cut.clip.pose, (yield from departures_of(rig, stage, cut)))
    if not armature.pose:
        with as_rendered([armature], stage.scene):  # Blender makes an armature's pose when it first computes it.
            pass
    size = float(np.linalg.norm(rigging_of(rig).to_armature[:3, 0]))
    tracks = (
        as_a_spline(track, UNSEEN * (size if track.channel == "location" else 1))
        for name, basis in bases.items()
        for track in bone_tracks(armature.pose.bones[name], basis, (UNSEEN * size, UNSEEN))
    )
    action = curves.key_tracks(armature, armature.name, stage.first_frame, tracks)
    action[curves.GAIT_MARK] = armature.name
    action[curves.LEFT_MARK] = []
    own_keys.claim(action, list(curves.curves_of(action)))
    rig_state.play(armature, action)
    if not meshes:
        return []
    keyed = Keyed(stage, cut, "BONES", np.array(armature.matrix_world), np.array(armature.matrix_basis), cut.clip.track)
    with as_rendered([armature, *meshes], stage.scene, most_levels=0):
        skin = yield from measure_skin(rig, armature, meshes, keyed, lambda row: np.linalg.inv(stage.to_world))
    return skin_faults(skin, cut)
