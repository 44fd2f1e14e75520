"""Joint ranges other than the usual ones: from limit constraints, from the rig's actions, or wide for any clip."""

from dataclasses import replace

import bpy
import numpy as np

from ...sim.body.parts import JointRange, Part, mirrored
from ...sim.errors import InputError
from ...sim.rotations import to_rotation_vector, unit
from ..rig import rig_state
from ..rig.curves import GAIT_MARK, moves_bones_of
from ..rig.rig_state import evaluate
from .joints import UPRIGHT, X, Y, Z
from .reader import Reading

NARROWEST = np.radians(5)  # Either way; a joint that cannot move at all cannot be simulated.
FRAMES_PER_ACTION = 40
SEEN_PERCENTILES = (1, 99)  # Of the angles in the actions, so that a stray pose does not set a range.
PITCH_ALIGNMENT = 0.7  # Cosine of the angle to Y within which a hinge turns the same way in the mirror.

# Acrobatic ranges, in degrees either way: pitch, sideways and twist.
WIDE_HIP = (125, 60, 45)
WIDE_SHOULDER = (175, 85, 80)
WIDE_SPINE = (55, 40, 45)
WIDE_ANKLE = (55, 30, 25)
WIDE_FOLD = 135  # Degrees one way, for a knee or an elbow.


def _widened(joint: JointRange, low: float, high: float) -> JointRange:
    room = max(NARROWEST - (high - low) / 2, 0)
    return replace(joint, low=float(low - room), high=float(high + room))


def _bone_limits(bone: bpy.types.PoseBone, axis: str) -> tuple[float, float] | None:
    for constraint in bone.constraints:
        is_local_limit = constraint.type == "LIMIT_ROTATION" and constraint.owner_space == "LOCAL"
        if is_local_limit and not constraint.mute and getattr(constraint, f"use_limit_{axis}"):
            return getattr(constraint, f"min_{axis}"), getattr(constraint, f"max_{axis}")
    if getattr(bone, f"use_ik_limit_{axis}"):
        return getattr(bone, f"ik_min_{axis}"), getattr(bone, f"ik_max_{axis}")
    return None


def from_constraints(rig: bpy.types.Object, reading: Reading) -> list[Part]:
    parts = {part.bone: part for part in reading.parts}

    def limited(part: Part, index: int) -> JointRange:
        for side in (part, parts.get(part.twin, part)):  # A twin's angles mean the same as the part's own.
            if side.bone not in reading.placements:  # An added knee.
                continue
            axes = reading.placements[side.bone][:3, :3]
            along = unit(axes.T) @ side.ranges[index].axis * np.sign(np.linalg.det(axes))
            nearest = int(np.abs(along).argmax())
            if limits := _bone_limits(rig.pose.bones[side.bone], "xyz"[nearest]):
                low, high = sorted(np.sign(along[nearest]) * np.array(limits))
                return _widened(part.ranges[index], low, high)
        return part.ranges[index]

    return [replace(part, ranges=tuple(limited(part, i) for i in range(len(part.ranges)))) for part in reading.parts]


def from_actions(rig: bpy.types.Object, scene: bpy.types.Scene, reading: Reading) -> list[Part]:
    actions = [action for action in bpy.data.actions if GAIT_MARK not in action and moves_bones_of(action, rig)]
    if not actions:
        raise InputError(f"{rig.name!r} has no actions to take joint ranges from. Set Ranges to Anatomy.")
    clips = []
    for action in actions:
        first, last = action.frame_range
        with rig_state.borrowed(rig, scene):
            rig_state.play(rig, action)
            frames = np.unique(np.linspace(first, last, FRAMES_PER_ACTION).round())
            clips.append(evaluate(rig, scene, frames))
    to_standard = np.linalg.inv(reading.to_armature)
    turns = {}
    for part in (part for part in reading.parts if part.bone in reading.placements):
        posed = np.concatenate([clip[part.bone] for clip in clips])
        moved = to_standard @ posed @ np.linalg.inv(reading.placements[part.bone])
        turns[part.bone] = unit(moved[:, :3, :3])
    angles = {}
    for part in (part for part in reading.parts[1:] if turns.keys() >= {part.bone, part.parent}):
        local = to_rotation_vector(turns[part.parent].swapaxes(1, 2) @ turns[part.bone])
        angles[part.bone] = local @ np.array([joint.axis for joint in part.ranges]).T

    def observed(part: Part) -> tuple[JointRange, ...]:
        if part.bone not in angles:  # It is, or hangs from, an added part, which no action moves.
            return part.ranges
        # A twin's angles mean the same as the part's own; on the midline, a sideways turn counts both ways.
        played = angles[part.bone]
        mirror_signs = [1 if abs(joint.axis[1]) > PITCH_ALIGNMENT else -1 for joint in part.ranges]
        image = angles[part.twin] if part.twin else played * mirror_signs
        seen = np.vstack([played, image, np.zeros(len(part.ranges))])
        lows, highs = np.percentile(seen, SEEN_PERCENTILES, axis=0)
        return tuple(
            _widened(j, min(low, 0), max(high, 0)) for j, low, high in zip(part.ranges, lows, highs, strict=True)
        )

    return [reading.parts[0], *(replace(part, ranges=observed(part)) for part in reading.parts[1:])]


def _wide(part: Part, above: Part) -> tuple[JointRange, ...]:
    if part.role in ("LEG", "ARM") and above.role != part.role:
        degrees = WIDE_HIP if part.role == "LEG" else WIDE_SHOULDER
    elif len(part.ranges) > 1:
        degrees = WIDE_ANKLE if part.role == "FOOT" else WIDE_SPINE
    else:
        joint = part.ranges[0]
        folded = float(np.radians(WIDE_FOLD))
        if part.role == "FOOT" or not joint.low + joint.high:
            return part.ranges
        if joint.low + joint.high > 0:
            return (replace(joint, high=max(joint.high, folded)),)
        return (replace(joint, low=-folded),)
    direction = unit(np.subtract(part.end, part.start))
    axes = (Y, X, Z) if abs(direction[2]) > UPRIGHT or part.role == "FOOT" else (Y, Z, X)
    joints = [JointRange(axis, -limit, limit) for axis, limit in zip(axes, np.radians(degrees).tolist(), strict=True)]
    return tuple(map(mirrored, joints) if part.twin and part.pivot[1] < 0 else joints)


def acrobatic(reading: Reading) -> list[Part]:
    """Return the parts with hips, shoulders and a spine that turn far, and every way."""
    parts = {part.bone: part for part in reading.parts}
    return [reading.parts[0], *(replace(part, ranges=_wide(part, parts[part.parent])) for part in reading.parts[1:])]
