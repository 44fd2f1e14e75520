"""Turns a rig's settings into requests for background jobs. Buttons and the command line share it."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ..models.acts import Act
from ..models.gaits import FASTEST, PRESETS, SLOWEST, preset_for, style_of
from ..models.imitation.study import for_gaits
from ..models.requests import BabbleRequest, NewGait, NewImitation, PicturesRequest, Request, StandRequest, TrainRequest
from ..sim.babble import babbling_limits
from ..sim.errors import InputError
from ..sim.measures import SETTLED
from ..sim.routine import Aim
from ..sim.stride import SYMMETRIC, speed_at
from .creatures import creature_of, natural_speed
from .results import babbling_of, gait_to_continue, own_babbling, picks_of, result_of, study_of
from .staging import wanted_duration

Runner = Callable[[Request, type], Any]  # Runs a job to its end, and returns its result of that type.
SHORTEST_TRIAL, LONGEST_TRIAL = SETTLED + 8, 60.0  # s of standard time


def checkpoint_folder() -> str:
    package = __package__.rpartition(".")[0]
    if package.startswith("bl_ext."):
        return bpy.utils.extension_path_user(package, path="checkpoints")
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return str(Path(cache) / "motor-babble" / "checkpoints")


def check_speed(rig: bpy.types.Object, speed: float, preset: str | None = None) -> None:
    """Refuse a speed [m/s] that no animal of this size could keep up, or not in this gait."""
    settings, creature = rig.motor_babble, creature_of(rig)
    froudes = (SLOWEST, FASTEST, PRESETS[preset].fastest if preset else FASTEST)
    least, most, most_in_gait = (speed_at(creature, froude) * settings.size**0.5 for froude in froudes)
    if not least <= speed <= most:
        raise InputError(
            f"A speed of {speed:g} m/s is out of reach for a creature {settings.height:.3g} m tall. Ask for "
            f"{least:.2g} to {most:.2g} m/s; {natural_speed(rig, settings.preset):g} suits a {settings.preset}."
        )
    if speed > most_in_gait:
        raise InputError(
            f"At {speed:g} m/s this creature cannot {preset}. Ask for at most {most_in_gait:.2g} m/s, or another gait."
        )


def babble_request(rig: bpy.types.Object) -> BabbleRequest:
    creature, settings = creature_of(rig), rig.motor_babble
    babbling_limits(creature, settings.babble_axis)
    options = (settings.babble_frames, settings.inertia_weighted, settings.babble_axis, settings.like_modes)
    return BabbleRequest(creature, settings.engine, settings.seed, settings.workers, *options)


def trial_duration(rig: bpy.types.Object) -> float:
    """Return the length [s] of the motion that a result keeps, in standard time."""
    return min(max(wanted_duration(rig), SHORTEST_TRIAL), LONGEST_TRIAL)


def training(rig: bpy.types.Object, steps: int | None, **what: Any) -> TrainRequest:
    settings = rig.motor_babble
    budget = {"workers": settings.workers, "duration": trial_duration(rig), "steps": steps or settings.steps}
    return TrainRequest(creature_of(rig), checkpoints=checkpoint_folder(), **budget, **what)


def train_request(rig: bpy.types.Object, auto: bool = False, steps: int | None = None) -> TrainRequest:
    """Ask for a new gait, from the ticked coactivations or from those that it will choose itself."""
    creature, settings, babbling = creature_of(rig), rig.motor_babble, babbling_of(rig)
    preset_for(creature, settings.preset)
    picks, recipe = [] if auto else picks_of(rig), settings.method.to_recipe(creature.dof, auto)
    leaps = picks and style_of(babbling.coactivations, picks) == SYMMETRIC  # Whatever the preset.
    check_speed(rig, settings.speed, None if leaps else settings.preset)
    speed = settings.speed / settings.size**0.5
    babbling = for_gaits(creature, babbling) if settings.imitation.listed else babbling
    new = NewGait(babbling, settings.preset, picks, speed, settings.style.to_manner(), recipe)
    return training(rig, steps, engine=settings.engine, seed=settings.seed, new=new)


def imitation_request(rig: bpy.types.Object, steps: int | None = None) -> TrainRequest:
    """Ask for an imitation of the clip that was last read."""
    settings = rig.motor_babble
    aim = Aim(settings.imitation.reward, settings.imitation.plant_feet)
    new = NewImitation(study_of(rig), aim, tuple(settings.method.hidden))
    return training(rig, steps, engine=settings.engine, seed=settings.seed, imitation=new)


def continue_request(rig: bpy.types.Object, steps: int | None = None, steerable: bool = False) -> TrainRequest:
    """Ask for more of the selected gait, with the picks, speed, style and engine that it has."""
    gait = gait_to_continue(rig)
    if steerable and gait.lesson:
        raise InputError("An imitation cannot be steered. Train a gait from the clip's coactivations, and steer that.")
    if steerable and not gait.recipe.sketch:
        raise InputError("A gait that was learned without a sketch cannot be steered. Train one with Sketch First on.")
    return training(rig, steps, engine=gait.engine, seed=gait.seed, resume=gait, steerable=steerable)


def pictures_request(rig: bpy.types.Object) -> PicturesRequest:
    """Ask for the pictures of the babble, the clip and the selected gait, or of whichever are up to date."""
    babbling, gait, study = None, None, None
    with suppress(InputError):
        gait = result_of(rig)
    with suppress(InputError):
        study = study_of(rig)
    with suppress(*[InputError] * bool(gait or study)):
        babbling = own_babbling(rig)
    gait, act = (None, gait) if isinstance(gait, Act) else (gait, None)
    return PicturesRequest(creature_of(rig), babbling, gait, rig.motor_babble.size, study, act)


def stand_request(rig: bpy.types.Object) -> StandRequest:
    return StandRequest(creature_of(rig), rig.motor_babble.engine)
