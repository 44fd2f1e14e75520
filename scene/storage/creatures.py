"""Builds a rig's creature, keeps the artist's edits through a rebuild, and hands the creature to the other steps."""

import hashlib
from dataclasses import replace
from functools import lru_cache
from typing import Any

import bpy
import numpy as np

from ...models.gait.presets import PRESETS, gaits_for
from ...sim.body.creature import REFLECT, Creature
from ...sim.body.parts import Part, assemble
from ...sim.body.physics import CURRENT, FORMAT_1, Physics
from ...sim.errors import InputError
from ...sim.motion.stride import speed_at
from ..properties.parts import fill_parts
from ..reading import ranges
from ..reading.flesh import MIDLINE
from ..reading.reader import read_rig
from ..reading.skeleton import check_rig
from . import codec
from .rigging import Rigging

PLAUSIBLE_HEIGHTS = (0.05, 8.0)  # m
EDITABLE = ("twin", "start", "end", "radius", "sole_width", "volume", "strength", "may_touch_ground")


def _signature(rig: bpy.types.Object) -> str:
    """Return a digest of the hierarchy and of the artist's choices that the parts were read with."""
    settings = rig.motor_babble
    family = [(bone.name, bone.parent and bone.parent.name) for bone in rig.data.bones]
    choices = (
        tuple(settings.chosen_forward),
        settings.carriage,
        settings.ranges_from,
        [p.role for p in settings.parts],
    )
    return hashlib.sha256(repr((family, choices)).encode()).hexdigest()[:16]


def _rest_bones(rig: bpy.types.Object) -> np.ndarray:
    """Return each bone's head, its tail, and the tip of its X axis at the same length; shape (bones, 3, 3)."""
    bones = rig.data.bones
    matrices = np.zeros(len(bones) * 16, np.float32)
    lengths = np.zeros(len(bones), np.float32)
    bones.foreach_get("matrix_local", matrices)
    bones.foreach_get("length", lengths)
    columns = matrices.reshape(-1, 4, 4)[..., :3]
    return columns[:, 3:] + columns[:, [0, 1, 0]] * np.outer(lengths, (0, 1, 1))[..., None]


def _has_changed(rig: bpy.types.Object) -> bool:
    if rig.motor_babble.signature != _signature(rig):
        return True
    before = rigging_of(rig).rest_bones  # A visit to Edit Mode moves bones by rounding errors, which must not count.
    return bool(np.abs(_rest_bones(rig) - before).max() > 1e-4 * np.ptp(before, axis=(0, 1)).max())


def rigging_of(rig: bpy.types.Object) -> Rigging:
    return _decoded(rig.motor_babble.rigging)


@lru_cache(maxsize=4)
def _decoded(text: str) -> Rigging:
    return codec.decode(Rigging, text)


@lru_cache(maxsize=8)
def _assembled(parts: tuple[Part, ...], self_collision: bool, stable_pd: bool, physics: Physics) -> Creature:
    return assemble(list(parts), self_collision, stable_pd, physics)


def _parts_of(rig: bpy.types.Object) -> tuple[Part, ...]:
    return tuple(part.to_part() for part in rig.motor_babble.parts)


def creature_of(rig: bpy.types.Object | None, physics: Physics = CURRENT) -> Creature:
    """Return the creature as the artist has set it up, or say what it is waiting for."""
    rig = check_rig(rig)
    codec.check_format(rig)
    settings = rig.motor_babble
    if not settings.parts:
        raise InputError(f"{rig.name!r} is not a creature yet. Press Build Creature.")
    if _has_changed(rig):
        raise InputError(f"The bones or settings of {rig.name!r} have changed since it was built. Press Rebuild.")
    return _assembled(_parts_of(rig), settings.self_collision, settings.stable_pd, physics)


@lru_cache(maxsize=4)
def _stored_physics(text: str) -> list[Physics]:
    return codec.decode(list[Physics], text) if text else []


def remember_physics(rig: bpy.types.Object, physics: Physics) -> None:
    known = _stored_physics(rig.motor_babble.physics)
    if physics not in (FORMAT_1, *known):
        codec.store(rig, rig.motor_babble, "physics", [*known, physics])


def bodies_of(rig: bpy.types.Object) -> dict[str, Creature]:
    """Return, by fingerprint, the rig's present parts in each physics that its work may have been made in.

    Work with one of these fingerprints is up to date: only an edit by the artist outdates it, and no later release.
    """
    bodies = [creature_of(rig)]
    for physics in {FORMAT_1, *_stored_physics(rig.motor_babble.physics)} - {bodies[0].physics}:
        bodies.append(creature_of(rig, physics))
    return {body.fingerprint: body for body in bodies}


def _with_edits(new: Part, found: Part, edited: Part) -> Part:
    def changes(before: Any, after: Any, names: Any) -> dict[str, Any]:
        return {name: getattr(after, name) for name in names if getattr(after, name) != getattr(before, name)}

    joints = new.ranges
    if new.role == found.role and len(joints) == len(found.ranges):
        trios = zip(joints, found.ranges, edited.ranges, strict=True)
        joints = tuple(replace(joint, **changes(before, after, vars(joint))) for joint, before, after in trios)
    return replace(new, ranges=joints, **changes(found, edited, EDITABLE))


def _is_same(first: Part, second: Part) -> bool:
    """Return whether two parts differ by no more than reading the rig in another place would make them."""

    def numbers(part: Part) -> list[float]:
        joints = [value for joint in part.ranges for value in (*joint.axis, joint.low, joint.high)]
        return [*part.pivot, *part.start, *part.end, part.radius, part.sole_width, part.volume ** (1 / 3), *joints]

    alike = all(getattr(first, name) == getattr(second, name) for name in ("role", "may_touch_ground"))
    return alike and len(first.ranges) == len(second.ranges) and np.allclose(numbers(first), numbers(second), 0, 4e-4)


