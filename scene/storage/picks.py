"""The ticks and the controls in a rig's list of coactivations."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy

from ...models.gait.style.palette import Palette
from ...models.gait.style.picks import Pick
from ...sim.errors import InputError

DIGITS = 4  # Blender keeps a slider in single precision.

_edits: list[None] = []  # One for each that is under way.


@contextmanager
def one_edit() -> Iterator[None]:
    """Change many settings without the live draft following each."""
    _edits.append(None)
    try:
        yield
    finally:
        _edits.pop()


def is_mid_edit() -> bool:
    return bool(_edits)


def picks_of(rig: bpy.types.Object) -> list[int]:
    """Return the ticked coactivations, counted from 0."""
    picks = [index for index, item in enumerate(rig.motor_babble.coactivations) if item.picked]
    if not picks:
        raise InputError("No coactivation is picked. Tick at least one, or press a gait such as Walk for a proposal.")
    return picks


def controls_of(rig: bpy.types.Object) -> tuple[Pick, ...]:
    """Return the ticked coactivations with their controls, if there are any."""
    items = enumerate(rig.motor_babble.coactivations)
    return tuple(
        Pick(index, *(round(value, DIGITS) for value in (item.strength, item.timing, item.lean)))
        for index, item in items
        if item.picked
    )


def rows_of(rig: bpy.types.Object) -> list[Pick]:
    """Return the controls of every listed coactivation, ticked or not."""
    items = enumerate(rig.motor_babble.coactivations)
    return [Pick(index, item.strength, item.timing, item.lean) for index, item in items]


def check_picks(picks: list[int], count: int) -> None:
    for pick in picks:
        if not 0 <= pick < count:
            raise InputError(f"There is no coactivation {pick + 1}. Pick from 1 to {count}.")


def set_picks(rig: bpy.types.Object, picks: list[int]) -> None:
    """Tick these alone, and leave their controls as they are."""
    items = rig.motor_babble.coactivations
    check_picks(picks, len(items))
    with one_edit():
        for index, item in enumerate(items):
            item.picked = index in picks


def set_controls(item: Any, pick: Pick) -> None:
    with one_edit():
        item.strength = pick.strength
        item.timing = pick.timing
        item.lean = pick.lean


def put_picks(rig: bpy.types.Object, palette: Palette, picks: Sequence[Pick]) -> None:
    """Tick these alone, with their controls. Every other gets those that would suit the palette's gait."""
    given = {pick.index: pick for pick in picks}
    set_picks(rig, list(given))
    for index, item in enumerate(rig.motor_babble.coactivations):
        set_controls(item, given.get(index) or palette.suggestion(index))
