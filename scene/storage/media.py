"""A creature that lives in two media has a body and a babble for each. Those that are not in use are on a shelf."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import bpy

from ...sim.body.parts import Part
from ...sim.errors import InputError
from . import codec
from .coactivations import Ticks, fill_list, own_babbling, ticks_of
from .creatures import creature_of, medium_of, parts_of
from .lists import clear_list
from .part_list import fill_parts
from .picks import one_edit

TEXTS = (
    "rigging",
    "signature",
    "babbling",
    "babble_fingerprint",
    "preset",
)  # Settings that each medium has its own of.


@dataclass(frozen=True)
class Shelf:
    parts: list[Part]
    texts: dict[str, str]
    standard_height: float
    speed: float  # m/s at the standard size
    ticks: Ticks | None


def _shelves(rig: bpy.types.Object) -> dict[str, Shelf]:
    return codec.decode(dict[str, Shelf], text) if (text := rig.motor_babble.shelves) else {}


def is_shelved(rig: bpy.types.Object, medium: str) -> bool:
    return medium != medium_of(rig) and medium in _shelves(rig)


def shelve(rig: bpy.types.Object) -> None:
    """Put the present body and its babble by. The gaits stay in their list."""
    settings = rig.motor_babble
    texts = {name: getattr(settings, name) for name in TEXTS}
    speed = settings.scale.standard_speed(settings.speed)
    shelf = Shelf(list(parts_of(rig)), texts, settings.standard_height, speed, ticks_of(rig, clip=False))
    codec.store(rig, settings, "shelves", _shelves(rig) | {medium_of(rig): shelf})
    settings.babbling = ""
    settings.imitation.listed = False
    settings.imitation.other_picks = ""
    clear_list(settings, "coactivations")


def take_from_shelf(rig: bpy.types.Object, medium: str) -> None:
    """Bring a medium's body back, and select its latest gait unless one of its own is selected."""
    settings = rig.motor_babble
    shelve(rig)
    shelves = _shelves(rig)
    shelf = shelves.pop(medium)
    codec.store(rig, settings, "shelves", shelves)
    fill_parts(settings, shelf.parts)
    with one_edit():
        for name in TEXTS:
            setattr(settings, name, shelf.texts[name])
        settings.standard_height = shelf.standard_height
        settings.speed = settings.scale.real_speed(shelf.speed)
    with suppress(InputError):  # It has not babbled there, or the bones have changed since.
        fill_list(rig, creature_of(rig), own_babbling(rig), False, shelf.ticks)
    own = [index for index, entry in enumerate(settings.gaits) if entry.medium == medium]
    if settings.gait_index not in own:
        settings.gait_index = max(own, default=-1)


def on_gait_selected(settings: Any, context: bpy.types.Context) -> None:
    for entry in settings.gaits[max(settings.gait_index, 0) : settings.gait_index + 1]:
        if entry.medium != medium_of(settings.id_data) and is_shelved(settings.id_data, entry.medium):
            take_from_shelf(settings.id_data, entry.medium)
