"""Lock Until: finds the part of the stored take that stays, and refuses cues that it would swallow."""

import bpy
import numpy as np

from ...models.actions.jump import Jump
from ...models.actions.table import action_of
from ...models.checks import check_motion
from ...models.playback import ShotRequest
from ...models.shots.locked import Locked
from ...sim.errors import InputError
from ...sim.shot import Shot, Take
from ..storage import codec
from .stage import Stage

SPLINE_REACH = 2  # Control steps after a frame that still count in its pose.
AFTER_AN_ACTION = 1.0  # s after it is no longer busy, until the gait or the stand has the body to itself


def _frame_before(stage: Stage, step: int) -> int:
    """Return the last frame that can be locked with that step left free."""
    return int(stage.frame_of(step - SPLINE_REACH)) - 1


def _check_behaviours(stage: Stage, shot: Shot, locked: Locked) -> None:
    """Those before the lock must be the take's own. The rest of a clip can still be performed, but not of a jump."""
    take = locked.take
    played = set(take.played or ((leap.step, Jump.name) for leap in take.leaps))  # An earlier version kept only those.
    changed = [step for step, _ in played ^ {each.identity for each in shot.behaviours} if step < locked.step]
    if changed:
        raise InputError(
            "An action that begins in the locked part has been added, moved, edited or removed. "
            f"Undo that, or lock until frame {_frame_before(stage, min(changed))}."
        )
    for behaviour in shot.behaviours:
        action = action_of(behaviour)
        over_at = np.inf if action.is_final else behaviour.step + (action.busy_for + AFTER_AN_ACTION) * stage.rate
        if action.is_posed:
            over_at = next((each.until for each in take.performances if each.step == behaviour.step), over_at)
        if action.rests or action.is_final:
            later = (each.step for each in shot.behaviours if each.step > behaviour.step)
            over_at = next(later, np.inf) + 1
        if not behaviour.clip and behaviour.step < locked.step < over_at:
            raise InputError(
                f"The lock ends during the {action.name} at frame {stage.frame_of(behaviour.step):.0f}. "
                f"Lock until frame {_frame_before(stage, behaviour.step)}, or until it is over."
            )


def locked_part(rig: bpy.types.Object, stage: Stage, request: ShotRequest) -> Locked | None:
    settings = rig.motor_babble.shot
    if not settings.use_lock or settings.lock_until < stage.first_frame:
        return None
    if not request.results[0].steerable:
        raise InputError("Only the shot of a steerable gait can be locked. Turn Lock Until off.")
    if not settings.take:
        raise InputError("There is no take to lock yet. Turn Lock Until off, and press Preview Shot.")
    if settings.first_frame != stage.first_frame:
        raise InputError(
            f"The take began on frame {settings.first_frame}. Set Start Frame back to that, or turn Lock Until off."
        )
    take = codec.decode(Take, settings.take)
    check_motion(request.creature, take.motion)
    shot = request.shots[0]
    wanted = int(np.ceil((settings.lock_until - stage.first_frame) * stage.frame_time * stage.rate)) + SPLINE_REACH
    locked = Locked(take, min(wanted, len(take.motion.positions) - 1, len(shot.speeds)))
    if take.fell_at is not None and take.fell_at < locked.step:
        raise InputError(f"The take falls at frame {stage.frame_of(take.fell_at):.0f}. Lock until an earlier frame.")
    _check_behaviours(stage, shot, locked)
    return locked
