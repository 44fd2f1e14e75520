"""What all the buttons share."""

import bpy

from ..scene.reading.skeleton import check_rig
from ..scene.rig.selection import active_rig
from ..scene.storage.codec import check_format
from ..sim.errors import MotorBabbleError, unwritable


class RigOperator(bpy.types.Operator):
    """Acts on the active rig, and turns the project's errors into messages."""

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            rig = check_rig(active_rig(context))
            check_format(rig)
            self.act(context, rig)
        except MotorBabbleError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        except OSError as error:
            self.report({"ERROR"}, unwritable(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class JobOperator(RigOperator):
    """Starts work in the background."""

    wait: bpy.props.BoolProperty(
        name="Wait", description="Return only when it is done, for scripts", options={"HIDDEN", "SKIP_SAVE"}
    )
