"""The commands. Each sets what the sidebar would, and calls what its buttons call."""

import json
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ..jobs.files import write_whole
from ..models.gaits import preset_for
from ..models.records import Babbling, Gait
from ..scene import baking, creatures, files, orders, results
from ..sim.errors import InputError
from . import reports
from .terminal import Terminal

DONE, SHORT = 0, 3
SETTINGS = {  # From an option to the rig's property.
    **{name: name for name in ("height", "engine", "seed", "workers", "seconds", "self_collision", "start_frame")},
    "frames": "babble_frames",
    "action": "action_name",
}


def _apply_options(rig: bpy.types.Object, options: dict[str, Any]) -> None:
    settings, render = rig.motor_babble, bpy.context.scene.render
    for option in SETTINGS.keys() & options.keys():
        setattr(settings, SETTINGS[option], options[option])
    for option, name in (("carriage", "carriage"), ("ranges", "ranges_from")):
        if option in options:
            setattr(settings, name, options[option].upper())
    if "forward" in options and (not settings.parts or settings.forward != options["forward"]):
        settings.forward = options["forward"]
    if "svd" in options:
        settings.inertia_weighted = options["svd"] == "weighted"
    if "fps" in options:
        render.fps = round(options["fps"])
        render.fps_base = render.fps / options["fps"]


def _open(arguments: Namespace) -> bpy.types.Object:
    """Return the input's rig as a creature, having first checked that the results can be written."""
    options = {name: value for name, value in vars(arguments).items() if value is not None}
    for name in options.keys() & {"out", "report", "onnx"}:
        files.check_writable(options[name], files.OUTPUTS if name == "out" else None)
    files.load(arguments.input)
    rig = files.find_rig(arguments.armature)
    settings = rig.motor_babble
    if arguments.command == "bake" and not settings.gaits:
        raise InputError(
            f"{arguments.input!r} holds no trained gait. Run 'motor-babble animate' with a .blend as --out."
        )
    if not rig.library and not rig.override_library:
        _apply_options(rig, options)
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


def _babble(rig: bpy.types.Object, terminal: Terminal) -> None:
    request, settings = orders.babble_request(rig), rig.motor_babble
    guess = ", a guess, as the scene's units give no likely size. Give --height" * settings.height_is_guess
    terminal.note(f"{rig.name!r} faces {settings.forward} and is {settings.height:.3g} m tall{guess}.")
    results.store_babbling(rig, request.creature, terminal.run(request, Babbling))


def inspect(arguments: Namespace, terminal: Terminal) -> int:
    report = reports.creature_report(_open(arguments))
    _write_report(arguments, report)
    terminal.say(json.dumps(report, indent=2))
    return DONE


def babble(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments)
    _babble(rig, terminal)
    listed = reports.coactivation_report(rig)
    files.save(arguments.out, None)
    frames = results.babbling_of(rig).frames
    _write_report(arguments, reports.creature_report(rig) | {"frames": frames, "coactivations": listed})
    for row in listed:
        terminal.say("{number:3}  {share:6.1%}  {style:11}  {description}".format(**row))
    return DONE


def _select_trained(rig: bpy.types.Object, arguments: Namespace) -> bool:
    """Select a stored gait that fits the options, the selected one first, and return whether there is one."""
    settings = rig.motor_babble
    selected = settings.gait_index
    for index in sorted(range(len(settings.gaits)), key=lambda index: index != selected):
        settings.gait_index = index
        with suppress(InputError):
            gait = results.gait_of(rig)
            speed = gait.stride.speed * settings.size**0.5
            asked = zip(
                (arguments.pick, arguments.engine, arguments.seed), (gait.picks, gait.engine, gait.seed), strict=True
            )
            if (
                arguments.gait in (None, gait.preset, results.active_gait(rig).name)
                and (arguments.speed is None or abs(arguments.speed - speed) < 1e-4 * speed)
                and all(option in (None, stored) for option, stored in asked)
            ):
                return True
    settings.gait_index = selected
    return False


def _choose_gait(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> None:
    """Set the preset, speed and picks, refusing what is wrong before any time is spent on babble."""
    settings, creature = rig.motor_babble, creatures.creature_of(rig)
    if arguments.gait is not None:
        preset_for(creature, arguments.gait)
        settings.preset = arguments.gait
    if arguments.speed is not None:
        orders.check_speed(rig, arguments.speed)
    results.check_picks(arguments.pick or [], creature.dof)
    try:
        results.babbling_of(rig)
        is_fresh = arguments.frames is not None or arguments.svd is not None
    except InputError:
        is_fresh = True
    if is_fresh:
        _babble(rig, terminal)
    if arguments.pick and arguments.gait is None:
        results.apply_preset(rig, results.preset_of_picks(rig, arguments.pick))
    elif is_fresh or arguments.gait or arguments.height:
        results.apply_preset(rig, settings.preset)
    if arguments.pick:
        results.set_picks(rig, arguments.pick)
    if arguments.speed is not None:
        settings.speed = arguments.speed


def _bake(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> int:
    scene, settings = bpy.context.scene, rig.motor_babble
    if request := orders.rollout_request(rig, scene):
        results.store_gait(rig, terminal.run(request, Gait), settings.size)
    keyed, gait = baking.bake(rig, scene), results.gait_of(rig)
    scene.frame_end, scene.frame_start = keyed.last_frame, settings.start_frame
    figures = reports.gait_report(rig, gait)
    report = reports.creature_report(rig) | {"action": keyed.action.name, "gait": figures, "warnings": keyed.warnings}
    files.save(arguments.out, keyed.action)
    _write(arguments.onnx, gait.controller)
    _write_report(arguments, report)
    for warning in keyed.warnings:
        terminal.note(warning)
    terminal.say("\n".join([*figures["verdict"], f"Wrote {arguments.out}, with the action {keyed.action.name!r}."]))
    if gait.faults:
        terminal.note(f"The gait falls short of what was asked: {', '.join(gait.faults)}.")
    return SHORT if gait.faults else DONE


def animate(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments)
    settings = rig.motor_babble
    baking.check_length(rig, bpy.context.scene)
    trained = _select_trained(rig, arguments)
    if arguments.resume and not trained:
        raise InputError("The file holds no gait that fits this body and these options. Leave out --continue.")
    if not trained:
        _choose_gait(rig, arguments, terminal)
    if arguments.resume or not trained:
        request = orders.train_request(rig, arguments.resume, arguments.steps)
        results.store_gait(rig, terminal.run(request, Gait), settings.size)
    return _bake(rig, arguments, terminal)


def bake(arguments: Namespace, terminal: Terminal) -> int:
    rig = _open(arguments)
    gaits = rig.motor_babble.gaits
    if arguments.gait is not None:
        if arguments.gait not in gaits:
            names = ", ".join(repr(entry.name) for entry in gaits)
            raise InputError(f"The file holds no gait called {arguments.gait!r}. Choose one of: {names}.")
        rig.motor_babble.gait_index = gaits.find(arguments.gait)
    engine = results.gait_of(rig).engine
    if arguments.engine not in (None, engine):
        raise InputError(f"The gait was trained in {engine} and works only there. Leave out --engine, or train again.")
    return _bake(rig, arguments, terminal)
