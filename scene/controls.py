"""Finds the bones of a control rig that steer the skin, and the bone of the skin that each should follow."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from ..sim.rotations import unit
from ..sim.shapes import segment_distance
from .reading.flesh import MIDLINE
from .reading.nearest import Nearest
from .rigging import Rigging

SAME_JOINT = 0.02  # of the standard size


def live_constraints(bone: bpy.types.PoseBone) -> list[Any]:
    return [constraint for constraint in bone.constraints if not constraint.mute and constraint.influence > 0]


def _targets(rig: bpy.types.Object, constraint: Any) -> Iterator[str]:
    for holder in getattr(constraint, "targets", [constraint]):
        for prefix in ("", "pole_"):
            name = getattr(holder, f"{prefix}subtarget", "")
            if getattr(holder, f"{prefix}target", None) == rig and name in rig.pose.bones:
                yield name


def is_overridden(bone: bpy.types.PoseBone) -> bool:
    """Return whether a constraint makes keys on the bone pointless."""
    return any(
        constraint.type == "COPY_TRANSFORMS" and constraint.influence == 1 and constraint.mix_mode == "REPLACE"
        for constraint in live_constraints(bone)
        if constraint.target
    )


def is_hidden(bone: bpy.types.Bone) -> bool:
    collections = getattr(bone, "collections", ())
    return bone.hide or (len(collections) > 0 and not any(group.is_visible_effectively for group in collections))


def steering_bones(rig: bpy.types.Object, flesh: list[str]) -> set[str]:
    """Return the bones of the skin and all that they depend on."""
    found, waiting = set(), list(flesh)
    while waiting:
        bone = rig.pose.bones[waiting.pop()]
        if bone.name not in found:
            found.add(bone.name)
            waiting += [bone.parent.name] if bone.parent else []
            waiting += [name for constraint in live_constraints(bone) for name in _targets(rig, constraint)]
    return found


class _Leaders:
    def __init__(self, rig: bpy.types.Object, rigging: Rigging) -> None:
        self.rig, self.flesh, self.carriers = rig, list(rigging.carriers), rigging.carriers
        to_standard = np.linalg.inv(rigging.to_armature)
        ends = np.array([(bone.head_local, bone.tail_local) for bone in rig.data.bones])
        self.ends = dict(zip(rig.data.bones.keys(), ends @ to_standard[:3, :3].T + to_standard[:3, 3], strict=True))
        self.segments = np.array([self.ends[name] for name in self.flesh])
        self.heads = Nearest(self.segments[:, 0])
        self.leaders: dict[str, str | None] = {name: name for name in self.flesh}

    def through_constraints(self) -> None:
        """What a bone copies moves as that bone does. A pole goes with the thigh, and so stays in the knee's plane."""
        waiting, poles = list(self.flesh), {}
        for bone in self.rig.pose.bones:
            for constraint in live_constraints(bone):
                if constraint.type == "IK" and constraint.pole_target == self.rig:
                    poles.setdefault(constraint.pole_subtarget, []).append(bone)
        while waiting:
            name = waiting.pop()
            for constraint in live_constraints(self.rig.pose.bones[name]):
                for target in _targets(self.rig, constraint) if constraint.type == "COPY_TRANSFORMS" else ():
                    if target not in self.leaders:
                        self.leaders[target] = self.leaders[name]
                        waiting.append(target)
        for pole, (owner, *others) in poles.items():
            if pole in self.ends and pole not in self.leaders:
                thigh = owner.parent.name if owner.parent and not others else None
                self.leaders[pole] = (self.leaders.get(thigh) or self.by_place(thigh)) if thigh else self.flesh[0]

    def by_place(self, name: str) -> str | None:
        bone, (head, tail) = self.rig.data.bones[name], self.ends[name]
        sharing = self.heads.within(head, SAME_JOINT)
        if sharing:
            directions = unit(self.segments[sharing, 1] - self.segments[sharing, 0])
            return self.flesh[sharing[(directions @ unit(tail - head)).round(2).argmax()]]
        if bone.parent and bone.parent.name in self.carriers:
            return bone.parent.name
        central = abs(head[1]) < 2 * MIDLINE
        if central and head[2] < 0.1 and not (bone.parent and self.leaders.get(bone.parent.name)):
            return None
        distances = segment_distance(np.array([head, head]), self.segments)
        return self.flesh[(distances + central * (np.abs(self.segments[:, 0, 1]) > MIDLINE)).argmin()]


def find_leaders(rig: bpy.types.Object, rigging: Rigging, bones: set[str]) -> dict[str, str | None]:
    """Map each of the bones, parents first, to the bone of the skin that it moves with, or None for a ground root."""
    finder = _Leaders(rig, rigging)
    finder.through_constraints()
    ordered = [bone.name for bone in rig.data.bones if bone.name in bones]
    for name in ordered:
        if name not in finder.leaders:
            finder.leaders[name] = finder.by_place(name)
    return {name: finder.leaders[name] for name in ordered}
