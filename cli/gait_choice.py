"""Decides from `animate`'s options which stored gait will do, or else which gait to train."""

from argparse import Namespace
from contextlib import suppress
from dataclasses import replace

import bpy

from ..jobs.runtime.engine_choice import AUTOMATIC
from ..models.coactivations.part_movements import MOST_PART_MOVEMENTS
from ..models.emergence.discovery import DiscoveredGait
from ..models.gait.planning.presets import preset_for, suitable_gait
from ..models.gait.result import Gait
from ..models.gait.style.moods import NATURAL
from ..models.gait.style.picks import Pick
from ..models.gait.style.planner import steps_symmetry
from ..models.imitation.result import ImitationResult
from ..models.learning.trained import TrainedResult
from ..scene.methods.common import check_speed
from ..scene.methods.like_a_cycle import cycle_in, styling_like
from ..scene.steps import finish
from ..scene.storage import creatures, results
from ..scene.storage.coactivations import babbling_of, has_babbled, list_from, name_rows, planner_of
from ..scene.storage.moods import mood_named
from ..scene.storage.picks import check_picks, put_picks
from ..scene.storage.style import apply_mood, apply_preset, carry_to_gait, lame_foot
from ..sim.body.foils import LAND
from ..sim.errors import InputError
from ..sim.motion.stride import froude_number
from ..sim.motion.style import SLIDERS, Style
from ..sim.templates import template
from . import options
from .values import AUTO, GivenPick

SET_BY_A_CYCLE = ("mood", "pick", "discover", "clip")
AXES = {"caterpillar": "lateral", "slither": "vertical"}


def keeps_shipped_gait(arguments: Namespace) -> bool:
    """Return whether a template is to learn another gait than it ships with, which then stays beside the new one."""
    if not arguments.input.startswith("template:") or arguments.command in (
        "inspect",
        "babble",
        "perform",
        "bake",
        "game-set",
    ):
        return False
    if arguments.command != "animate":
        return True
    shipped = template(arguments.input.removeprefix("template:")).gait
    return arguments.gait not in (None, shipped) or arguments.mood not in (None, NATURAL) or arguments.discover


def _has_picks(result: TrainedResult, given: list[GivenPick] | str | None) -> bool:
    if isinstance(result, DiscoveredGait) and result.chose_its_picks:
        return not isinstance(given, list)
    if not isinstance(given, list):
        return given is None or bool(result.training.heads)
    if result.training.heads or result.picks != [pick.index for pick in given]:
        return False
    if not (isinstance(result, Gait) and result.mix):
        return not any(pick.controls for pick in given)
    asked = (
        Pick(pick.index, **{"timing": own.timing} | pick.controls)
        for pick, own in zip(given, result.mix.picks, strict=True)
    )
    return tuple(asked) == result.mix.picks


def _has_limp(rig: bpy.types.Object, style: Style, given: tuple[str, float] | None) -> bool:
    if given is None:
        return True
    foot, amount = given
    return style.limp == amount and (not amount or style.lame_foot == lame_foot(rig, foot))


def _fits(rig: bpy.types.Object, result: TrainedResult, arguments: Namespace) -> bool:
    settings = rig.motor_babble
    given = options.given(arguments)
    auto = bool(result.training.heads)
    speed = settings.scale.real_speed(result.speed)
    style = result.stride.style if isinstance(result, Gait) else Style()
    stored = {"engine": result.engine, "seed": result.seed, "mood": getattr(result, "mood", "") or NATURAL}
    if given.get("engine") == AUTOMATIC:
        del stored["engine"]
    stored |= {name: getattr(style, name) for name in SLIDERS}
    return (
        arguments.like is None
        and (not arguments.discover or (isinstance(result, DiscoveredGait) and arguments.variants is None))
        and arguments.gait in (None, result.preset, results.selected_gait(rig).name)
        and abs(given.get("speed", speed) - speed) < 1e-4 * speed
        and all(given.get(name, value) == value for name, value in stored.items())
        and _has_picks(result, arguments.pick)
        and _has_limp(rig, style, arguments.limp)
        and (
            not options.changes_method(arguments)
            or result.training == settings.method.to_training(creatures.creature_of(rig).dof, auto)
        )
        and not ((options.changes_babble(arguments) or "clip" in given) and not arguments.resume)
    )


def _on_land(rig: bpy.types.Object) -> list[int]:
    return [index for index, entry in enumerate(rig.motor_babble.gaits) if entry.medium == LAND]


def select_stored(rig: bpy.types.Object, arguments: Namespace, outdated: bool = False) -> bool:
    """Select a stored gait that fits the options, the selected one first, and return whether there is one.

    With `outdated`, one that was trained before a small edit to the creature will do.
    """
    settings = rig.motor_babble
    selected = settings.gait_index
    for index in sorted(_on_land(rig), key=lambda index: index != selected):
        settings.gait_index = index
        with suppress(InputError):
            if _fits(rig, (results.gait_to_continue if outdated else results.gait_of)(rig), arguments):
                return True
    settings.gait_index = selected
    return False


