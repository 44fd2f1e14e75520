"""Turns a rig's settings into requests for background jobs. Buttons and the command line share it."""

import os
from pathlib import Path

import bpy

from ..models.gaits import FASTEST, SLOWEST, preset_for
from ..models.requests import BabbleRequest, RolloutRequest, StandRequest, TrainRequest
from ..sim.errors import InputError
from ..sim.measures import SETTLED
from ..sim.stride import speed_at
from .baking import check_length, wanted_duration
from .creatures import creature_of, natural_speed
from .results import babbling_of, gait_of, picks_of

SHORTEST_TRIAL, LONGEST_TRIAL = SETTLED + 8, 60.0  # s of standard time


def _checkpoint_folder() -> str:
    package = __package__.rpartition(".")[0]
    if package.startswith("bl_ext."):
        return bpy.utils.extension_path_user(package, path="checkpoints", create=True)
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return str(Path(cache) / "motor-babble" / "checkpoints")


def check_speed(rig: bpy.types.Object, speed: float) -> None:
    """Refuse a speed [m/s] that no animal of this size could keep up."""
    settings = rig.motor_babble
    least, most = (speed_at(creature_of(rig), froude) * settings.size**0.5 for froude in (SLOWEST, FASTEST))
    if not least <= speed <= most:
        raise InputError(
            f"A speed of {speed:g} m/s is out of reach for a creature {settings.height:.3g} m tall. Ask for "
            f"{least:.2g} to {most:.2g} m/s; {natural_speed(rig, settings.preset):g} suits a {settings.preset}."
        )


def babble_request(rig: bpy.types.Object) -> BabbleRequest:
    creature, settings = creature_of(rig), rig.motor_babble
    return BabbleRequest(
        creature, settings.engine, settings.seed, settings.workers, settings.babble_frames, settings.inertia_weighted
    )


def train_request(rig: bpy.types.Object, resume: bool = False, steps: int | None = None) -> TrainRequest:
    """Ask for a new gait, or for more of the selected one with the picks, speed and engine that it has."""
    creature, settings = creature_of(rig), rig.motor_babble
    gait, babbling = gait_of(rig) if resume else None, babbling_of(rig)
    if not gait:
        preset_for(creature, settings.preset)
        check_speed(rig, settings.speed)
    return TrainRequest(
        creature=creature,
        babbling=babbling,
        preset=gait.preset if gait else settings.preset,
        picks=gait.picks if gait else picks_of(rig),
        speed=gait.stride.speed if gait else settings.speed / settings.size**0.5,
        engine=gait.engine if gait else settings.engine,
        seed=gait.seed if gait else settings.seed,
        workers=settings.workers,
        duration=min(max(wanted_duration(rig), SHORTEST_TRIAL), LONGEST_TRIAL),
        steps=steps or settings.steps,
        hidden=tuple(settings.hidden),
        corrections=settings.corrections,
        mirrored=settings.mirrored,
        checkpoints=_checkpoint_folder(),
        resume=gait,
    )


def rollout_request(rig: bpy.types.Object, scene: bpy.types.Scene) -> RolloutRequest | None:
    """Ask for the controller to be run again, if its stored motion is shorter than the bake."""
    check_length(rig, scene)
    gait, duration = gait_of(rig), wanted_duration(rig)
    if gait.motion.fell or gait.motion.duration > duration - 1e-4:
        return None
    return RolloutRequest(creature_of(rig), gait, duration)


def stand_request(rig: bpy.types.Object) -> StandRequest:
    return StandRequest(creature_of(rig), rig.motor_babble.engine)
