"""Takes in a job's result: the rig keeps it, and a method's panel shows it."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import bpy

from ...models.oscillators.result import OscillatorsResult
from ...models.playback import ReplayRequest
from ...models.requests import LongRequest
from ...models.result import Result
from ...models.skills.result import SkillsResult
from ...sim.errors import InputError
from ..steps import JobCall, Steps
from ..storage.override_notes import note_soon
from ..storage.results import entries_of, select, store_result
from .oscillators import show_oscillators
from .skills import show_skills

# For the methods whose panel has settings that a result changes.
SHOW: dict[type, Callable[[bpy.types.Object, Any], None]] = {
    OscillatorsResult: show_oscillators,
    SkillsResult: show_skills,
}


def take_in(rig: bpy.types.Object, result: Result, size: float) -> None:
    """Keep a result, and show it in its panel if it is for the body as it is."""
    store_result(rig, result, size)
    if show := SHOW.get(type(result)):
        with suppress(InputError):  # The rig may be in the middle of an edit.
            if any(entry.run == result.run for entry in entries_of(rig, type(result))):
                show(rig, result)
    note_soon([rig])  # Blender tells of no change to a rig that is not in view.


def run_and_select(rig: bpy.types.Object, request: LongRequest | ReplayRequest) -> Steps[None]:
    result = yield JobCall(request, request.result_type)
    take_in(rig, result, rig.motor_babble.size)
    select(rig, result)
