"""Keeps the take of a shot on the rig, and says how it went."""

from contextlib import suppress
from functools import lru_cache

import bpy

from ...models import formats
from ...models.checks import check_motion
from ...models.playback import ShotRequest
from ...models.strokes.result import Stroke
from ...sim.packing import DamagedDataError
from ...sim.shot import Take, Trail
from ..storage import codec
from .cues import missed_cues
from .directions import directions_of
from .others import leaders_of
from .review import Review, review_stroke, review_take
from .shots import is_directed
from .stage import Stage


def stored_take(rig: bpy.types.Object, request: ShotRequest) -> Take | None:
    settings = rig.motor_babble.shot
    if settings.digest == formats.take_digest(request):
        with suppress(DamagedDataError):  # A take can be made again.
            take = codec.decode(Take, settings.take)
            check_motion(request.creature, take.motion)
            if take.acted:
                check_motion(request.shots[0].body(request.creature), take.acted)
            return take
    return None


def store_take(rig: bpy.types.Object, stage: Stage, request: ShotRequest, take: Take) -> None:
    """Keep a take. It has no outcome until it has been judged in the scene."""
    settings = rig.motor_babble.shot
    codec.store(rig, settings, "take", take)
    settings.digest = formats.take_digest(request)
    settings.first_frame = stage.first_frame
    settings.good = False
    settings.outcome = settings.trail = settings.overlaps = ""


def review_shot(rig: bpy.types.Object, stage: Stage, request: ShotRequest, take: Take) -> Review:
    first, shot = request.results[0], request.shots[0]
    if isinstance(first, Stroke):
        review = review_stroke(stage, first, shot, take)
    else:
        gait_speed = min(result.speed for result in request.results) * first.steerable
        review = review_take(stage, request.creature, shot, take, gait_speed)
    review.faults += missed_cues(rig, stage, round(float(stage.frame_of(len(take.motion.positions) - 1))))
    return review


def store_review(rig: bpy.types.Object, review: Review, other_faults: list[str]) -> None:
    settings = rig.motor_babble.shot
    faults = [*review.faults, *other_faults]
    if review.trail:
        codec.store(rig, settings, "trail", review.trail)
    else:
        settings.trail = ""
    settings.directions = directions_of(rig, review.stage.scene)
    settings.good = not faults
    settings.outcome = "\n".join([*review.lines, *faults] or ["It stays up to the end."])


def outdate_followers(scene: bpy.types.Scene) -> None:
    """Take the tick from those that went by an earlier bake of another."""
    for other in scene.objects:
        if other.type == "ARMATURE" and not other.library and is_left_behind(other, scene):
            other.motor_babble.shot.good = False
            other.motor_babble.shot.overlaps = ""


def is_left_behind(rig: bpy.types.Object, scene: bpy.types.Scene) -> bool:
    """Return whether it has a leader, and a take that is out of date."""
    return bool(leaders_of(rig) and rig.motor_babble.shot.outcome and not last_outcome(rig, scene))


def last_outcome(rig: bpy.types.Object, scene: bpy.types.Scene) -> tuple[bool, str] | None:
    """Return whether the last take did as it was told, and how it went, unless it has been told otherwise since."""
    settings = rig.motor_babble.shot
    is_current = settings.directions == directions_of(rig, scene) if settings.directions else is_directed(rig)
    return (settings.good, settings.outcome) if settings.outcome and is_current else None


@lru_cache(maxsize=4)
def _decoded_trail(text: str) -> Trail:
    return codec.decode(Trail, text)


def trail_of(rig: bpy.types.Object) -> Trail | None:
    """Return the way that the last take went, while the creature is still directed as it was."""
    text = rig.motor_babble.shot.trail
    return _decoded_trail(text) if text and last_outcome(rig, bpy.context.scene) else None
