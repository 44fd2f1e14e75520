"""Builds a rig's creature, and keeps the artist's edits through a rebuild."""

from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

import bpy
import numpy as np

from ...models.gait.planning.presets import gaits_for
from ...models.gait.style.exaggeration import usual_exaggeration
from ...sim.body.creature import MAX_HINGES, REFLECT, Creature, vector
from ...sim.body.parts import Part, assemble, hinge_count
from ...sim.errors import InputError
from ..reading import ranges
from ..reading.fitting import SHORTEST_AXIS
from ..reading.mirror import MIDLINE
from ..reading.reader import NO_PRECEDENT, Precedent, Reading, read_rig
from ..reading.skeleton import check_rig
from ..steps import Steps, finish
from . import codec, heights
from .creatures import (
    creature_of,
    is_built,
    medium_of,
    natural_speed,
    parts_of,
    rest_bones_of,
    rigging_of,
    signature_of,
    stored_bodies,
)
from .media import is_shelved, shelve, take_from_shelf
from .part_list import fill_parts
from .picks import one_edit
from .renaming import Renames, find_renames, rename_in_settings, renamed_parts
from .rigging import Rigging

WAITING_ROLES = "motor_babble_roles"  # On a rig: the bones made Rigid so far, while it still has too many hinges.
BALL_AXIS = 2.1 * SHORTEST_AXIS  # A capsule with a shorter one is a ball.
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

    is_ball = all(np.linalg.norm(np.subtract(part.end, part.start)) < BALL_AXIS for part in (first, second))

    def numbers(part: Part) -> list[float]:
        joints = [value for joint in part.ranges for value in (*joint.axis, joint.low, joint.high)]
        # Rounding decided in earlier releases whether the end of a ball's axis was raised.
        end = (*part.end[:2], 0.0) if is_ball else part.end
        return [*part.pivot, *part.start, *end, part.radius, part.sole_width, part.volume ** (1 / 3), *joints]

    alike = all(getattr(first, name) == getattr(second, name) for name in ("role", "may_touch_ground"))
    return alike and len(first.ranges) == len(second.ranges) and np.allclose(numbers(first), numbers(second), 0, 4e-4)


@dataclass(frozen=True)
class _History:
    """What the last reading and the artist have left, under the bones' present names."""

    edits: dict[str, tuple[Part, Part]] = field(default_factory=dict)  # Each part as it was found, and as it is now.
    roles: dict[str, str] = field(default_factory=dict)  # That the artist has set.
    renames: Renames = field(default_factory=dict)
    precedent: Precedent = NO_PRECEDENT

    @property
    def found(self) -> list[Part]:
        return [found for found, _ in self.edits.values()]


def _has_work(rig: bpy.types.Object) -> bool:
    return bool(rig.motor_babble.babbling or rig.motor_babble.gaits)


def _precedent_of(rig: bpy.types.Object, built: Rigging, renames: Renames) -> Precedent:
    """Names are evidence, so a new one could change the body. Once there is work to lose, the old ones count."""
    former = {renames.get(name, name): first for name, first in built.precedent.former_names.items()}
    former = {new: old for old, new in renames.items()} | former
    return replace(
        built.precedent,
        usual_forward=built.precedent.usual_forward or vector(built.to_armature[:3, 0]),
        former_names=former if _has_work(rig) else {},
        is_binding=built.precedent.is_binding and _has_work(rig),
        medium=built.medium if _has_work(rig) else built.precedent.medium,
    )


def _history_of(rig: bpy.types.Object) -> _History:
    waiting = dict(rig.get(WAITING_ROLES, {}))
    try:
        built = rigging_of(rig)
    except InputError:  # Nothing was built yet, or the record is damaged and is about to be replaced.
        return _History(roles=waiting)
    renames = {} if rig.motor_babble.signature == signature_of(rig) else find_renames(built, rig)
    pairs = list(zip(renamed_parts(built.found, renames), renamed_parts(parts_of(rig), renames), strict=False))
    roles = {renames.get(bone, bone): role for bone, role in built.roles.items()}
    roles |= {found.bone: part.role for found, part in pairs if part.role != found.role}
    edits = {found.bone: (found, part) for found, part in pairs}
    return _History(edits, roles | waiting, renames, _precedent_of(rig, built, renames))


