"""The commands. Each sets what the sidebar would, and calls what its buttons call."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

import bpy

from ..jobs import self_check as checks
from ..jobs.checkpoints import saved_gaits
from ..jobs.files import write_whole
from ..models.acts import Act
from ..models.imitation.study import Study
from ..models.records import Babbling, Gait
from ..models.requests import ActRequest, TrainRequest
from ..models.skills.modules import SKILLS
from ..models.tracking.guide import check_two_legs
from ..scene import acts, baking, creatures, files, imitating, orders, results
from ..scene.exporting import actions_for
from ..scene.finishing import has_root_bone
from ..scene.game_set import bake_game_set
from ..scene.root_bone import add_root_bone
from ..scene.staging import check_length
from ..sim.errors import InputError
from . import choosing, options, reports
from .terminal import DONE, SHORT, Terminal
from .values import AUTO


def _open(arguments: Namespace) -> bpy.types.Object:
    """Return the input's rig as a creature, having first checked that the results can be written."""
    for name, path in options.given(arguments).items():
        if name in ("out", "report", "onnx"):
            files.check_writable(path, files.OUTPUTS if name == "out" else None)
    files.load(arguments.input, trained=arguments.command == "bake")
    rig = files.find_rig(arguments.armature)
    settings = rig.motor_babble
    if arguments.command == "bake" and not settings.gaits:
        raise InputError(
            f"{arguments.input!r} holds no trained gait. Run 'motor-babble animate' with a .blend as --out."
        )
    if not rig.library and not rig.override_library:
        options.apply(rig, arguments)
    try:
        creatures.creature_of(rig)
    except InputError:
        creatures.build(rig, bpy.context)
    return rig


def _write(path: Path | None, data: bytes) -> None:
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, data)


def _write_report(arguments: Namespace, report: dict[str, Any]) -> None:
    _write(arguments.report, json.dumps(report, indent=2).encode())


