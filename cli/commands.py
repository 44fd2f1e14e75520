"""The commands. Each sets what the sidebar would, and calls what its buttons call."""

import json
from argparse import Namespace
from functools import partial

import bpy

from ..jobs.runtime import self_check as checks
from ..jobs.runtime.engine_choice import AUTOMATIC, try_engines_early
from ..models.coactivations.babbling import Babbling
from ..models.imitation.analysis import ClipAnalysis
from ..models.requests import LongRequest
from ..models.tracking.reference import check_two_legs
from ..scene.baking import baker
from ..scene.directing.stage import check_length
from ..scene.files import documents, templates
from ..scene.methods.gait import babble_request, continue_request, train_request
from ..scene.methods.imitation import imitation_request, read_clip
from ..scene.methods.new_results import run_and_select
from ..scene.methods.oscillators import balance_request, evolve_request, signals_request, table_of
from ..scene.methods.skills import skills_request
from ..scene.methods.tracking import track_request
from ..scene.reading.skeleton import check_rig
from ..scene.steps import finish
from ..scene.storage import building, creatures, results
from ..scene.storage.coactivations import babbling_of, store_babbling
from ..scene.storage.folders import checkpoint_folder
from ..scene.storage.override_notes import noted_afterwards
from ..scene.storage.overrides import make_editable
from ..sim.errors import InputError
from . import actions, discovery, gait_choice, media, options, outputs, reports
from .baking import bake_and_write, perform_and_write
from .game_set import make_game_set
from .terminal import DONE, SHORT, Terminal
from .values import AUTO


def _build(rig: bpy.types.Object, roles: dict[str, str], medium: str, terminal: Terminal) -> None:
    """Read the rig, unless its stored creature is as the options ask."""
    if medium and not rig.motor_babble.parts:
        finish(
            building.read_parts(rig, bpy.context, medium=medium)
            if not roles
            else building.ensure_built(rig, bpy.context, roles)
        )
    if medium and medium != creatures.medium_of(rig):
        finish(building.set_medium(rig, bpy.context, medium))
    before = building.fitting_gaits(rig)
    finish(building.ensure_built(rig, bpy.context, roles))
    if outdated := [name for name in before if name not in building.fitting_gaits(rig)]:
        terminal.note(
            f"The rig was read again, differently, so these are out of date: {', '.join(map(repr, outdated))}."
        )


def _open(arguments: Namespace, terminal: Terminal) -> bpy.types.Object:
    """Return the input's rig as a creature, having first checked that the results can be written."""
    outputs.check(arguments)
    if arguments.command not in ("inspect", "bake"):
        try_engines_early()
    keeps_shipped = gait_choice.keeps_shipped_gait(arguments)
    documents.load(arguments.input, trained=arguments.command == "bake" or keeps_shipped)
    outputs.check_against_scene(arguments)
    rig = documents.find_rig(arguments.armature)
    if keeps_shipped:
        templates.start_afresh(rig)
    settings = rig.motor_babble
    if arguments.command == "bake" and not settings.gaits:
        raise InputError(
            f"{arguments.input!r} holds no trained gait. Run 'motor-babble animate' with a .blend as --out."
        )
    make_editable(check_rig(rig) if rig.library else rig)
    options.apply(rig, arguments)
    _build(rig, dict(arguments.role or ()), media.medium_for(rig, arguments), terminal)
    for sentence in reports.doubt_sentences(rig) if arguments.command != "inspect" else ():
        terminal.note(sentence)
    return rig


def _babble(rig: bpy.types.Object, terminal: Terminal) -> None:
    request = babble_request(rig)
    settings = rig.motor_babble
    terminal.note(f"{rig.name!r} faces {settings.forward} and is {settings.height:.3g} m tall.")
    if sentence := creatures.carriage_in_words(rig):
        terminal.note(f"{sentence} To change that, give --stand-like or --carriage.")
    store_babbling(rig, request.creature, terminal.run(request, Babbling))


def _learn(rig: bpy.types.Object, request: LongRequest, terminal: Terminal) -> None:
    check_length(rig, bpy.context.scene)
    finish(run_and_select(rig, request), terminal.run)


