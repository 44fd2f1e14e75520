"""What a bone's constraints do to it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

AIMING = ("DAMPED_TRACK", "TRACK_TO", "LOCKED_TRACK")


def live_constraints(bone: bpy.types.PoseBone) -> list[Any]:
    return [constraint for constraint in bone.constraints if not constraint.mute and constraint.influence > 0]


def ik_chain(bone: bpy.types.PoseBone, ik: Any) -> list[bpy.types.PoseBone]:
    """Return the bones that an IK constraint turns, the tip first."""
    return [bone, *bone.parent_recursive][0 if ik.use_tail else 1 :][: ik.chain_count or None]


def solved_by_ik(rig: bpy.types.Object) -> list[bpy.types.PoseBone]:
    constraints = [(bone, ik) for bone in rig.pose.bones for ik in live_constraints(bone) if ik.type == "IK"]
    return [link for bone, ik in constraints if ik.target for link in ik_chain(bone, ik)]


def targets_of(rig: bpy.types.Object, constraint: Any) -> Iterator[str]:
    for holder in getattr(constraint, "targets", [constraint]):
        for prefix in ("", "pole_"):
            name = getattr(holder, f"{prefix}subtarget", "")
            if getattr(holder, f"{prefix}target", None) == rig and name in rig.pose.bones:
                yield name


def is_overridden(bone: bpy.types.PoseBone) -> bool:
    """Return whether a constraint makes keys on the bone pointless."""
    return any(
        constraint.target and constraint.influence == 1 and constraint.mix_mode == "REPLACE"
        for constraint in live_constraints(bone)
        if constraint.type == "COPY_TRANSFORMS"
    )


def is_hidden(bone: bpy.types.PoseBone) -> bool:
    """From Blender 5.0, `Bone.hide` is about Edit Mode alone."""
    collections = getattr(bone.bone, "collections", ())
    is_shelved = len(collections) > 0 and not any(group.is_visible_effectively for group in collections)
    return getattr(bone, "hide", bone.bone.hide) or is_shelved


def shared_out(rig: bpy.types.Object) -> set[str]:
    """Return the bones whose own turn others copy, wherever they are. A chest control shares itself out so."""
    constraints = [constraint for bone in rig.pose.bones for constraint in live_constraints(bone)]
    copies = [each for each in constraints if each.type == "COPY_TRANSFORMS" and each.target_space == "LOCAL"]
    return {name for constraint in copies if constraint.influence < 1 for name in targets_of(rig, constraint)}


@contextmanager
def without_look_ats(rig: bpy.types.Object) -> Iterator[None]:
    """Mute the constraints that aim a bone at another object. They are animation, and no part of the body."""
    aims = [
        constraint
        for bone in rig.pose.bones
        for constraint in live_constraints(bone)
        if constraint.type in AIMING
        and constraint.target
        and constraint.target != rig
        and _is_free(constraint.target, rig)
    ]
    for constraint in aims:
        constraint.mute = True
    try:
        yield
    finally:
        for constraint in aims:
            constraint.mute = False


def _is_free(target: bpy.types.Object, rig: bpy.types.Object) -> bool:
    """An armature, or an object that hangs from one of the rig's bones, may be part of the rig's mechanism."""
    return target.type != "ARMATURE" and not (target.parent == rig and target.parent_bone)