def _write_pictures(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> None:
    if path := arguments.report:
        for name, data in terminal.run(orders.pictures_request(rig), dict[str, bytes]).items():
            _write(path.with_name(f"{path.stem}-{name}.png"), data)


def _babble(rig: bpy.types.Object, terminal: Terminal) -> None:
    request, settings = orders.babble_request(rig), rig.motor_babble
    guess = ", a guess, as the scene's units give no likely size. Give --height" * settings.height_is_guess
    terminal.note(f"{rig.name!r} faces {settings.forward} and is {settings.height:.3g} m tall{guess}.")
    results.store_babbling(rig, request.creature, terminal.run(request, Babbling))


def _read_clip(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> Study:
    study = imitating.read_clip(rig, bpy.context, dict(arguments.map or ()))
    terminal.note(rig.motor_babble.imitation.summary)
    return study


def inspect(arguments: Namespace, terminal: Terminal) -> int:
    report = reports.creature_report(_open(arguments))
    _write_report(arguments, report)
    terminal.say(json.dumps(report, indent=2))
    return DONE


def babble(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments)
    _babble(rig, terminal)
    listed = reports.coactivation_report(rig)
    files.save(arguments.out, rig, [])
    frames = results.babbling_of(rig).frames
    _write_report(arguments, reports.creature_report(rig) | {"frames": frames, "coactivations": listed})
    _write_pictures(rig, arguments, terminal)
    for row in listed:
        terminal.say("{number:3}  {share:6.1%}  {style:11}  {description}".format(**row))
    return DONE


def _bake(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> int:
    scene, settings = bpy.context.scene, rig.motor_babble
    if (switched := getattr(arguments, "skills", None)) is not None:
        for skill in SKILLS:
            setattr(settings.skills, f"use_{skill}", skill in switched)
        acts.replay(rig, acts.switches_request(rig), terminal.run)
    if arguments.travel == "root" and not has_root_bone(rig):
        add_root_bone(rig, bpy.context)
    if arguments.game_set:
        keyed = bake_game_set(rig, scene, terminal.run)
        baking.keep(rig, scene, keyed[1])
        good, lines = results.active_gait(rig).good, list[str]()
    else:
        keyed = [baking.bake(rig, scene, terminal.run)]
        good, lines = baking.outcome(rig)
    gait, actions = results.result_of(rig), [each.action for each in keyed]
    warnings = list(dict.fromkeys(warning for each in keyed for warning in each.warnings))
    scene.frame_end, scene.frame_start = max(each.last_frame for each in keyed), settings.start_frame
    report = reports.creature_report(rig) | {"action": actions[0].name, "actions": [action.name for action in actions]}
    report |= {"good": good, "outcome": lines, "gait": reports.gait_report(rig, gait), "warnings": warnings}
    files.save(arguments.out, rig, actions_for(rig) if arguments.all_actions else actions)
    _write(arguments.onnx, gait.controller)
    _write_report(arguments, report)
    _write_pictures(rig, arguments, terminal)
    for warning in warnings:
        terminal.note(warning)
    names = ", ".join(map(repr, report["actions"]))
    terminal.say("\n".join([*lines, f"Wrote {arguments.out}, with the action{'s' * arguments.game_set} {names}."]))
    if not good:
        shortfall = lines[-1] if baking.bakes_a_shot(rig) and lines else f"{', '.join(gait.faults)}."
        terminal.note(f"The result falls short of what was asked: {shortfall}")
    return DONE if good else SHORT


def animate(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments)
    check_length(rig, bpy.context.scene)
    if arguments.recover:
        results.recover(rig, saved_gaits(orders.checkpoint_folder(), creatures.creature_of(rig).fingerprint))
        arguments.resume = True
    trained = choosing.select_stored(rig, arguments)
    if (baking.bakes_a_shot(rig) or arguments.game_set) and not (trained or arguments.steerable or arguments.resume):
        raise InputError("A new gait is not trained to steer, and these directions need that. Add --steerable.")

    def train(request: TrainRequest) -> None:
        results.store_gait(rig, terminal.run(request, Gait), rig.motor_babble.size)

    if (trained and arguments.resume) or (not trained and choosing.select_stored(rig, arguments, outdated=True)):
        terminal.note(f"Continuing {results.selected_gait(rig).name!r}.")
        train(orders.continue_request(rig, arguments.steps))
    elif arguments.resume:
        raise InputError("The file holds no gait that fits this body and these options. Leave out --continue.")
    elif not trained:
        choosing.check(rig, arguments)
        if arguments.clip is not None:
            _read_clip(rig, arguments, terminal)
        elif choosing.needs_babble(rig, arguments):
            _babble(rig, terminal)
        choosing.choose(rig, arguments)
        train(orders.train_request(rig, arguments.pick == AUTO, arguments.steps))
    if arguments.steerable and not terminal.stopped and not results.gait_of(rig).obedience:
        train(orders.continue_request(rig, arguments.steps, steerable=True))
    return _bake(rig, arguments, terminal)


def imitate(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments)
    check_length(rig, bpy.context.scene)
    if baking.bakes_a_shot(rig) or arguments.game_set:
        raise InputError(
            "An imitation cannot be steered. Leave out the directions, or use 'animate --clip --steerable'."
        )
    routine = _read_clip(rig, arguments, terminal).routine
    if rig.motor_babble.clip.loop and not routine.cyclic:
        raise InputError(f"{routine.name!r} has no cycle to loop. Leave out --loop, or add --repeat loop.")
    if arguments.resume:
        choosing.select_imitation(rig, routine.name)
    request = (orders.continue_request if arguments.resume else orders.imitation_request)(rig, arguments.steps)
    results.store_gait(rig, terminal.run(request, Gait), rig.motor_babble.size)
    return _bake(rig, arguments, terminal)


def _search(rig: bpy.types.Object, request: ActRequest, terminal: Terminal) -> None:
    check_length(rig, bpy.context.scene)
    acts.store(rig, terminal.run(request, Act), rig.motor_babble.size)
    acts.select(rig, request.act)


def track(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments)
    check_two_legs(creatures.creature_of(rig))
    _read_clip(rig, arguments, terminal)
    _search(rig, acts.track_request(rig, arguments.steps), terminal)
    return _bake(rig, arguments, terminal)


def evolve(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments)
    acts.table_of(rig)
    options.lock_signals(rig, arguments.lock or [])
    _search(rig, acts.evolve_request(rig), terminal)
    terminal.note(
        "\n".join(f"Result {n}: {line}" for n, line in enumerate(rig.motor_babble.oscillators.results.splitlines(), 1))
    )
    if arguments.result:
        acts.replay(rig, acts.signals_request(rig, arguments.result - 1), terminal.run)
    if arguments.balance and not terminal.stopped:
        results.store_gait(rig, terminal.run(acts.balance_request(rig, arguments.steps), Gait), rig.motor_babble.size)
    return _bake(rig, arguments, terminal)


def skills(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments)
    _search(rig, acts.skills_request(rig, bpy.context, arguments.only), terminal)
    return _bake(rig, arguments, terminal)


def bake(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments)
    gaits = rig.motor_babble.gaits
    if arguments.gait is not None:
        if arguments.gait not in gaits:
            names = ", ".join(repr(entry.name) for entry in gaits)
            raise InputError(f"The file holds no gait called {arguments.gait!r}. Choose one of: {names}.")
        rig.motor_babble.gait_index = gaits.find(arguments.gait)
    engine = results.result_of(rig).engine
    if arguments.engine not in (None, engine):
        raise InputError(f"The gait was trained in {engine} and works only there. Leave out --engine, or train again.")
    return _bake(rig, arguments, terminal)


def self_check(arguments: Namespace, terminal: Terminal) -> int:
    lines = checks.self_check(bpy.app.version_string, orders.checkpoint_folder())
    terminal.say("\n".join(lines))
    return SHORT if any(line.startswith("FAILED") for line in lines) else DONE
