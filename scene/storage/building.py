"""Builds a rig's creature, and keeps the artist's edits through a rebuild."""

from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import bpy
import numpy as np

from ...models.gait.presets import gaits_for
from ...sim.body.creature import REFLECT, Creature
from ...sim.body.parts import Part, assemble
from ...sim.errors import InputError
from ..properties.parts import fill_parts
from ..reading import ranges
from ..reading.mirror import MIDLINE
from ..reading.reader import Reading, read_rig
from ..reading.skeleton import check_rig
from ..steps import Steps, finish
from . import codec
from .creatures import creature_of, natural_speed, parts_of, rest_bones_of, rigging_of, signature_of, stored_bodies
from .rigging import Rigging

PLAUSIBLE_HEIGHTS = (0.05, 8.0)  # m; outside these the scene's units say nothing.
TALLEST_USUAL = 3.0  # m; few animals are taller, but many models are.
EDITABLE = ("twin", "start", "end", "radius", "sole_width", "volume", "strength", "may_touch_ground")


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
    pairs = {found.bone: (found, part) for found, part in zip(rigging.found, parts_of(rig), strict=False)}
    return pairs, rigging.roles | {bone: part.role for bone, (found, part) in pairs.items() if part.role != found.role}


def _guess_height(rig: bpy.types.Object, scene: bpy.types.Scene, rigging: Rigging) -> None:
    settings = rig.motor_babble
    in_scene = (
        np.linalg.norm(rigging.to_world(rig)[:3, 2]) * settings.standard_height * scene.unit_settings.scale_length
    )
    plausible = bool(PLAUSIBLE_HEIGHTS[0] <= in_scene <= PLAUSIBLE_HEIGHTS[1])
    settings.height = in_scene if plausible else 1.0
    settings.height_is_guess = not plausible or bool(in_scene > TALLEST_USUAL)


def _read(rig: bpy.types.Object, context: bpy.types.Context, chosen: dict[str, str]) -> Steps[Reading]:
    settings = rig.motor_babble
    forward = np.array(rig.matrix_world)[:3, :3] @ settings.chosen_forward if any(settings.chosen_forward) else None
    reading = yield from read_rig(rig, context, forward, chosen, settings.carriage)
    if settings.ranges_from == "CONSTRAINTS":
        return replace(reading, parts=ranges.from_constraints(rig, reading))
    if settings.ranges_from == "ACTIONS":
        return replace(reading, parts=ranges.from_actions(rig, context.scene, reading))
    if settings.ranges_from == "ACROBATIC":
        return replace(reading, parts=ranges.acrobatic(reading))
    return reading


def _in_order_of(earlier: list[Part], found: list[Part]) -> list[Part]:
    """Return the parts in the earlier order, if they are the same tree: a gait counts its joints by place."""
    places = {(part.bone, part.parent): place for place, part in enumerate(earlier)}
    if places.keys() != {(part.bone, part.parent) for part in found}:
        return found
    return sorted(found, key=lambda part: places[part.bone, part.parent])


def _are_same(earlier: list[Part], found: list[Part]) -> bool:
    return len(earlier) == len(found) and all(map(_is_same, earlier, found))


def fitting_gaits(rig: bpy.types.Object) -> list[str]:
    """Return the names of the gaits that were trained on the parts as they are stored now."""
    settings = rig.motor_babble
    try:
        bodies = stored_bodies(rig) if settings.parts and settings.gaits else {}
    except InputError:
        return []
    return [entry.name for entry in settings.gaits if entry.fingerprint in bodies]


def outdated_by_rebuild(rig: bpy.types.Object, context: bpy.types.Context) -> list[str]:
    """Return the names of the gaits that a rebuild would put out of date. Nothing is changed."""
    if not (gaits := fitting_gaits(rig)):
        return []
    edits, chosen = _edits(rig)
    earlier = [found for found, _ in edits.values()]
    return [] if _are_same(earlier, _in_order_of(earlier, finish(_read(rig, context, chosen)).parts)) else gaits