def _read_clip(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> ClipAnalysis:
    analysis = read_clip(rig, bpy.context, dict(arguments.map or ()))
    terminal.note(rig.motor_babble.imitation.summary)
    return analysis


def inspect(arguments: Namespace, terminal: Terminal) -> int:
    report = reports.creature_report(_open(arguments, terminal))
    outputs.write_report(arguments, report)
    terminal.say(json.dumps(report, indent=2))
    return DONE


def babble(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments, terminal)
    _babble(rig, terminal)
    listed = reports.coactivation_report(rig)
    written = outputs.save(arguments, rig, [])
    frames = babbling_of(rig).frames
    outputs.write_report(arguments, reports.creature_report(rig) | {"frames": frames, "coactivations": listed})
    outputs.write_pictures(rig, arguments, terminal)
    outputs.write_sheet(rig, arguments)
    for row in listed:
        terminal.say("{number:3}  {share:6.1%}  {style:11}  {description:32}  {details}".format(**row))
    for sentence in (*written.warnings, *written.faults):
        terminal.note(sentence)
    return SHORT if written.faults else DONE


def _is_steered(rig: bpy.types.Object, arguments: Namespace) -> bool:
    return (baker.bakes_a_shot(rig) and not arguments.do) or arguments.game_set


def _make_steerable(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> list[str]:
    """Return a sentence if it was stopped too soon. The good gait then stays selected, unless the bake must steer."""
    settings = rig.motor_babble
    before = settings.gait_index
    if results.gait_of(rig).steerable:
        return []
    if not terminal.stopped or _is_steered(rig, arguments):  # Directions need it, however little training it gets.
        request = continue_request(rig, arguments.steps, steerable=True)
        finish(run_and_select(rig, request), partial(terminal.run, stopping=terminal.stopped))
    good, reached = settings.gaits[before], settings.gaits[settings.gait_index]
    if not reached.steerable:
        return [f"It was stopped before {good.name!r} was made steerable."]
    if settings.gait_index == before:
        return []
    if terminal.stopped and not _is_steered(rig, arguments):
        settings.gait_index = before
    return [f"{good.name!r} is kept, since {reached.name!r} is not good yet. Give that to --gait, with --continue."]


def _animate_afloat(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> int:
    if not media.select_stored_stroke(rig, arguments):
        gait_choice.check(rig, arguments)
        if gait_choice.needs_babble(rig, arguments):
            _babble(rig, terminal)
        gait_choice.choose(rig, arguments)
        _learn(rig, train_request(rig), terminal)
    return bake_and_write(rig, arguments, terminal)


def animate(arguments: Namespace, terminal: Terminal) -> int:
    discovery.check(arguments)
    rig = _open(arguments, terminal)
    check_length(rig, bpy.context.scene)
    media.check(rig, arguments)
    if creatures.creature_of(rig).foils:
        return _animate_afloat(rig, arguments, terminal)
    actions.asked_for(rig, arguments)
    if arguments.recover:
        results.recover(rig)
        arguments.resume = True
    trained = gait_choice.select_stored(rig, arguments)
    if _is_steered(rig, arguments) and not (trained or arguments.steerable or arguments.resume):
        remedy = "Leave them out, or --discover" if arguments.discover else "Add --steerable"
        raise InputError(f"A new gait is not trained to steer, and these directions need that. {remedy}.")

    if (trained and arguments.resume) or (not trained and gait_choice.select_stored(rig, arguments, outdated=True)):
        terminal.note(f"Continuing {results.selected_gait(rig).name!r}.")
        _learn(rig, continue_request(rig, arguments.steps), terminal)
    elif arguments.resume:
        raise InputError("The file holds no gait that fits this body and these options. Leave out --continue.")
    elif not trained:
        gait_choice.check(rig, arguments)
        if not arguments.discover and gait_choice.has_idle_style(rig, arguments):
            terminal.note("The paper's method has no plan, so moods, sliders and the picks' controls have no effect.")
        if arguments.clip is not None:
            _read_clip(rig, arguments, terminal)
        elif gait_choice.needs_babble(rig, arguments):
            _babble(rig, terminal)
        if arguments.discover:
            discovery.discover(rig, arguments, terminal)
        else:
            if arguments.like is None:
                gait_choice.choose(rig, arguments)
            else:
                terminal.note(gait_choice.choose_like(rig, arguments))
            _learn(rig, train_request(rig, arguments.pick == AUTO, arguments.steps), terminal)
    shortfalls = _make_steerable(rig, arguments, terminal) if arguments.steerable else []
    return bake_and_write(rig, arguments, terminal, [*shortfalls, *actions.learn(rig, arguments, terminal)])


def perform(arguments: Namespace, terminal: Terminal) -> int:
    return perform_and_write(_open(arguments, terminal), arguments, terminal)


def imitate(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments, terminal)
    check_length(rig, bpy.context.scene)
    if baker.bakes_a_shot(rig) or arguments.game_set:
        raise InputError(
            "An imitation cannot be steered. Leave out the directions, or use 'animate --clip --steerable'."
        )
    clip = _read_clip(rig, arguments, terminal).clip
    if rig.motor_babble.clip.loop and not clip.cyclic:
        raise InputError(f"{clip.name!r} has no cycle to loop. Leave out --loop, or add --repeat loop.")
    if arguments.resume:
        gait_choice.select_imitation(rig, clip.name)
    request = (continue_request if arguments.resume else imitation_request)(rig, arguments.steps)
    _learn(rig, request, terminal)
    return bake_and_write(rig, arguments, terminal)


def track(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments, terminal)
    check_two_legs(creatures.creature_of(rig))
    _read_clip(rig, arguments, terminal)
    _learn(rig, track_request(rig, arguments.steps), terminal)
    return bake_and_write(rig, arguments, terminal)


def evolve(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments, terminal)
    table_of(rig)
    options.lock_signals(rig, arguments.lock or [])
    _learn(rig, evolve_request(rig), terminal)
    terminal.note(
        "\n".join(f"Result {n}: {line}" for n, line in enumerate(rig.motor_babble.oscillators.results.splitlines(), 1))
    )
    if arguments.result:
        finish(run_and_select(rig, signals_request(rig, arguments.result - 1)), terminal.run)
    if arguments.balance and not terminal.stopped:
        _learn(rig, balance_request(rig, arguments.steps), terminal)
    return bake_and_write(rig, arguments, terminal)


def skills(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments, terminal)
    _learn(rig, skills_request(rig, bpy.context, arguments.only), terminal)
    return bake_and_write(rig, arguments, terminal)


def bake(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments, terminal)
    gaits = rig.motor_babble.gaits
    if arguments.gait is not None:
        if arguments.gait not in gaits:
            names = ", ".join(repr(entry.name) for entry in gaits)
            raise InputError(f"The file holds no gait called {arguments.gait!r}. Choose one of: {names}.")
        rig.motor_babble.gait_index = gaits.find(arguments.gait)
    engine = results.result_of(rig).engine
    if arguments.engine not in (None, AUTOMATIC, engine):
        raise InputError(f"The gait was trained in {engine} and works only there. Leave out --engine, or train again.")
    return bake_and_write(rig, arguments, terminal)


def game_set(arguments: Namespace, terminal: Terminal) -> int:
    return make_game_set(_open(arguments, terminal), arguments, terminal)


def self_check(arguments: Namespace, terminal: Terminal) -> int:
    lines = checks.self_check(bpy.app.version_string, checkpoint_folder())
    terminal.say("\n".join(lines))
    return SHORT if any(line.startswith("FAILED") for line in lines) else DONE


def carry_out(arguments: Namespace, terminal: Terminal) -> int:
    commands = (inspect, babble, animate, perform, imitate, track, evolve, skills, bake, game_set, self_check)
    command = next(command for command in commands if command.__name__ == arguments.command.replace("-", "_"))
    with noted_afterwards():
        status = command(arguments, terminal)
    for sentence in outputs.diversions():
        terminal.note(sentence)
        status = SHORT
    return status
