"""The doubts about a rig's creature that the artist has yet to answer."""

import bpy

from ...sim.errors import InputError
from ..reading.doubts import Doubt
from ..steps import Steps
from . import building
from .creatures import rigging_of

HEIGHT = "Real Height"  # The remedy that is a field, and not a button.


def doubts_of(rig: bpy.types.Object) -> list[Doubt]:
    settings = rig.motor_babble
    dismissed = settings.dismissed_doubts.splitlines()
    doubts = [doubt for doubt in rigging_of(rig).doubts if doubt.text not in dismissed]
    if settings.height_is_guess:
        doubts.append(Doubt(f"Its height of {settings.height:.3g} m is only a guess from the scene's units.", HEIGHT))
    return doubts


def dismiss(rig: bpy.types.Object, doubt: Doubt) -> None:
    """Keep the reading, and do not ask again."""
    settings = rig.motor_babble
    if doubt.remedy == HEIGHT:
        settings.height_is_guess = False
    else:
        settings.dismissed_doubts += f"{doubt.text}\n"


def apply_remedy(rig: bpy.types.Object, context: bpy.types.Context, doubt: Doubt) -> Steps[None]:
    """Take the other reading."""
    if not (doubt.facing or doubt.roles):
        raise InputError("This doubt has no remedy that a button could apply. Correct the rig, or keep it as it is.")
    if doubt.facing:
        rig.motor_babble.forward = doubt.facing
    yield from building.read_parts(rig, context, doubt.roles)