def _edits(rig: bpy.types.Object) -> tuple[dict[str, tuple[Part, Part]], dict[str, str]]:
    """Return each part as it was found and as it is now, and the roles that the artist has set."""
    try:
        rigging = rigging_of(rig)
    except InputError:  # Nothing was built yet, or the record is damaged and is about to be replaced.
        return {}, {}
    pairs = {found.bone: (found, part) for found, part in zip(rigging.found, _parts_of(rig), strict=False)}
    return pairs, rigging.roles | {bone: part.role for bone, (found, part) in pairs.items() if part.role != found.role}


def _guess_height(rig: bpy.types.Object, scene: bpy.types.Scene, rigging: Rigging) -> None:
    settings = rig.motor_babble
    in_scene = (
        np.linalg.norm(rigging.to_world(rig)[:3, 2]) * settings.standard_height * scene.unit_settings.scale_length
    )
    plausible = bool(PLAUSIBLE_HEIGHTS[0] <= in_scene <= PLAUSIBLE_HEIGHTS[1])
    settings.height = in_scene if plausible else 1.0
    settings.height_is_guess = not plausible


def build(
    rig: bpy.types.Object | None,
    context: bpy.types.Context,
    roles: dict[str, str] | None = None,
    expected: list[Part] | None = None,
) -> Creature:
    """Read the rig into its parts.

    Args:
        roles: Adds to those that the artist has set before.
        expected: Parts to take exactly, if the reading is as good as the same; by default those read last time.
    """
    rig = check_rig(rig)
    codec.check_format(rig)
    settings = rig.motor_babble
    first_time = not settings.parts
    edits, chosen = _edits(rig)
    chosen = {bone: role for bone, role in (chosen | (roles or {})).items() if bone in rig.data.bones}
    forward = np.array(rig.matrix_world)[:3, :3] @ settings.chosen_forward if any(settings.chosen_forward) else None
    reading = read_rig(rig, context, forward, chosen, settings.carriage)
    parts = reading.parts
    if settings.ranges_from == "CONSTRAINTS":
        parts = ranges.from_constraints(rig, reading)
    elif settings.ranges_from == "ACTIONS":
        parts = ranges.from_actions(rig, context.scene, reading)
    elif settings.ranges_from == "ACROBATIC":
        parts = ranges.acrobatic(reading)
    assemble(parts)  # A body that cannot be simulated leaves the earlier one in place.

    fill_parts(settings.parts, parts)
    found = list(_parts_of(rig))
    earlier = expected or [part for part, _ in edits.values()]
    if len(earlier) == len(found) and all(map(_is_same, earlier, found)):  # Its babble and its gaits stay valid.
        found = [
            replace(old, bone=new.bone, parent=new.parent, twin=new.twin)
            for old, new in zip(earlier, found, strict=True)
        ]
    fill_parts(settings.parts, [_with_edits(part, *edits[part.bone]) if part.bone in edits else part for part in found])
    placements = np.array([reading.placements[bone] for bone in reading.carriers])
    rigging = Rigging(
        reading.to_armature, reading.carriers, placements, reading.as_read, found, chosen, _rest_bones(rig)
    )
    codec.store(rig, settings, "rigging", rigging)
    settings.found_forward = reading.to_armature[:3, 0]
    settings.standard_height = reading.height
    settings.signature = _signature(rig)
    settings.part_index = min(settings.part_index, len(parts) - 1)
    if not settings.is_property_set("height"):
        _guess_height(rig, context.scene, rigging)
    creature = creature_of(rig)
    if first_time or settings.preset not in gaits_for(creature):
        settings.preset = gaits_for(creature)[0]
        settings.speed = natural_speed(rig, settings.preset)
    return creature


def set_role(rig: bpy.types.Object, context: bpy.types.Context, bones: list[str], role: str) -> None:
    """Give the bones and their mirror images a role, and rebuild."""
    if not rig.motor_babble.parts:
        build(rig, context)
    rigging = rigging_of(rig)
    names = list(rigging.carriers)
    places = rigging.placements[:, :3, 3]
    for bone in bones:
        if bone not in names:
            raise InputError(f"{bone!r} moves no skin, so it cannot be a part. Select the deforming bones.")
        if bone == rigging.found[0].bone and role != "TRUNK":
            raise InputError(f"{bone!r} is the root of the body, so it stays part of the trunk.")
    chosen = [places[names.index(bone)] for bone in bones]
    sided = [place for place in chosen if abs(place[1]) > MIDLINE]
    gaps = [np.linalg.norm(places - place * REFLECT, axis=1) for place in sided]
    twins = [names[gap.argmin()] for gap in gaps if gap.min() < 2 * MIDLINE]
    build(rig, context, dict.fromkeys(bones + twins, role))


def natural_speed(rig: bpy.types.Object, preset: str) -> float:
    """Return the usual speed [m/s] of a gait for a body of this shape and real size."""
    speed = rig.motor_babble.scale.real_speed(speed_at(creature_of(rig), PRESETS[preset].froude))
    return float(f"{speed:.3g}")


def foot_names(rig: bpy.types.Object) -> list[str]:
    """Return a bone for each foot: the one that turns it, unless another in it is the one that is called the foot."""
    creature = creature_of(rig)
    carriers = rigging_of(rig).carriers
    names = []
    for foot in (creature.links[index].name for index in creature.feet):
        called = [bone for bone, carrier in carriers.items() if carrier == foot and "foot" in bone.lower()]
        names.append(called[0] if called else foot)
    return names
