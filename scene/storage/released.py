"""What only the work of a released format needs of the rig's properties."""

import bpy

from ...sim.body.physics import FORMAT_1
from ...sim.errors import InputError
from .creatures import rigging_of, selected_body


def is_new_work(rig: bpy.types.Object) -> bool:
    """Return False where the selected result, or the reading of the creature, is the first release's."""
    settings = rig.motor_babble
    if not settings.parts:
        return True
    try:
        if not rigging_of(rig).bones:
            return False
        body = selected_body(rig)
    except InputError:  # Nothing can be baked, and the panels say why.
        return True
    return body is None or body.physics != FORMAT_1