def select_imitation(rig: bpy.types.Object, name: str) -> None:
    """Select the latest stored imitation of the clip with that name."""
    settings = rig.motor_babble
    for index in reversed(_on_land(rig)):
        settings.gait_index = index
        with suppress(InputError):
            result = results.gait_to_continue(rig)
            if isinstance(result, ImitationResult) and result.name == name:
                return
    raise InputError(f"The file holds no imitation of {name!r} that fits this body. Leave out --continue.")


def check(rig: bpy.types.Object, arguments: Namespace) -> None:
    """Refuse what is wrong before any time is spent on babble."""
    creature = creatures.creature_of(rig)
    if arguments.like is not None:
        if others := [name for name in SET_BY_A_CYCLE if getattr(arguments, name)]:
            raise InputError(f"--like sets the whole style, so leave out --{others[0]}.")
        cycle_in(rig, bpy.context.scene, options.own_action(rig, arguments.like))
    if arguments.gait is not None:
        preset_for(creature, arguments.gait)
    if arguments.speed is not None:
        check_speed(rig, arguments.speed, None if isinstance(arguments.pick, list) else arguments.gait)
    if isinstance(arguments.pick, list):
        most = creature.dof + MOST_PART_MOVEMENTS * bool(creature.feet or creature.foils)
        if beyond := [pick.index + 1 for pick in arguments.pick if pick.index >= most]:
            raise InputError(
                f"There is no coactivation {beyond[0]}. This body has at most {most}; 'babble' lists them."
            )
    if arguments.mood is not None:
        mood_named(rig, arguments.mood)
    if arguments.limp is not None:
        lame_foot(rig, arguments.limp[0])
    training = rig.motor_babble.method.to_training(creature.dof, arguments.pick == AUTO)
    if arguments.steerable and not (training.planned or creature.foils):
        raise InputError("A gait that is learned without a sketch cannot be steered. Leave out --steerable.")


def has_idle_style(rig: bpy.types.Object, arguments: Namespace) -> bool:
    """Return whether options would shape a plan, though the method has none."""
    method = rig.motor_babble.method
    controls = isinstance(arguments.pick, list) and any(pick.controls for pick in arguments.pick)
    styled = controls or bool(options.given(arguments).keys() & {"mood", "limp", *SLIDERS})
    return styled and method.paper_reward and not method.sketch


def needs_babble(rig: bpy.types.Object, arguments: Namespace) -> bool:
    """Return whether to babble anew. A babble about one axis is turned to the one that the gait needs."""
    settings = rig.motor_babble
    axis = AXES.get(arguments.gait, settings.babble_axis)
    if arguments.babble_axis is None and settings.babble_axis not in ("all", axis):
        settings.babble_axis = axis
        return True
    if not has_babbled(rig):
        return True
    if settings.imitation.listed:  # Without --clip, picks are counted in the babble.
        list_from(rig, clip=False)
    return options.changes_babble(arguments)


def _set_given_sliders(rig: bpy.types.Object, arguments: Namespace) -> None:
    for slider in SLIDERS.keys() & options.given(arguments).keys():
        setattr(rig.motor_babble.style, slider, getattr(arguments, slider))


def choose_like(rig: bpy.types.Object, arguments: Namespace) -> str:
    """Fit the style to a cycle, and return a sentence on it. A gait, a speed, a slider or a limp overrules the fit."""
    settings = rig.motor_babble
    settings.style.cycle = options.own_action(rig, arguments.like)
    sentence = finish(styling_like(rig, cycle_in(rig, bpy.context.scene, settings.style.cycle)))
    if arguments.gait not in (None, settings.preset):
        carry_to_gait(rig, arguments.gait)
    _set_given_sliders(rig, arguments)
    if arguments.limp is not None:
        settings.style.lame_foot, settings.style.limp = arguments.limp
    settings.speed = arguments.speed or settings.speed
    return sentence


def choose(rig: bpy.types.Object, arguments: Namespace) -> None:
    """Set the preset, the mood, the speed and the picks. An option of its own overrules the mood's value."""
    settings = rig.motor_babble
    planner = planner_of(rig)
    given = arguments.pick if isinstance(arguments.pick, list) else []
    check_picks([pick.index for pick in given], len(planner.coactivations.listed.shares))
    symmetry = steps_symmetry(planner.creature, planner.coactivations, [pick.index for pick in given])
    is_paced = arguments.speed and not planner.creature.foils
    froude = froude_number(planner.creature, settings.scale.standard_speed(arguments.speed)) if is_paced else None
    name = arguments.gait or suitable_gait(planner.creature, settings.preset, symmetry, froude)
    if name != settings.preset or arguments.gait:
        speed = settings.speed if name == settings.preset else None
        apply_preset(rig, name)
        settings.speed = speed or settings.speed
    if arguments.mood is not None:
        apply_mood(rig, arguments.mood)
        _set_given_sliders(rig, arguments)
    if given:
        palette = planner.palette(name)
        name_rows(rig, planner.creature, babbling_of(rig))
        put_picks(rig, palette, [replace(palette.suggestion(pick.index), **pick.controls) for pick in given])
    if arguments.speed is not None:
        settings.speed = arguments.speed
