"""Bakes several creatures as one piece of work, each after those that it goes by."""

import bpy

from ...sim.errors import InputError
from ..directing.others import last_frame_of, leaders_first
from ..directing.takes import last_outcome
from ..steps import Steps, within
from ..storage.overrides import make_editable
from . import baker
from .actions import BakedAction


def _is_due(rig: bpy.types.Object, scene: bpy.types.Scene) -> bool:
    """Return whether a leader's animation is not what it has been told. One that was keyed by hand is left alone."""
    if not rig.motor_babble.gaits:
        return False
    return last_frame_of(rig) is None or (baker.bakes_a_shot(rig) and not last_outcome(rig, scene))


def baking_together(
    rigs: list[bpy.types.Object], scene: bpy.types.Scene, only_leaders: bool = False
) -> Steps[dict[bpy.types.Object, BakedAction]]:
    """Any leader of theirs that is out of date is baked too."""
    baked = {}
    order = leaders_first(rigs)
    order = [
        rig
        for rig in order
        if (not only_leaders if rig in rigs else any(_is_due(each, scene) for each in leaders_first([rig])))
    ]
    for number, rig in enumerate(order):
        if rig in rigs or rig.motor_babble.gaits:
            make_editable(rig)
            try:
                baked[rig] = yield from within(baker.baking(rig, scene), number / len(order), (number + 1) / len(order))
            except InputError as error:
                if rigs == [rig]:
                    raise
                raise InputError(f"{rig.name}: {error}") from error
    return baked
