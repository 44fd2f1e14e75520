"""Decides from `animate`'s options which stored gait will do, or else which gait to train."""

from argparse import Namespace
from contextlib import suppress

import bpy

from ..models.gait.presets import preset_for, suitable_gait, symmetry_of
from ..models.imitation.result import ImitationResult
from ..models.learning.trained import TrainedResult
from ..scene.methods.gait import check_speed
from ..scene.storage import creatures, results
from ..scene.storage.coactivations import apply_preset, babbling_of, check_picks, list_from, own_babbling, set_picks
from ..sim.errors import InputError
from ..sim.motion.stride import froude_number
from . import options
from .values import AUTO

AXES = {"caterpillar": "lateral", "slither": "vertical"}


def _fits(rig: bpy.types.Object, result: TrainedResult, arguments: Namespace) -> bool:
    settings = rig.motor_babble
    given = options.given(arguments)
    auto = bool(result.training.heads)
    speed = settings.scale.real_speed(result.stride.speed)
    stored = {"pick": AUTO if auto else result.picks, "engine": result.engine, "seed": result.seed}
    return (
        arguments.gait in (None, result.preset, results.selected_gait(rig).name)
        and abs(given.get("speed", speed) - speed) < 1e-4 * speed
        and all(given.get(name, value) == value for name, value in (stored | vars(result.stride.style)).items())
        and (
            not options.changes_method(arguments)
            or result.training == settings.method.to_training(creatures.creature_of(rig).dof, auto)
        )
        and not ((options.changes_babble(arguments) or "clip" in given) and not arguments.resume)
    )


def select_stored(rig: bpy.types.Object, arguments: Namespace, outdated: bool = False) -> bool:
    """Select a stored gait that fits the options, the selected one first, and return whether there is one.

    With `outdated`, one that was trained before a small edit to the creature will do.
    """
    settings = rig.motor_babble
    selected = settings.gait_index
    for index in sorted(range(len(settings.gaits)), key=lambda index: index != selected):
        settings.gait_index = index
        with suppress(InputError):
            if _fits(rig, (results.gait_to_continue if outdated else results.gait_of)(rig), arguments):
                return True
    settings.gait_index = selected
    return False


def select_imitation(rig: bpy.types.Object, name: str) -> None:
    """Select the latest stored imitation of the clip with that name."""
    settings = rig.motor_babble
    for index in reversed(range(len(settings.gaits))):
        settings.gait_index = index
        with suppress(InputError):
            result = results.gait_to_continue(rig)
            if isinstance(result, ImitationResult) and result.name == name:
                return
    raise InputError(f"The file holds no imitation of {name!r} that fits this body. Leave out --continue.")


def check(rig: bpy.types.Object, arguments: Namespace) -> None:
    """Refuse what is wrong before any time is spent on babble."""
    creature = creatures.creature_of(rig)
    if arguments.gait is not None:
        preset_for(creature, arguments.gait)
    if arguments.speed is not None:
        check_speed(rig, arguments.speed, None if isinstance(arguments.pick, list) else arguments.gait)
    if isinstance(arguments.pick, list):
        check_picks(arguments.pick, creature.dof)
    rig.motor_babble.method.to_training(creature.dof, arguments.pick == AUTO)


def needs_babble(rig: bpy.types.Object, arguments: Namespace) -> bool:
    """Return whether to babble anew. A babble about one axis is turned to the one that the gait needs."""
    settings = rig.motor_babble
    axis = AXES.get(arguments.gait, settings.babble_axis)
    if arguments.babble_axis is None and settings.babble_axis not in ("all", axis):
        settings.babble_axis = axis
        return True
    try:
        own_babbling(rig)
    except InputError:
        return True
    if settings.imitation.listed:  # Without --clip, picks are counted in the babble.
        list_from(rig, clip=False)
    return options.changes_babble(arguments)


def choose(rig: bpy.types.Object, arguments: Namespace) -> None:
    """Set the preset, the speed and the picks."""
    settings = rig.motor_babble
    creature = creatures.creature_of(rig)
    babbling = babbling_of(rig)
    by_hand = isinstance(arguments.pick, list)
    symmetry = symmetry_of(babbling.coactivations, arguments.pick) if by_hand else None
    froude = arguments.speed and froude_number(creature, settings.scale.standard_speed(arguments.speed))
    name = arguments.gait or suitable_gait(creature, settings.preset, symmetry, froude)
    if name != settings.preset:
        apply_preset(rig, name)
    elif arguments.gait:
        set_picks(rig, babbling.proposals[name])
    if by_hand:
        set_picks(rig, arguments.pick)
    if arguments.speed is not None:
        settings.speed = arguments.speed
