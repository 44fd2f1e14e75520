"""Watches the background jobs from Blender's event loop, and stores their results on the rigs."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import bpy

from ..jobs.runtime.job import Job
from ..models.actions.jumping.skill import JumpSkill
from ..models.coactivations.babbling import BabbleRequest
from ..models.requests import LongRequest
from ..scene.activity import ACTIVITIES, WORKING, Activity
from ..scene.methods.new_results import take_in
from ..scene.storage.coactivations import has_babbled, prepare_listing, store_babbling
from ..scene.storage.repertoire import store_jump_skill
from ..sim.errors import InputError, MotorBabbleError

INTERVAL = 0.1  # s
BUSY_ENOUGH = 0.03  # s of one poll, after which what is left to do waits for the next


Sequel = Callable[[bpy.types.Object], None]


@dataclass(frozen=True)
class JobPart:
    """Makes a job one part of a longer piece of work, which has one progress bar."""

    span: tuple[float, float]  # Its part of the progress bar.
    on_result: Sequel  # After each result that is stored.
    on_end: Sequel  # Unless it fails or is cancelled.


@dataclass(frozen=True)
class Watched:
    job: Job
    request: LongRequest
    size: float  # The rig's real size when the job began.
    part: JobPart | None = None
    shows_early: bool = True  # False for a babble, while an earlier one is still good.
    chores: deque[Sequel] = field(default_factory=deque)  # What is left to do with its last result.


WATCHED: dict[int, Watched] = {}  # By the rig's `session_uid`.


def _show(key: int) -> None:
    job = WATCHED[key].job
    progress = job.progress
    if part := WATCHED[key].part:
        first, last = part.span
        seconds_left = progress.seconds_left if last == 1 else None  # Only the last part knows when the work ends.
        progress = replace(progress, fraction=first + progress.fraction * (last - first), seconds_left=seconds_left)
    ACTIVITIES[key] = Activity("Stopping" if job.stopping else progress.text, progress.fraction)


def start(rig: bpy.types.Object, request: LongRequest, wait: bool, part: JobPart | None = None) -> None:
    key = rig.session_uid
    if key in WATCHED:
        raise InputError(f"{rig.name!r} is already at work. Wait for it, or stop it first.")
    rig.motor_babble.error = ""
    shows_early = not (isinstance(request, BabbleRequest) and (has_babbled(rig) or rig.motor_babble.imitation.listed))
    WATCHED[key] = Watched(Job(request), request, rig.motor_babble.size, part, shows_early)
    _show(key)
    if not bpy.app.timers.is_registered(poll):
        bpy.app.timers.register(poll, first_interval=INTERVAL)
    while wait and key in WATCHED:
        time.sleep(INTERVAL / 4)
        poll()
    if wait and rig.motor_babble.error:
        raise MotorBabbleError(rig.motor_babble.error)


def _close(key: int) -> None:
    ACTIVITIES.pop(key)
    WATCHED.pop(key).job.close()


def _watched(rig: bpy.types.Object) -> Watched:
    if rig.session_uid not in WATCHED:
        raise InputError(f"Nothing is running for {rig.name!r}.")
    return WATCHED[rig.session_uid]


def stop(rig: bpy.types.Object) -> None:
    watched = _watched(rig)
    if isinstance(watched.request, BabbleRequest):  # It has no best so far, and nothing may follow it.
        _close(rig.session_uid)
    else:
        watched.job.stop()
        _show(rig.session_uid)
    redraw()


def cancel(rig: bpy.types.Object) -> None:
    _watched(rig)
    _close(rig.session_uid)
    redraw()


def cancel_all() -> None:
    for key in list(WATCHED):
        _close(key)
    if bpy.app.timers.is_registered(poll):
        bpy.app.timers.unregister(poll)


def _chores_for(watched: Watched, result: Any) -> list[Sequel]:
    """Return what must be done with a result, in pieces that each keep Blender busy only briefly."""
    request = watched.request
    if isinstance(request, BabbleRequest):
        chores: list[Sequel] = [
            partial(each, creature=request.creature, babbling=result) for each in (prepare_listing, store_babbling)
        ]
    elif isinstance(result, JumpSkill):
        chores = [lambda rig: store_jump_skill(rig, result)]
    else:
        chores = [lambda rig: take_in(rig, result, watched.size)]
    return [*chores, watched.part.on_result] if watched.part and not watched.job.progress.error else chores


def _collect(rig: bpy.types.Object, watched: Watched) -> bool:
    """Store some of what is new, and return whether the job is over."""
    job = watched.job
    deadline = time.monotonic() + BUSY_ENOUGH
    try:
        if not watched.chores:
            may_take = job.poll().done or watched.shows_early
            if may_take and (result := job.take(watched.request.result_type)):
                watched.chores.extend(_chores_for(watched, result))
        while watched.chores:
            watched.chores.popleft()(rig)
            if time.monotonic() > deadline:
                return False
        job.raise_any_error()
    except (MotorBabbleError, OSError) as error:
        rig.motor_babble.error = str(error)
        return True
    return job.progress.done


def _go_on(rig: bpy.types.Object, part: JobPart) -> None:
    try:
        part.on_end(rig)
    except (MotorBabbleError, OSError) as error:
        rig.motor_babble.error = str(error)


def poll() -> float | None:
    """Return when to be called again. Blender calls this from a timer; a script without a window calls it itself."""
    if WORKING:  # An undo step now would keep the rig as it is borrowed.
        return INTERVAL
    rigs = {rig.session_uid: rig for rig in bpy.data.objects if rig.session_uid in WATCHED}
    for key, watched in list(WATCHED.items()):
        if key in rigs and not _collect(rigs[key], watched):
            _show(key)
            continue
        _close(key)
        if key in rigs and watched.part and not rigs[key].motor_babble.error:
            _go_on(rigs[key], watched.part)
        if key in rigs and bpy.ops.ed.undo_push.poll() and not bpy.app.background:
            bpy.ops.ed.undo_push(message="Motor Babble Result")  # Or undoing the next edit would take it along.
    redraw(only_sidebars=len(WATCHED) == len(rigs) > 0)  # Drawing the scene over and over would slow the jobs down.
    return INTERVAL if WATCHED else None


def redraw(only_sidebars: bool = False) -> None:
    for window in bpy.context.window_manager.windows:
        for area in (area for area in window.screen.areas if area.type == "VIEW_3D"):
            for region in area.regions:
                if region.type == "UI" or not only_sidebars:
                    region.tag_redraw()
