"""Watches the background jobs from Blender's event loop, and stores their results on the rigs."""

import time
from dataclasses import dataclass

import bpy

from ..jobs.job import Job
from ..models.acts import Act
from ..models.records import Babbling, Gait
from ..models.requests import (
    ActRequest,
    BabbleRequest,
    EvolveRequest,
    LongRequest,
    SkillsRequest,
    TrackRequest,
    TrainRequest,
)
from ..scene import acts, results
from ..scene.activity import ACTIVITIES, Activity
from ..sim.errors import InputError, MotorBabbleError

INTERVAL = 0.2  # s
STEPS = {
    BabbleRequest: "BABBLE",
    TrainRequest: "TRAIN",
    EvolveRequest: "EVOLVE",
    SkillsRequest: "SKILLS",
    TrackRequest: "TRACK",
}


@dataclass(frozen=True)
class Watched:
    job: Job
    size: float  # The rig's real size when the job began.


WATCHED: dict[int, Watched] = {}  # By the rig's `session_uid`.


def _show(key: int) -> None:
    job = WATCHED[key].job
    progress, request = job.progress, job.request
    step = "IMITATE" if isinstance(request, TrainRequest) and request.imitation else STEPS[type(request)]
    text = "Stopping" if job.stopping else progress.text
    ACTIVITIES[key] = Activity(step, text, progress.fraction)


def start(rig: bpy.types.Object, request: LongRequest, wait: bool) -> None:
    key = rig.session_uid
    if key in WATCHED:
        raise InputError(f"{rig.name!r} is already at work. Wait for it, or stop it first.")
    rig.motor_babble.error = ""
    WATCHED[key] = Watched(Job(request), rig.motor_babble.size)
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
    _watched(rig).job.stop()
    _show(rig.session_uid)


def cancel(rig: bpy.types.Object) -> None:
    _watched(rig)
    _close(rig.session_uid)


def cancel_all() -> None:
    for key in list(WATCHED):
        _close(key)
    if bpy.app.timers.is_registered(poll):
        bpy.app.timers.unregister(poll)


def _collect(rig: bpy.types.Object, watched: Watched) -> bool:
    """Store what is new, and return whether the job is over."""
    job = watched.job
    try:
        done = job.poll().done
        if isinstance(job.request, BabbleRequest):
            if babbling := job.take(Babbling):
                results.store_babbling(rig, job.request.creature, babbling)
        elif isinstance(job.request, ActRequest):
            if act := job.take(Act):
                acts.store(rig, act, watched.size)
        elif gait := job.take(Gait):
            results.store_gait(rig, gait, watched.size)
        job.raise_any_error()
    except (MotorBabbleError, OSError) as error:
        rig.motor_babble.error, done = str(error), True
    return done


def poll() -> float | None:
    """Return when to be called again. Blender calls this from a timer; a script without a window calls it itself."""
    rigs = {rig.session_uid: rig for rig in bpy.data.objects if rig.session_uid in WATCHED}
    for key, watched in list(WATCHED.items()):
        if key in rigs and not _collect(rigs[key], watched):
            _show(key)
            continue
        _close(key)
        if key in rigs and bpy.ops.ed.undo_push.poll() and not bpy.app.background:
            bpy.ops.ed.undo_push(message="Motor Babble Result")  # Or undoing the next edit would take it along.
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()
    return INTERVAL if WATCHED else None
