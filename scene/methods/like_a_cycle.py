"""Like My Cycle: from one of the rig's actions to the settings of a gait in the same hand."""

import bpy

from ...models.gait.style.like_a_cycle import check_cycle, fit_style
from ...models.mocap.fitting import fit_clip
from ...models.requests import Progress
from ...sim.errors import InputError
from ...sim.references.clip import FittedClip
from ..rig.rig_state import frame_rate
from ..steps import Steps
from ..storage.coactivations import planner_of
from ..storage.creatures import creature_of
from ..storage.style import set_choices
from .recordings import own_targets


def cycle_in(rig: bpy.types.Object, scene: bpy.types.Scene, action: bpy.types.Action | None) -> FittedClip:
    """Return one stride of the action on the creature, or say why it has none."""
    if action is None:
        raise InputError("No cycle is chosen. Choose one of the rig's walks or runs beside Like My Cycle.")
    creature = creature_of(rig)
    targets = own_targets(rig, scene, action, 0.0, 0.0)
    frame_time = 1 / rig.motor_babble.scale.standard_rate(frame_rate(scene))
    try:
        clip, _ = fit_clip(creature, targets, frame_time, "auto", True, action.name)
    except InputError as error:
        raise InputError(f"{action.name!r} is too brief or too long to be a cycle. Choose a walk or a run.") from error
    check_cycle(creature, clip)
    return clip


def styling_like(rig: bpy.types.Object, clip: FittedClip) -> Steps[str]:
    """Set the gait, the speed, the sliders and the picks. Return a sentence on what they have become."""
    for done, choices in fit_style(planner_of(rig), clip):  # noqa: B007 - the last is the best
        yield Progress("Fitting the style", done)
    set_choices(rig, choices)
    settings = rig.motor_babble
    seconds = settings.scale.real_time(clip.duration)
    return f"Like {clip.name!r}: a {choices.preset} with a stride of {seconds:.2f} s, at {settings.speed:.3g} m/s."
