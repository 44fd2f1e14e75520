"""A rig whose skin bones copy those of a separate armature. Keys belong on that one."""

from collections import Counter

import bpy

from .constraints import live_constraints

COPYING = ("COPY_TRANSFORMS", "COPY_ROTATION", "CHILD_OF", "ARMATURE")
LEAST_SHARE = 0.3  # Of the deforming bones. Fewer may only be holding on to another character.
FEWEST = 3


def _copies(rig: bpy.types.Object) -> dict[str, tuple[bpy.types.Object, str]]:
    found = {}
    for bone in rig.pose.bones:
        for constraint in live_constraints(bone) if bone.constraints and bone.bone.use_deform else ():
            for holder in getattr(constraint, "targets", [constraint]) if constraint.type in COPYING else ():
                target = holder.target
                if target and target != rig and target.pose and holder.subtarget in target.pose.bones:
                    found[bone.name] = target, holder.subtarget
    return found


def keyed_armature(rig: bpy.types.Object) -> bpy.types.Object:
    """Return the armature whose action poses the rig: its control armature, or else itself."""
    for armature, count in Counter(target for target, _ in _copies(rig).values()).most_common(1):
        if count >= max(FEWEST, LEAST_SHARE * sum(bone.use_deform for bone in rig.data.bones)):
            return armature
    return rig


def copied_bones(rig: bpy.types.Object, controls: bpy.types.Object) -> dict[str, str]:
    """Map each of the rig's bones to the one of the control armature that it copies."""
    return {name: copied for name, (target, copied) in _copies(rig).items() if target == controls}
