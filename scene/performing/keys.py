"""An artist's keys as a clip for the performer, with all that the simulation's links leave out of them."""

from dataclasses import dataclass, field, replace

import bpy
import numpy as np

from ...models.mocap.recording import frames_between
from ...models.performing.fitting import rigid_pose
from ...models.performing.hulls import hull_balls
from ...models.requests import Progress
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.body.splits import Split, split_body
from ...sim.errors import InputError
from ...sim.motion.keyed_clip import KeyedClip, Weight
from ...sim.motion.motion import Motion, joined
from ...sim.motion.sampling import cubic
from ...sim.rotations import nearest_rotation
from ..rig import curves
from ..rig.control_armature import keyed_armature
from ..rig.playing import played, splined
from ..rig.rig_state import frame_rate
from ..rig.tracks import Matrices
from ..steps import Steps
from ..storage.creatures import creature_of, rigging_of
from ..storage.link_targets import bone_moves, link_poses
from .acting_joints import acting_splits, split_rigging
from .outline import Outline

STILL = 0.002  # m. A clip in which no skin moves further is a single pose.
SHORTEST = 3  # Control steps.
LONGEST = 60.0  # s of standard time
DIGITS = 4  # That are kept, so that another machine's last ones seldom make it another shot.


@dataclass(frozen=True)
class Keys:
    """In the standard space, with a row for each frame of the scene."""

    clip: KeyedClip
    body: Creature  # With the clip's splits.
    pose: Pose  # Of its rigid links.
    departures: Matrices  # How each bone moves in the rest pose, before its link carries it off.
    outline: Outline
    action: bpy.types.Action | None = None  # That they are from.
    first_frame: float = 0.0  # Of that action.
    bones: Matrices = field(default_factory=dict)  # Where that action puts all the rig's bones, in the world.

    def skin(self, pose: Pose, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the outline (n, points, 3) in other poses of the links, one for each of those rows."""
        moves = self.outline.rigging.link_moves(self.body, pose)
        return self.outline.points({name: move @ self.departures[name][rows] for name, move in moves.items()})


def keys_of(
    rig: bpy.types.Object,
    name: str,
    keyed: Pose,
    mapped: np.ndarray,
    moves: Matrices | None = None,
    splits: tuple[Split, ...] = (),
) -> Steps[Keys]:
    """Return the keys that give the links these poses. Without `moves` of its own, each bone goes with its link."""
    creature = split_body(creature_of(rig), splits)
    settings = rig.motor_babble
    if not any(bone.area for bone in rigging_of(rig).bones.values()):
        raise InputError(
            "Add Weight needs the creature's skin, which has not been read. Give it a mesh, and press Rebuild."
        )
    outline = Outline(creature, split_rigging(rigging_of(rig), splits))
    frame_time = settings.scale.standard_time(1 / frame_rate(bpy.context.scene))
    seconds = (len(keyed.positions) - 1) * frame_time
    if not SHORTEST <= creature.steps_in(seconds) <= creature.steps_in(LONGEST):
        remedy = "too long. Choose a part of it" if seconds > LONGEST else "too brief. Raise More Time"
        raise InputError(f"For a creature of this size, {name!r} is {remedy}.")
    yield Progress("Fitting the clip")
    pose = rigid_pose(creature, keyed, mapped)
    rigid = outline.rigging.link_moves(creature, pose)
    moves = moves or rigid
    skin = outline.points(moves)
    if np.abs(skin - skin[0]).max() < STILL:
        raise InputError(f"{name!r} holds a single pose. Key a second pose for it to move to.")
    yield Progress("Fitting the clip", 0.5)
    links, balls = hull_balls(creature, pose, skin, outline.links, outline.is_loose, outline.is_prop)
    rows = np.minimum(np.arange(creature.steps_in(seconds) + 1) / creature.control_rate / frame_time, len(skin) - 1)
    stepped = joined(creature, cubic(pose.positions[:, 0], rows), nearest_rotation(cubic(pose.rotations, rows)))
    motion = Motion.of(stepped, np.zeros((len(rows), len(creature.links)), bool), creature.control_rate)
    motion = replace(motion, positions=motion.positions.round(DIGITS), quaternions=motion.quaternions.round(DIGITS))
    weight = Weight(round(settings.weight.physical, DIGITS), round(settings.weight.strength, DIGITS))
    clip = KeyedClip(name, motion, links, balls.round(DIGITS), weight, splits)
    return Keys(clip, creature, pose, {bone: np.linalg.solve(rigid[bone], own) for bone, own in moves.items()}, outline)


def moves_the_rig(action: bpy.types.Action, rig: bpy.types.Object) -> bool:
    return any(curves.moves_bones_of(action, armature) for armature in (rig, keyed_armature(rig)))


def short_name(action: bpy.types.Action, rig: bpy.types.Object) -> str:
    """Importers put the armature's name before an action's, or after it."""
    return action.name.rpartition("|")[2].removesuffix(f"_{rig.name}")


def action_keys(
    rig: bpy.types.Object, scene: bpy.types.Scene, action: bpy.types.Action, start: float = 0.0, end: float = 0.0
) -> Steps[Keys]:
    """Read one of the rig's actions between two times [s]; an end of 0 is its own."""
    if not any(len(curve.keyframe_points) for curve in curves.curves_of(action)):
        raise InputError(f"The action {action.name!r} is empty. Key at least two poses in it.")
    if not moves_the_rig(action, rig):
        raise InputError(f"The action {action.name!r} moves no bone of {rig.name!r}. Choose one of the rig's own.")
    first, last = action.frame_range if action.use_frame_range else action.curve_frame_range
    if last - first < 1:
        raise InputError(f"{action.name!r} holds a single pose. Key a second pose for it to move to.")
    rows = frames_between(int(last - first + 0.01) + 1, frame_rate(scene), start, end, action.name)
    slowness = rig.motor_babble.weight.more_time
    frames = first + rows[0] + np.minimum(np.arange(round((len(rows) - 1) * slowness) + 1) / slowness, len(rows) - 1)
    with splined(action) as smooth:
        matrices = yield from played(rig, scene, smooth, frames)
    rigging = rigging_of(rig)
    to_world = rigging.to_world(rig)
    to_world[:3, 3] += to_world[:3, 2] * rigging.ground_offset(rig, rig.motor_babble.standard_height)
    moves = bone_moves(rig, matrices, to_world)
    splits = acting_splits(creature_of(rig), rigging)
    keyed, mapped = link_poses(split_body(creature_of(rig), splits), moves)
    keys = yield from keys_of(rig, action.name, keyed, mapped, moves, splits)
    bones = dict(zip(rig.pose.bones.keys(), matrices.swapaxes(0, 1), strict=True))
    return replace(keys, action=action, first_frame=float(frames[0]), bones=bones)
