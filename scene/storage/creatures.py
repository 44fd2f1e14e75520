"""Hands a rig's stored creature to the other steps, and notices when it no longer fits the rig."""

import hashlib
from functools import lru_cache

import bpy
import numpy as np

from ...models.gait.planning.presets import usual_speed
from ...sim.body.creature import Creature
from ...sim.body.foils import LAND, Foils
from ...sim.body.parts import Part, assemble
from ...sim.body.physics import CURRENT, FORMAT_1, Physics
from ...sim.errors import InputError
from ..reading.skeleton import check_rig
from . import codec
from .rigging import Rigging


def signature_of(rig: bpy.types.Object) -> str:
    """Return a digest of the hierarchy and of the artist's choices that the parts were read with."""
    settings = rig.motor_babble
    family = [(bone.name, bone.parent and bone.parent.name) for bone in rig.data.bones]
    choices = (
        tuple(settings.chosen_forward),
        settings.carriage,
        settings.ranges_from,
        [p.role for p in settings.parts],
        *([settings.stand_like.name] if settings.stand_like and settings.carriage == "AUTO" else []),
    )
    return hashlib.sha256(repr((family, choices)).encode()).hexdigest()[:16]


def rest_bones_of(rig: bpy.types.Object) -> np.ndarray:
    """Return each bone's head, its tail, and the tip of its X axis at the same length; shape (bones, 3, 3)."""
    bones = rig.data.bones
    matrices = np.zeros(len(bones) * 16, np.float32)
    lengths = np.zeros(len(bones), np.float32)
    bones.foreach_get("matrix_local", matrices)
    bones.foreach_get("length", lengths)
    columns = matrices.reshape(-1, 4, 4)[..., :3]
    return columns[:, 3:] + columns[:, [0, 1, 0]] * np.outer(lengths, (0, 1, 1))[..., None]


def _has_changed(rig: bpy.types.Object) -> bool:
    if rig.motor_babble.signature != signature_of(rig):
        return True
    before = rigging_of(rig).rest_bones  # A visit to Edit Mode moves bones by rounding errors, which must not count.
    return bool(np.abs(rest_bones_of(rig) - before).max() > 1e-4 * np.ptp(before, axis=(0, 1)).max())


def rigging_of(rig: bpy.types.Object) -> Rigging:
    return _decoded(rig.motor_babble.rigging)


@lru_cache(maxsize=4)
def _decoded(text: str) -> Rigging:
    return codec.decode(Rigging, text)


def medium_of(rig: bpy.types.Object) -> str:
    """Return where it lives as it was last read, even if that is out of date."""
    try:
        return rigging_of(rig).medium if rig.motor_babble.parts else LAND
    except InputError:
        return LAND


@lru_cache(maxsize=8)
def _assembled(
    parts: tuple[Part, ...], self_collision: bool, stable_pd: bool, physics: Physics, foils: Foils | None
) -> Creature:
    return assemble(list(parts), self_collision, stable_pd, physics, foils)


def parts_of(rig: bpy.types.Object) -> tuple[Part, ...]:
    return tuple(part.to_part() for part in rig.motor_babble.parts)


def creature_of(rig: bpy.types.Object | None, physics: Physics = CURRENT) -> Creature:
    """Return the creature as the artist has set it up, or say what it is waiting for."""
    rig = check_rig(rig)
    codec.check_format(rig)
    settings = rig.motor_babble
    if not settings.parts:
        raise InputError(f"{rig.name!r} is not a creature yet. Press Build Creature, or Make It Walk.")
    if _has_changed(rig):
        raise InputError(f"The bones or settings of {rig.name!r} have changed since it was built. Press Rebuild.")
    return _assembled(parts_of(rig), settings.self_collision, settings.stable_pd, physics, rigging_of(rig).foils)


def is_built(rig: bpy.types.Object) -> bool:
    """Return whether the rig has a creature that still fits it."""
    try:
        creature_of(rig)
    except InputError:
        return False
    return True


@lru_cache(maxsize=4)
def _stored_physics(text: str) -> list[Physics]:
    return codec.decode(list[Physics], text) if text else []


def remember_physics(rig: bpy.types.Object, physics: Physics) -> None:
    known = _stored_physics(rig.motor_babble.physics)
    if physics not in (FORMAT_1, *known):
        codec.store(rig, rig.motor_babble, "physics", [*known, physics])


def stored_bodies(rig: bpy.types.Object) -> dict[str, Creature]:
    """Return, by fingerprint, the stored parts in each physics that the rig's work may have been made in."""
    settings = rig.motor_babble
    every_physics = dict.fromkeys([CURRENT, FORMAT_1, *_stored_physics(settings.physics)])
    parts = parts_of(rig)
    foils = rigging_of(rig).foils
    bodies = [
        _assembled(parts, settings.self_collision, settings.stable_pd, physics, foils) for physics in every_physics
    ]
    return {body.fingerprint: body for body in bodies}


def bodies_of(rig: bpy.types.Object) -> dict[str, Creature]:
    """Return the same, or say what the creature is waiting for.

    Work with one of these fingerprints is up to date: only an edit by the artist outdates it, and no later release.
    """
    creature_of(rig)
    return stored_bodies(rig)


def natural_speed(rig: bpy.types.Object, preset: str) -> float:
    """Return the usual speed [m/s] of a gait for a body of this shape and real size."""
    speed = rig.motor_babble.scale.real_speed(usual_speed(creature_of(rig), preset))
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


def selected_body(rig: bpy.types.Object) -> Creature | None:
    """Return the body that the selected result was trained on, if the rig's parts still give it."""
    settings = rig.motor_babble
    is_selected = 0 <= settings.gait_index < len(settings.gaits)
    return stored_bodies(rig).get(settings.gaits[settings.gait_index].fingerprint) if is_selected else None


def carriage_in_words(rig: bpy.types.Object) -> str:
    """Return a sentence on which action a built creature's carriage was taken from, if any."""
    name = rigging_of(rig).precedent.carried_like
    return f"It carries itself as in {name!r}." if name else ""