def _read(
    rig: bpy.types.Object, context: bpy.types.Context, chosen: dict[str, str], precedent: Precedent
) -> Steps[Reading]:
    settings = rig.motor_babble
    forward = np.array(settings.chosen_forward) if any(settings.chosen_forward) else None
    reading = yield from read_rig(rig, context, forward, chosen, settings.carriage, precedent, settings.stand_like)
    if reading.foils:
        return reading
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
    """Return the names of the gaits that were trained on the parts as they are stored now, or in another medium."""
    settings = rig.motor_babble
    try:
        bodies = stored_bodies(rig) if settings.parts and settings.gaits else {}
    except InputError:
        return []
    return [entry.name for entry in settings.gaits if entry.fingerprint in bodies or entry.medium != medium_of(rig)]


def outdated_by_rebuild(rig: bpy.types.Object, context: bpy.types.Context) -> list[str]:
    """Return the names of the gaits that a rebuild would put out of date. Nothing is changed."""
    if not (gaits := [name for name in fitting_gaits(rig) if rig.motor_babble.gaits[name].medium == medium_of(rig)]):
        return []
    history = _history_of(rig)
    reading = finish(_read(rig, context, history.roles, history.precedent))
    return [] if _are_same(history.found, _in_order_of(history.found, reading.parts)) else gaits


def read_parts(
    rig: bpy.types.Object | None,
    context: bpy.types.Context,
    roles: dict[str, str] | None = None,
    expected: list[Part] | None = None,
    medium: str = "",
) -> Steps[Creature]:
    """Read the rig into its parts.

    Args:
        roles: Adds to those that the artist has set before.
        expected: Parts to take exactly, if the reading is as good as the same; by default those read last time.
        medium: Where it is to live. What it has for another is put by.
    """
    rig = check_rig(rig)
    codec.check_format(rig)
    settings = rig.motor_babble
    first_time = not settings.parts
    history = _history_of(rig)
    moves = bool(medium) and not first_time and medium != medium_of(rig)
    if moves:
        history = _History(precedent=replace(history.precedent, carried_like=None, is_binding=False))
    history = replace(history, precedent=replace(history.precedent, medium=medium or history.precedent.medium))
    edits = history.edits
    chosen = {bone: role for bone, role in (history.roles | (roles or {})).items() if bone in rig.data.bones}
    reading = yield from _read(rig, context, chosen, history.precedent)
    root = reading.parts[0].bone
    if (roles or {}).get(root, "TRUNK") != "TRUNK":
        raise InputError(f"{root!r} is the root of the body, so it stays part of the trunk.")
    assemble(reading.parts)  # A body that cannot be simulated leaves the earlier one in place.
    if moves:
        shelve(rig)

    earlier = expected or history.found
    fill_parts(settings, reading.parts if reading.foils else _in_order_of(earlier, reading.parts))
    found = list(parts_of(rig))
    is_same = _are_same(earlier, found)
    lost_a_prop = is_same and reading.height < (1 - heights.SAME_HEIGHT) * settings.standard_height
    follows_scene = (lost_a_prop or not _has_work(rig)) and not moves and heights.is_from_scene(rig, context.scene)
    if is_same:  # Its babble and its gaits stay valid.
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
        names=rig.data.bones.keys(),
        precedent=reading.precedent,
        foils=rigging_of(rig).foils if is_same and history.found else reading.foils,
        media=reading.media,
    )
    codec.store(rig, settings, "rigging", rigging)
    settings.found_forward = reading.to_armature[:3, 0]
    settings.standard_height = reading.height
    rig.pop(WAITING_ROLES, None)
    settings.signature = signature_of(rig)
    settings.part_index = min(settings.part_index, len(found) - 1)
    creature = creature_of(rig)
    if not settings.is_property_set("height"):
        heights.guess_height(rig, context.scene, creature)
    elif follows_scene and not heights.is_from_scene(rig, context.scene):
        speed = settings.speed
        heights.guess_height(rig, context.scene, creature)
        settings.speed = speed if lost_a_prop else settings.speed
    if moves:
        settings.gait_index = -1
    if history.renames:
        rename_in_settings(rig, history.renames)
    if first_time or moves or settings.preset not in gaits_for(creature):
        settings.preset = gaits_for(creature)[0]
        settings.speed = natural_speed(rig, settings.preset)
    if first_time and not settings.style.is_property_set("exaggeration"):
        with one_edit():
            settings.style.exaggeration = usual_exaggeration(creature)
    return creature


