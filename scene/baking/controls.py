"""Finds the bones of a control rig that steer the skin, and the bone of the skin that each should follow."""

from collections.abc import Iterable

import bpy
import numpy as np

from ...sim.body.shapes import segment_distance
from ...sim.rotations import unit
from ..reading.mirror import MIDLINE
from ..reading.nearest import Nearest
from ..rig.constraints import live_constraints, solved_by_ik, targets_of
from ..storage.rigging import Rigging

SAME_JOINT = 0.02  # of the standard size
IN_LINE = 0.999  # Cosine of the angle between two bones.
ROOT_HEIGHT = 0.1  # Of the standard size, below which a bone on the midline may be a root.
SLIVER = 0.002  # Of the standard size squared: the most skin that a root may have.


def steering_bones(rig: bpy.types.Object, flesh: list[str]) -> list[str]:
    """Return the bones of the skin and all that they depend on, the nearest first."""
    found = list(flesh)
    known = set(flesh)
    for name in found:
        bone = rig.pose.bones[name]
        leading = [target for constraint in live_constraints(bone) for target in targets_of(rig, constraint)]
        for other in [*leading, bone.parent.name] if bone.parent else leading:
            if other not in known:
                known.add(other)
                found.append(other)
    return found


class _Leaders:
    def __init__(self, rig: bpy.types.Object, rigging: Rigging) -> None:
        self.rig = rig
        self.flesh = list(rigging.carriers)
        self.carriers = rigging.carriers
        to_standard = np.linalg.inv(rigging.to_armature)
        if rigging.precedent.upright is not None:  # The rest pose lies down.
            to_standard = to_standard @ rigging.precedent.upright
        ends = np.array([(bone.head_local, bone.tail_local) for bone in rig.data.bones])
        self.ends = dict(zip(rig.data.bones.keys(), ends @ to_standard[:3, :3].T + to_standard[:3, 3], strict=True))
        self.segments = np.array([self.ends[name] for name in self.flesh])
        self.heads = Nearest(self.segments[:, 0])
        self.tails = Nearest(self.segments[:, 1])
        self.leaders: dict[str, str | None] = {name: name for name in self.flesh}

    def through_constraints(self) -> None:
        """What a bone copies moves as that bone does, and so does the control that such a copy is connected to."""
        waiting = list(self.flesh)
        while waiting:
            name = waiting.pop()
            for constraint in live_constraints(self.rig.pose.bones[name]):
                for target in targets_of(self.rig, constraint) if constraint.type == "COPY_TRANSFORMS" else ():
                    if target not in self.leaders:
                        self.leaders[target] = self.leaders[name]
                        waiting.append(target)
        for name, leader in list(self.leaders.items()):
            bone = self.rig.data.bones[name]
            if bone.use_connect and name not in self.carriers:
                self.leaders.setdefault(bone.parent.name, leader)

    def bare_roots(self, rigging: Rigging) -> list[str]:
        """Return the top bones that count as the body's only since they hold it together, or lie off the ground."""
        parts = set(rigging.carriers.values())
        roots = []
        for bone in self.rig.data.bones:
            if bone.parent or bone.name in parts or any(child.use_connect for child in bone.children):
                continue
            _, left, height = self.ends[bone.name][0]
            is_placed = abs(left) < 2 * MIDLINE and (height < ROOT_HEIGHT or "root" in bone.name.casefold())
            has_skin = bone.name in rigging.bones and rigging.bones[bone.name].area > SLIVER
            if is_placed and not has_skin and parts.intersection(each.name for each in bone.children_recursive):
                roots.append(bone.name)
        return roots

    def by_place(self, name: str) -> str | None:
        bone = self.rig.data.bones[name]
        head, tail = self.ends[name]
        for ending in self.tails.within(head, SAME_JOINT):  # A heel control is the bone that it turns, end for end.
            if unit(self.segments[ending, 0] - self.segments[ending, 1]) @ unit(tail - head) > IN_LINE:
                return self.flesh[ending]
        sharing = self.heads.within(head, SAME_JOINT)
        if sharing:
            directions = unit(self.segments[sharing, 1] - self.segments[sharing, 0])
            return self.flesh[sharing[(directions @ unit(tail - head)).round(2).argmax()]]
        if bone.parent and (bone.use_connect or bone.parent.name in self.carriers):
            return self.leaders[bone.parent.name]
        central = abs(head[1]) < 2 * MIDLINE
        if central and head[2] < ROOT_HEIGHT and not (bone.parent and self.leaders.get(bone.parent.name)):
            return None
        distances = segment_distance(np.array([head, head]), self.segments)
        return self.flesh[(distances + central * (np.abs(self.segments[:, 0, 1]) > MIDLINE)).argmin()]


def copied_leaders(rig: bpy.types.Object, rigging: Rigging) -> dict[str, str | None]:
    """Return those leaders that constraints leave no doubt about."""
    finder = _Leaders(rig, rigging)
    finder.through_constraints()
    return finder.leaders


def find_leaders(rig: bpy.types.Object, rigging: Rigging, root_travels: bool = False) -> dict[str, str | None]:
    """Map each steering bone, parents first, to the bone of the skin that it moves with, or None for a ground root."""
    finder = _Leaders(rig, rigging)
    bones = set(steering_bones(rig, list(rigging.carriers)))
    finder.through_constraints()
    if root_travels:
        finder.leaders |= dict.fromkeys(finder.bare_roots(rigging))
    ordered = [bone.name for bone in rig.data.bones if bone.name in bones]
    for name in ordered:
        if name not in finder.leaders:
            finder.leaders[name] = finder.by_place(name)
    return {name: finder.leaders[name] for name in ordered}


def anchors(rig: bpy.types.Object, bones: Iterable[str], keyed: set[str]) -> dict[str, str | None]:
    """Map each bone to the keyed one that it mostly moves with, leaving out those that IK takes from their keys."""
    solved = {bone.name for bone in solved_by_ik(rig)}
    return {name: _anchor(rig, name, keyed - solved) for name in bones}


def _anchor(rig: bpy.types.Object, name: str, keyed: set[str]) -> str | None:
    seen = set()
    while name not in keyed:
        seen.add(name)
        bone = rig.pose.bones[name]
        following = [bone.parent.name] if bone.parent else []
        for constraint in live_constraints(bone):
            if constraint.type == "ARMATURE":
                following += [
                    t.subtarget for t in constraint.targets if t.weight > 0.5 and t.subtarget in rig.pose.bones
                ]
            elif (
                constraint.type == "COPY_TRANSFORMS"
                and constraint.influence > 0.5
                and constraint.owner_space != "LOCAL"
            ):
                following += targets_of(rig, constraint)
        if not following or following[-1] in seen:
            return None
        name = following[-1]
    return name
