"""Keeps the take of a shot on the rig, and says how it went."""

import hashlib
from contextlib import suppress
from functools import lru_cache

import bpy

from ...models.checks import check_motion
from ...models.playback import ShotRequest
from ...sim.packing import DamagedDataError, pack
from ...sim.tasks.marks import Trail
from ...sim.tasks.shots import Take
from ..storage import codec
from .review import review_take
from .shots import is_directed
from .stage import Stage


def _digest(request: ShotRequest) -> str:
    """Stored files hold this. If it changes for the same shot, their takes are simulated anew, and differently."""
    controllers = [result.controller for result in request.results]
    mix = [request.mix] if request.mix else []
    shots = [
        {name: value for name, value in vars(shot).items() if value is not None or name != "acting"}
        for shot in request.shots
    ]
    return hashlib.sha256(pack([request.creature.fingerprint, controllers, shots, *mix])).hexdigest()[:16]


def stored_take(rig: bpy.types.Object, request: ShotRequest) -> Take | None:
    settings = rig.motor_babble.shot
    if settings.digest == _digest(request):
        with suppress(DamagedDataError):  # A take can be made again.
            take = codec.decode(Take, settings.take)
            check_motion(request.creature, take.motion)
            return take
    return None


def store_take(rig: bpy.types.Object, stage: Stage, request: ShotRequest, take: Take) -> None:
    settings = rig.motor_babble.shot
    can_stop = request.results[0].steerable
    gait_speed = min(result.speed for result in request.results) * can_stop
    review = review_take(stage, request.creature, request.shots[0], take, gait_speed)
    codec.store(rig, settings, "take", take)
    codec.store(rig, settings, "trail", review.trail)
    settings.digest = _digest(request)
    settings.good = not review.faults
    settings.outcome = "\n".join([*review.lines, *review.faults] or ["It stays up to the end."])


@lru_cache(maxsize=4)
def _decoded_trail(text: str) -> Trail:
    return codec.decode(Trail, text)


def trail_of(rig: bpy.types.Object) -> Trail | None:
    """Return the way that the last take went, while the creature is still directed."""
    text = rig.motor_babble.shot.trail
    return _decoded_trail(text) if text and is_directed(rig) else None
