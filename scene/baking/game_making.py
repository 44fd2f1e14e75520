"""A whole game set from a creature that may have learned nothing yet, as one piece of work."""

import bpy

from ..steps import Steps, within
from .actions import BakedAction, has_root_bone
from .game_set import key_game_set
from .game_training import training_for_games
from .root_bone import add_root_bone

TRAINED = 0.65  # Of the progress.


def making_game_set(rig: bpy.types.Object, context: bpy.types.Context) -> Steps[dict[str, BakedAction]]:
    """Return what `key_game_set` does. With Travel on Root Bone, a rig that has none is given one."""
    if rig.motor_babble.clip.travel == "ROOT" and not has_root_bone(rig):
        add_root_bone(rig, context)
    yield from within(training_for_games(rig), 0, TRAINED)
    return (yield from within(key_game_set(rig, context.scene, whole=True), TRAINED, 1))
