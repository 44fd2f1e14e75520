"""The settings of one part of a creature. A change is mirrored to its twin and spread over the selected bones."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty

from ...sim.body.creature import vector
from ...sim.body.parts import JointRange, Part, mirrored
from ...sim.units import Scale
from ..storage.part_list import spreading

MEDIUM_ITEMS = [
    ("land", "On Land", "It walks or crawls"),
    ("water", "In Water", "It swims"),
    ("air", "In the Air", "It flies and glides"),
]
ROLES = [  # Files store the numbers, so they never change.
    ("TRUNK", "Trunk", "A piece of the spine", 0),
    ("NECK", "Neck", "Carries the head", 1),
    ("HEAD", "Head", "Is held steady", 2),
    ("TAIL", "Tail", "Follows the body", 3),
    ("ARM", "Arm", "An arm or a wing: a limb that does not walk", 4),
    ("LEG", "Leg", "A piece of a leg above its foot", 5),
    ("FOOT", "Foot", "Steps on the ground; bones below it are carried along", 6),
    ("RIGID", "Rigid", "Has no joint of its own, and is carried along by the part above it", 7),
    ("PASSIVE", "Passive", "Has no muscle: it flops on a weak spring or, if it is on the ground, rolls as a ball", 8),
    ("SHOULDER", "Shoulder", "A shoulder blade or a collar bone, which slides a front leg or an arm to and fro", 9),
]


def selected_bones(rig: bpy.types.Object) -> list[str]:
    """Return the bones that are selected in Pose Mode."""
    chosen = [b for b in rig.pose.bones if (b.select if hasattr(b, "select") else b.bone.select)]
    return [bone.name for bone in chosen] if rig.mode == "POSE" else []


def _spread(part: Any, copy: Callable[[Any, bool], None]) -> None:
    """Call `copy(other, is_mirrored)` for the parts that follow a change to this one."""
    if spreading:
        return
    parts = part.id_data.motor_babble.parts
    selected = selected_bones(part.id_data)
    group = [parts[name] for name in selected if name in parts] if part.name in selected else [part]
    spreading.append(True)
    try:
        for other in [*group, *(parts[member.twin] for member in group if member.twin in parts)]:
            if other != part:
                copy(other, bool(other.twin) and other.pivot[1] * part.pivot[1] < 0)
    finally:
        spreading.clear()


def _shared(name: str) -> Callable[[Any, Any], None]:
    return lambda part, context: _spread(part, lambda other, _: setattr(other, name, getattr(part, name)))


def _shared_by_joints(name: str) -> Callable[[Any, Any], None]:
    def update(joint: Any, context: Any) -> None:
        if spreading:
            return
        part = next(part for part in joint.id_data.motor_babble.parts if joint in part.ranges.values())
        index = part.ranges.values().index(joint)

        def copy(other: Any, is_mirrored: bool) -> None:
            if index < len(other.ranges):
                source = mirrored(joint.to_range()) if is_mirrored else joint.to_range()
                setattr(other.ranges[index], name, getattr(source, name))

        _spread(part, copy)

    return update


def _pair_up(part: Any, context: Any) -> None:
    if not spreading:
        spreading.append(True)
        for other in part.id_data.motor_babble.parts:
            if other.name == part.twin:
                other.twin = part.name
            elif other != part and other.twin in (part.name, part.twin):
                other.twin = ""
        spreading.clear()


def _scale(part: Any) -> Scale:
    return part.id_data.motor_babble.scale


def _rounded(values: Any) -> Any:
    """Round off what single precision and the rig's placement add, so that the same body has the same fingerprint."""
    return vector(round(value, 4) + 0.0 for value in values)


class MotorBabbleJoint(bpy.types.PropertyGroup):
    axis: FloatVectorProperty(
        name="Axis",
        description="What the joint turns about: X is forward, Y is to the creature's left and Z is up",
        subtype="XYZ",
        update=_shared_by_joints("axis"),
    )
    low: FloatProperty(
        name="Min",
        description="How far the joint can turn one way from the rest pose",
        subtype="ANGLE",
        min=-3.1,
        max=3.1,
        update=_shared_by_joints("low"),
    )
    high: FloatProperty(
        name="Max",
        description="How far the joint can turn the other way from the rest pose",
        subtype="ANGLE",
        min=-3.1,
        max=3.1,
        update=_shared_by_joints("high"),
    )

    def to_range(self) -> JointRange:
        return JointRange(_rounded(self.axis), round(self.low, 4) + 0.0, round(self.high, 4) + 0.0)


class MotorBabblePart(bpy.types.PropertyGroup):
    """Named after its bone. Lengths are stored at the standard size and shown at the real one."""

    parent: StringProperty(name="Parent", description="The part that this one hangs from")
    role: EnumProperty(
        name="Role", description="What this part is to the creature", items=ROLES, update=_shared("role")
    )
    twin: StringProperty(name="Twin", description="The same part on the other side of the body", update=_pair_up)
    pivot: FloatVectorProperty(name="Pivot", description="Where the part turns: the head of its bone")
    start: FloatVectorProperty(
        name="Start", description="One end of the capsule, in heights: forward, left and up", subtype="XYZ", step=1
    )
    end: FloatVectorProperty(
        name="End", description="The other end of the capsule, in heights: forward, left and up", subtype="XYZ", step=1
    )
    standard_radius: FloatProperty(
        min=0.002, max=2, description="The radius, in heights", update=_shared("standard_radius")
    )
    sole_width: FloatProperty(name="Sole Width", description="How wide a flat foot is, in heights", min=0)
    volume: FloatProperty(min=1e-8, description="The volume at the standard size", update=_shared("volume"))
    radius: FloatProperty(
        name="Radius (m)",
        description="How thick the part is when it meets the ground or another part",
        min=0.0001,
        precision=3,
        step=0.2,
        get=lambda part: _scale(part).real_length(part.standard_radius),
        set=lambda part, radius: setattr(part, "standard_radius", _scale(part).standard_length(radius)),
    )
    mass: FloatProperty(
        name="Mass (kg)",
        description="How heavy the part is. Heavy parts swing slowly and pull the body with them",
        min=1e-6,
        get=lambda part: _scale(part).real_mass(part.volume),
        set=lambda part, mass: setattr(part, "volume", _scale(part).standard_volume(mass)),
    )
    strength: FloatProperty(
        name="Strength",
        description="The muscle at this joint; 1 suits what it carries. Less is floppier, more is stiffer",
        default=1,
        min=0.01,
        max=20,
        update=_shared("strength"),
    )
    may_touch_ground: BoolProperty(
        name="May Touch Ground",
        description="Let this part touch the ground. Otherwise that counts as a fall",
        update=_shared("may_touch_ground"),
    )
    ranges: CollectionProperty(type=MotorBabbleJoint, description="The ways in which the part can turn")

    def to_part(self) -> Part:
        end = _rounded(self.end)
        return Part(
            bone=self.name,
            parent=self.parent,
            role=self.role,
            twin=self.twin,
            pivot=vector(round(value, 6) + 0.0 for value in self.pivot),
            start=_rounded(self.start),
            end=end if end != _rounded(self.start) else (end[0] + 0.001, end[1], end[2]),
            radius=round(self.standard_radius, 4),
            sole_width=round(self.sole_width, 4),
            volume=float(f"{self.volume:.3g}"),
            strength=round(self.strength, 4),
            may_touch_ground=self.may_touch_ground,
            ranges=tuple(joint.to_range() for joint in self.ranges),
        )
