"""What the requests of all the methods share. Buttons and the command line both use them."""

import uuid
from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...jobs.runtime.engine_choice import training_engine
from ...models.gait.planning.presets import FASTEST, PRESETS, SLOWEST
from ...models.playback import ChartsRequest
from ...sim.body.afloat import cruising_speed
from ...sim.body.foils import AIR, WATER
from ...sim.errors import InputError
from ...sim.motion.measures import SETTLED
from ...sim.motion.stride import speed_at
from ...sim.units import rounded_in
from ..directing.stage import wanted_duration
from ..directing.takes import trail_of
from ..storage.coactivations import analysis_of, own_babbling
from ..storage.creatures import creature_of, natural_speed
from ..storage.folders import checkpoint_folder
from ..storage.results import result_of

STROKE_SPEEDS = {WATER: (0.3, 2.0), AIR: (0.7, 1.6)}  # Shares of the usual.
SHORTEST_TRIAL, LONGEST_TRIAL = SETTLED + 8, 60.0  # s of standard time


def trial_duration(rig: bpy.types.Object) -> float:
    """Return the length [s] of the motion that a result keeps, in standard time."""
    return min(max(wanted_duration(rig), SHORTEST_TRIAL), LONGEST_TRIAL)


def training_fields(rig: bpy.types.Object, steps: int | None) -> dict[str, Any]:
    """Return the fields of a TrainRequest, as the rig's settings have them."""
    settings = rig.motor_babble
    return {
        "creature": creature_of(rig),
        "engine": training_engine(settings.engine),
        "seed": settings.seed,
        "workers": settings.workers,
        "duration": trial_duration(rig),
        "steps": steps or settings.steps,
        "checkpoints": checkpoint_folder(),
    }


def new_identity(rig: bpy.types.Object) -> dict[str, Any]:
    """Return the fields that every new Result has."""
    settings = rig.motor_babble
    engine = training_engine(settings.engine)
    return {"creature": creature_of(rig), "engine": engine, "seed": settings.seed, "run": uuid.uuid4().hex}


def charts_request(rig: bpy.types.Object) -> ChartsRequest:
    """Ask for the charts of the babble, the clip and the selected result, or of whichever are up to date."""
    request = ChartsRequest(creature=creature_of(rig), scale=rig.motor_babble.scale)
    with suppress(InputError):
        request = replace(request, result=result_of(rig))
    with suppress(InputError):
        request = replace(request, trail=trail_of(rig))
    with suppress(InputError):
        request = replace(request, analysis=analysis_of(rig))
    try:
        return replace(request, babbling=own_babbling(rig))
    except InputError:
        if request.result or request.analysis:
            return request
        raise


def check_speed(rig: bpy.types.Object, speed: float, preset: str | None = None) -> None:
    """Refuse a speed [m/s] that no animal of this size could keep up, or not in this gait."""
    settings = rig.motor_babble
    creature = creature_of(rig)
    froudes = (SLOWEST, FASTEST, PRESETS[preset].fastest if preset else FASTEST)
    least, most, most_in_gait = (settings.scale.real_speed(speed_at(creature, froude)) for froude in froudes)
    if creature.foils:
        cruising = settings.scale.real_speed(cruising_speed(creature))
        least, most = (share * cruising for share in STROKE_SPEEDS[creature.medium])
        most_in_gait = most
    if not least <= speed <= most:
        raise InputError(
            f"A speed of {speed:g} m/s is out of reach for a creature {settings.height:.3g} m tall. Ask for "
            f"{rounded_in(least, np.ceil):g} to {rounded_in(most, np.floor):g} m/s; "
            f"{natural_speed(rig, settings.preset):g} suits a {settings.preset}."
        )
    if speed > most_in_gait:
        raise InputError(
            f"At {speed:g} m/s this creature cannot {preset}. "
            f"Ask for at most {rounded_in(most_in_gait, np.floor):g} m/s, or another gait."
        )
