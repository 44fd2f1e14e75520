"""What all the buttons share."""

from collections.abc import Callable

import bpy

from ..scene.activity import WORKING
from ..scene.reading.skeleton import check_rig
from ..scene.storage.codec import check_format
from ..scene.storage.override_notes import noted_afterwards
from ..scene.storage.overrides import make_editable
from ..scene.storage.selection import active_rig
from ..sim.errors import InputError, MotorBabbleError, explained

BUSY = "Another button is still at work. Wait for it, or press Esc in its window."


def usable_rig(context: bpy.types.Context) -> bpy.types.Object:
    rig = check_rig(active_rig(context))
    check_format(rig)
    make_editable(rig)
    return rig


class RigOperator(bpy.types.Operator):
    """Acts on the active rig, and turns the project's errors into messages."""

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        raise NotImplementedError

    def warn(self, sentences: list[str]) -> None:
        for sentence in dict.fromkeys(sentences):
            self.report({"WARNING"}, sentence)

    def attempt(self, work: Callable[[], set[str] | None]) -> set[str]:
        try:
            with noted_afterwards():
                return work() or {"FINISHED"}
        except MotorBabbleError as error:
            self.report({"ERROR"}, str(error))
        except OSError as error:
            self.report({"ERROR"}, explained(error))
        return {"CANCELLED"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        def work() -> None:
            if WORKING and "UNDO" in getattr(type(self), "bl_options", ()):  # Its undo step would hold a borrowed rig.
                raise InputError(BUSY)
            self.act(context, usable_rig(context))

        return self.attempt(work)


class JobEndingOperator(RigOperator):
    """A job must end even while its rig cannot be worked on, as in Edit Mode."""

    def execute(self, context: bpy.types.Context) -> set[str]:
        rig = active_rig(context)
        return self.attempt(lambda: self.act(context, rig)) if rig else super().execute(context)


class JobOperator(RigOperator):
    """Starts work in the background."""

    wait: bpy.props.BoolProperty(
        name="Wait", description="Return only when it is done, for scripts", options={"HIDDEN", "SKIP_SAVE"}
    )