def build(
    rig: bpy.types.Object | None,
    context: bpy.types.Context,
    roles: dict[str, str] | None = None,
    expected: list[Part] | None = None,
) -> Creature:
    return finish(read_parts(rig, context, roles, expected))


def _with_images(rig: bpy.types.Object, reading: Reading | Rigging, roles: dict[str, str]) -> dict[str, str]:
    """Return the roles with the same for each bone's mirror image, or say why a bone cannot have its role."""
    names = list(reading.carriers)
    if isinstance(reading, Rigging):
        parts, places = reading.found, reading.placements[:, :3, 3]
    else:
        parts, places = reading.parts, np.array([reading.placements[name][:3, 3] for name in names])
    twins = {part.bone: part.twin for part in parts}
    mirrored_roles = {}
    for bone, role in roles.items():
        if bone not in rig.data.bones:
            near = get_close_matches(bone, names, cutoff=0)
            raise InputError(f"{rig.name!r} has no bone called {bone!r}. The nearest are {', '.join(map(repr, near))}.")
        if bone not in names:
            raise InputError(f"{bone!r} moves no skin, so it cannot be a part. Select the deforming bones.")
        place = places[names.index(bone)]
        gaps = np.linalg.norm(places - place * REFLECT, axis=1)
        if twins.get(bone) or (abs(place[1]) > MIDLINE and gaps.min() < min(2 * MIDLINE, abs(place[1]))):
            mirrored_roles[twins.get(bone) or names[gaps.argmin()]] = role
    return mirrored_roles | roles


def set_roles(rig: bpy.types.Object, context: bpy.types.Context, roles: dict[str, str]) -> Steps[None]:
    """Give bones and their mirror images roles, and rebuild. The rig may be one that is refused without them."""
    codec.check_format(check_rig(rig))
    if is_built(rig):
        yield from read_parts(rig, context, _with_images(rig, rigging_of(rig), roles))
        return
    history = _history_of(rig)
    reading = yield from _read(rig, context, history.roles, history.precedent)
    roles = _with_images(rig, reading, roles)
    if hinge_count(reading.parts) > MAX_HINGES and set(roles.values()) == {"RIGID"}:
        rig[WAITING_ROLES] = dict(rig.get(WAITING_ROLES, {})) | roles  # It may take several presses to get below.
    yield from read_parts(rig, context, roles)


def set_medium(rig: bpy.types.Object, context: bpy.types.Context, medium: str) -> Steps[None]:
    """Have it live on land, in water or in the air. It keeps what it has learned in each."""
    if is_shelved(rig, medium):
        take_from_shelf(rig, medium)
    if not is_built(rig) or medium_of(rig) != medium:
        yield from read_parts(rig, context, medium=medium)


def ensure_built(rig: bpy.types.Object, context: bpy.types.Context, roles: dict[str, str]) -> Steps[None]:
    """Read the rig with these roles, unless its stored creature is up to date and has them."""
    if is_built(rig) and roles.items() <= rigging_of(rig).roles.items():
        return
    if roles:
        yield from set_roles(rig, context, roles)
    else:
        yield from read_parts(rig, context)