def read_parts(
    rig: bpy.types.Object | None,
    context: bpy.types.Context,
    roles: dict[str, str] | None = None,
    expected: list[Part] | None = None,
) -> Steps[Creature]:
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
    reading = yield from _read(rig, context, chosen)
    assemble(reading.parts)  # A body that cannot be simulated leaves the earlier one in place.

    earlier = expected or [part for part, _ in edits.values()]
    fill_parts(settings, _in_order_of(earlier, reading.parts))
    found = list(parts_of(rig))
    if _are_same(earlier, found):  # Its babble and its gaits stay valid.
        found = [
            replace(old, bone=new.bone, parent=new.parent, twin=new.twin)
            for old, new in zip(earlier, found, strict=True)
        ]
    fill_parts(settings, [_with_edits(part, *edits[part.bone]) if part.bone in edits else part for part in found])
    rigging = Rigging(
        to_armature=reading.to_armature,
        carriers=reading.carriers,
        placements=np.array([reading.placements[bone] for bone in reading.carriers]),
        as_read=reading.as_read,
        found=found,
        roles=chosen,
        rest_bones=rest_bones_of(rig),
        doubts=reading.doubts,
        bones=reading.bones,
    )
    codec.store(rig, settings, "rigging", rigging)
    settings.found_forward = reading.to_armature[:3, 0]
    settings.standard_height = reading.height
    settings.signature = signature_of(rig)
    settings.part_index = min(settings.part_index, len(found) - 1)
    if not settings.is_property_set("height"):
        _guess_height(rig, context.scene, rigging)
    creature = creature_of(rig)
    if first_time or settings.preset not in gaits_for(creature):
        settings.preset = gaits_for(creature)[0]
        settings.speed = natural_speed(rig, settings.preset)
    return creature


def build(
    rig: bpy.types.Object | None,
    context: bpy.types.Context,
    roles: dict[str, str] | None = None,
    expected: list[Part] | None = None,
) -> Creature:
    return finish(read_parts(rig, context, roles, expected))


def set_roles(rig: bpy.types.Object, context: bpy.types.Context, roles: dict[str, str]) -> Steps[None]:
    """Give bones and their mirror images roles, and rebuild."""
    if not rig.motor_babble.parts:
        yield from read_parts(rig, context)
    rigging = rigging_of(rig)
    names = list(rigging.carriers)
    places = rigging.placements[:, :3, 3]
    mirrored_roles = {}
    for bone, role in roles.items():
        if bone not in rig.data.bones:
            near = get_close_matches(bone, names, cutoff=0)
            raise InputError(f"{rig.name!r} has no bone called {bone!r}. The nearest are {', '.join(map(repr, near))}.")
        if bone not in names:
            raise InputError(f"{bone!r} moves no skin, so it cannot be a part. Select the deforming bones.")
        if bone == rigging.found[0].bone and role != "TRUNK":
            raise InputError(f"{bone!r} is the root of the body, so it stays part of the trunk.")
        place = places[names.index(bone)]
        gaps = np.linalg.norm(places - place * REFLECT, axis=1)
        twin = next((part.twin for part in rigging.found if part.bone == bone), "")
        if twin or (abs(place[1]) > MIDLINE and gaps.min() < min(2 * MIDLINE, abs(place[1]))):
            mirrored_roles[twin or names[gaps.argmin()]] = role
    yield from read_parts(rig, context, mirrored_roles | roles)


def ensure_built(rig: bpy.types.Object, context: bpy.types.Context, roles: dict[str, str]) -> Steps[None]:
    """Read the rig with these roles, unless its stored creature is up to date and has them."""
    try:
        creature_of(rig)
    except InputError:
        yield from read_parts(rig, context)
    if not roles.items() <= rigging_of(rig).roles.items():
        yield from set_roles(rig, context, roles)
