"""Keeps the take of a shot on the rig, and says how it went."""

import hashlib
from contextlib import suppress

import bpy

from ...models.checks import check_motion
from ...models.playback import ShotRequest
from ...sim.body.creature import CONTROL_RATE
from ...sim.packing import DamagedDataError, pack
from ...sim.tasks.shots import Take, body_length
from ..storage import codec
from .stage import Stage

RECOVERY_STEPS = 3 * CONTROL_RATE  # A fall within this long of a push is put down to it.


def _digest(request: ShotRequest) -> str:
    """Stored files hold this. If it changes for the same shot, their takes are simulated anew, and differently."""
    controllers = [result.controller for result in request.results]
    mix = [request.mix] if request.mix else []
    return hashlib.sha256(pack([request.creature.fingerprint, controllers, request.shots, *mix])).hexdigest()[:16]


def stored_take(rig: bpy.types.Object, request: ShotRequest) -> Take | None:
    settings = rig.motor_babble.shot
    if settings.digest == _digest(request):
        with suppress(DamagedDataError):  # A take can be made again.
            take = codec.decode(Take, settings.take)
            check_motion(request.creature, take.motion)
            return take
    return None


def store_take(rig: bpy.types.Object, stage: Stage, request: ShotRequest, take: Take) -> None:
    """Keep the take, and say in plain words how it went."""
    settings = rig.motor_babble.shot
    shot = request.shots[0]
    lines = []
    faults = []
    for push in shot.pushes:
        if take.fell_at is None or take.fell_at >= push.step:
            toppled = take.fell_at is not None and take.fell_at < push.step + RECOVERY_STEPS
            words = "is knocked over by" if toppled else "recovers from"
            lines.append(f"It {words} the push at frame {stage.frame_of(push.step):.0f}.")
    if take.fell_at is not None:
        place = stage.describe(take.motion.positions[min(take.fell_at, len(take.motion.positions) - 1), 0])
        faults.append(f"It falls at frame {stage.frame_of(take.fell_at):.0f}, at {place}.")
    elif take.arrived_at is not None:
        ending = ", and stands" if request.results[0].steerable else ""
        lines.append(f"It arrives at frame {stage.frame_of(take.arrived_at):.0f}{ending}.")
    elif shot.path is not None:
        (faults if shot.least_steps else lines).append("It has not reached the end of the path.")
    if take.strayed > body_length(request.creature):
        faults.append(f"It strays {stage.scale.real_length(take.strayed):.2g} m from the path.")
    codec.store(rig, settings, "take", take)
    settings.digest = _digest(request)
    settings.good = not faults
    settings.outcome = "\n".join([*lines, *faults] or ["It does as it is told."])
