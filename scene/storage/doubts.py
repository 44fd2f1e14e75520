"""The doubts about a rig's creature that the artist has yet to answer."""

import bpy
import numpy as np

from ...sim.errors import InputError
from ..reading.doubts import Doubt, as_placed
from ..steps import Steps
from . import building
from .creatures import rigging_of

HEIGHT = "Real Height"  # The remedy that is a field, and not a button.
FACING = "Facing"  # Among the dismissed doubts, it stands for all that are about the facing.


def _key(doubt: Doubt) -> str:
    """Return what a dismissal is kept under. The words of a doubt about the facing change when the rig is turned."""
    return FACING if doubt.forwards else doubt.text


def doubts_of(rig: bpy.types.Object) -> list[Doubt]:
    settings = rig.motor_babble
    dismissed = set(settings.dismissed_doubts.splitlines())
    doubts = as_placed(rigging_of(rig).doubts, np.array(rig.matrix_world)[:3, :3])
    doubts = [doubt for doubt in doubts if dismissed.isdisjoint((doubt.text, _key(doubt)))]
    if settings.height_is_guess:
        doubts.append(Doubt(f"Its height of {settings.height:.3g} m is only a guess from the scene's units.", HEIGHT))
    return doubts


def dismiss(rig: bpy.types.Object, doubt: Doubt) -> None:
    """Keep the reading, and do not ask again."""
    settings = rig.motor_babble
    if doubt.remedy == HEIGHT:
        settings.height_is_guess = False
    else:
        settings.dismissed_doubts += f"{_key(doubt)}\n"


def apply_remedy(rig: bpy.types.Object, context: bpy.types.Context, doubt: Doubt) -> Steps[None]:
    """Take the other reading."""
    if not doubt.has_button:
        raise InputError("This doubt has no remedy that a button could apply. Correct the rig, or keep it as it is.")
    if doubt.medium:
        yield from building.set_medium(rig, context, doubt.medium)
        return
    if doubt.facing:
        rig.motor_babble.forward = doubt.facing
    if doubt.carriage:
        rig.motor_babble.carriage = doubt.carriage
    yield from building.read_parts(rig, context, doubt.roles)
