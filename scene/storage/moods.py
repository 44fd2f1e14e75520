"""The artist's own moods. A rig keeps those that were saved from it, and every rig in the file can use them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import bpy

from ...models.gait.style.moods import MOODS, Mood
from ...models.gait.style.picks import Pick
from ...sim.errors import InputError
from . import codec
from .coactivations import identity_of, planner_of
from .lists import remove_item


@dataclass(frozen=True)
class SavedMood:
    mood: Mood
    preset: str
    babble: str  # With this gait and these coactivations, the very picks come back.
    picks: tuple[Pick, ...]


@lru_cache(maxsize=64)
def _decoded(text: str) -> SavedMood:
    return codec.decode(SavedMood, text)


def _saved(rig: bpy.types.Object) -> dict[str, SavedMood]:
    rigs = [*(other for other in bpy.data.objects if other.type == "ARMATURE"), rig]
    return {entry.name: _decoded(entry.data) for each in rigs for entry in each.motor_babble.style.moods}


def moods_for(rig: bpy.types.Object) -> dict[str, Mood]:
    return MOODS | {name: saved.mood for name, saved in _saved(rig).items()}


def mood_named(rig: bpy.types.Object, name: str) -> Mood:
    moods = moods_for(rig)
    if name not in moods:
        raise InputError(f"There is no mood called {name!r}. Choose one of: {', '.join(moods)}.")
    return moods[name]


def saved_picks(rig: bpy.types.Object, name: str, gait: str) -> tuple[Pick, ...]:
    """Return a saved mood's own picks, if they belong to that gait and the rig's present list."""
    saved = _saved(rig).get(name)
    present = gait, identity_of(planner_of(rig).coactivations)
    return saved.picks if saved and (saved.preset, saved.babble) == present else ()


def save_mood(rig: bpy.types.Object, name: str, mood: Mood, picks: Sequence[Pick]) -> str:
    """Return the name that it is kept under."""
    name = name.strip()
    if not name:
        raise InputError("A mood needs a name. Type one.")
    if name in moods_for(rig):
        raise InputError(f"There already is a mood called {name!r}. Choose another name.")
    entry = rig.motor_babble.style.moods.add()
    entry.name = name
    babble = identity_of(planner_of(rig).coactivations)
    codec.store(rig, entry, "data", SavedMood(mood, rig.motor_babble.preset, babble, tuple(picks)))
    return name


def forget_mood(rig: bpy.types.Object, name: str) -> None:
    style = rig.motor_babble.style
    if name not in style.moods:
        raise InputError(f"{rig.name!r} has no mood of its own called {name!r}. Select the rig that it was saved from.")
    remove_item(style, "moods", style.moods.find(name))
    if style.mood == name:
        style.mood = ""
