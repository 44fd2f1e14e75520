"""From a rig's settings to the requests of the main method: the stand test, babble, and a gait."""

import bpy

from ...models.coactivations.babbling import BabbleRequest
from ...models.gait.presets import FASTEST, PRESETS, SLOWEST, preset_for, symmetry_of
from ...models.gait.result import Gait, GaitRequest
from ...models.gait.stand_test import StandRequest
from ...models.imitation.analysis import for_gaits
from ...models.playback import ResumeRequest
from ...sim.errors import InputError
from ...sim.motion.stride import SYMMETRIC, speed_at
from ...sim.tasks.babble import babbling_limits
from ..storage.coactivations import babbling_of, picks_of
from ..storage.creatures import bodies_of, creature_of, natural_speed
from ..storage.results import gait_to_continue, selected_gait
from .common import training_fields


def check_speed(rig: bpy.types.Object, speed: float, preset: str | None = None) -> None:
    """Refuse a speed [m/s] that no animal of this size could keep up, or not in this gait."""
    settings = rig.motor_babble
    creature = creature_of(rig)
    froudes = (SLOWEST, FASTEST, PRESETS[preset].fastest if preset else FASTEST)
    least, most, most_in_gait = (settings.scale.real_speed(speed_at(creature, froude)) for froude in froudes)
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
    creature = creature_of(rig)
    settings = rig.motor_babble
    babbling_limits(creature, settings.babble_axis)
    return BabbleRequest(
        creature=creature,
        engine=settings.engine,
        seed=settings.seed,
        workers=settings.workers,
        frames=settings.babble_frames,
        inertia_weighted=settings.inertia_weighted,
        axis=settings.babble_axis,
        like_modes=settings.like_modes,
    )


def train_request(rig: bpy.types.Object, auto: bool = False, steps: int | None = None) -> GaitRequest:
    """Ask for a new gait, from the ticked coactivations or from those that it will choose itself."""
    creature = creature_of(rig)
    settings = rig.motor_babble
    babbling = babbling_of(rig)
    preset_for(creature, settings.preset)
    picks = [] if auto else picks_of(rig)
    training = settings.method.to_training(creature.dof, auto)
    leaps = picks and symmetry_of(babbling.coactivations, picks) == SYMMETRIC  # Whatever the preset.
    check_speed(rig, settings.speed, None if leaps else settings.preset)
    speed = settings.scale.standard_speed(settings.speed)
    babbling = for_gaits(creature, babbling) if settings.imitation.listed else babbling
    return GaitRequest(
        babbling=babbling,
        preset=settings.preset,
        picks=picks,
        speed=speed,
        style=settings.style.to_style(),
        training=training,
        **training_fields(rig, steps),
    )


def continue_request(rig: bpy.types.Object, steps: int | None = None, steerable: bool = False) -> ResumeRequest:
    """Ask for more of the selected gait, with the picks, speed, style, engine and physics that it has."""
    result = gait_to_continue(rig)
    if steerable and not isinstance(result, Gait):
        raise InputError("An imitation cannot be steered. Train a gait from the clip's coactivations, and steer that.")
    if steerable and not result.training.sketch:
        raise InputError("A gait that was learned without a sketch cannot be steered. Train one with Sketch First on.")
    edited = selected_gait(rig).fingerprint not in bodies_of(rig)
    creature = creature_of(rig, result.creature.physics) if edited else result.creature
    fields = training_fields(rig, steps)
    fields |= {"creature": creature, "engine": result.engine, "seed": result.seed}
    return ResumeRequest(result=result, edited=edited, steerable=steerable, **fields)


def stand_request(rig: bpy.types.Object) -> StandRequest:
    return StandRequest(creature=creature_of(rig), engine=rig.motor_babble.engine)
