"""Buttons whose work on Blender's own thread is long. They show progress, and Esc cancels them."""

import time
from contextlib import suppress

import bpy

from ..jobs.runtime.job import Job
from ..models.requests import Progress
from ..scene.activity import WORKING
from ..scene.steps import JobCall, Steps, finish
from ..sim.errors import InputError, MotorBabbleError
from . import monitor
from .base import BUSY, RigOperator, usable_rig

SLICE = 0.1  # s of work between two redraws
TICK = 0.01  # s
# The rig is borrowed meanwhile, so only the events that move the view are let through.
NAVIGATION = ("MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM", "MOUSEMOVE")


class Stepper:
    """Takes steps a few at a time. A background job that they ask for is watched, and never waited for."""

    def __init__(self, steps: Steps[None]) -> None:
        self.progress = Progress()
        self._steps = steps
        self._job: Job | None = None
        self._kind: type = object
        self._span = (0.0, 1.0)

    def advance(self, seconds: float = SLICE) -> bool:
        """Work for about that long, and return whether all is done."""
        deadline = time.monotonic() + seconds
        answer: object = None
        if self._job:
            self.progress = self._job.poll().within(self._span)
            if not self.progress.done:
                return False
            job = self._job
            self._job = None
            answer = job.wait(self._kind)
        while True:
            try:
                step = self._steps.send(answer)
            except StopIteration:
                return True
            answer = None
            if isinstance(step, JobCall):
                self._job = Job(step.request)
                self._kind = step.kind
                self._span = step.span
                return False
            self.progress = step
            if time.monotonic() >= deadline:
                return False

    def close(self) -> None:
        """Cancel whatever is left."""
        if self._job:
            self._job.close()
        self._steps.close()


_at_work: dict[int, Stepper] = {}  # By the rig's `session_uid`.


def begin(rig: bpy.types.Object, steps: Steps[None]) -> Stepper:
    if _at_work:  # The scene's frame is borrowed too.
        raise InputError(BUSY)
    stepper = _at_work[rig.session_uid] = Stepper(steps)
    WORKING[rig.session_uid] = stepper.progress
    return stepper


def _end(key: int) -> None:
    WORKING.pop(key, None)
    with suppress(ReferenceError):  # What it had borrowed has been deleted.
        _at_work.pop(key).close()


def cancel_all() -> None:
    """Give back all that is borrowed, before another window undoes, saves or replaces the file."""
    for key in list(_at_work):
        _end(key)


class SteppingOperator(RigOperator):
    """From a script, it does all its work before it returns."""

    _timer: bpy.types.Timer | None = None  # While it is at work.

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        raise NotImplementedError

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        finish(self.steps(context, rig))

    def execute(self, context: bpy.types.Context) -> set[str]:
        is_pressed = self.options.is_invoke and not self.options.is_repeat and not bpy.app.background
        return self.attempt(lambda: self._start(context)) if is_pressed else super().execute(context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return self.execute(context)

    def _start(self, context: bpy.types.Context) -> set[str]:
        rig = usable_rig(context)
        if context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)
        self._key = rig.session_uid
        self._stepper = begin(rig, self.steps(bpy.context, rig))
        self._timer = context.window_manager.event_timer_add(TICK, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _advance(self, context: bpy.types.Context) -> set[str]:
        if _at_work.get(self._key) is not self._stepper:
            self.warn([f"{self.bl_label} was cancelled, since the file was saved or a step undone. Press it again."])
            return {"CANCELLED"}
        try:
            if self._stepper.advance():
                return {"FINISHED"}
        except ReferenceError as error:
            raise MotorBabbleError(f"Something that {self.bl_label} needs was deleted. Undo that first.") from error
        progress = self._stepper.progress
        WORKING[self._key] = progress
        context.workspace.status_text_set(f"{self.bl_label}: {progress.text}. Press Esc to cancel.")
        monitor.redraw()
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if event.type not in ("TIMER", "ESC"):
            return {"PASS_THROUGH" if event.type in NAVIGATION else "RUNNING_MODAL"}
        status = {"CANCELLED"}
        try:
            if event.type == "TIMER":
                status = self.attempt(lambda: self._advance(context))
        finally:
            if status != {"RUNNING_MODAL"}:
                self.cancel(context)
        return status

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender also calls this when it closes the window or the file, and when a file dialog is dismissed."""
        if not self._timer:
            return
        context.window_manager.event_timer_remove(self._timer)
        self._timer = None
        if context.workspace:
            context.workspace.status_text_set(None)
        if _at_work.get(self._key) is self._stepper:
            _end(self._key)
        monitor.redraw()
