"""`game-set`, which goes from a rig to all the clips that a game needs."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import bpy

from ..models.requests import Request
from ..scene.baking import baker
from ..scene.baking.game_making import making_game_set
from ..scene.baking.game_set_names import taking_names
from ..scene.baking.game_travel import gaits_in_set
from ..scene.files.engines import BY_FILE, preset_for
from ..scene.files.exporting import actions_for
from ..scene.files.game_sheet import game_sheet, sheet_path
from ..scene.steps import finish
from ..scene.storage.repertoire import OWN_ROLES
from ..sim.errors import InputError, MotorBabbleError
from . import options, outputs, reports
from .terminal import DONE, SHORT, Terminal


def _fill_roles(rig: bpy.types.Object, given: Sequence[str]) -> None:
    for text in given:
        role, _, name = text.partition("=")
        if role not in OWN_ROLES:
            raise InputError(f"{text!r} is not a role and your action, like attack=Bite. Use: {', '.join(OWN_ROLES)}.")
        setattr(rig.motor_babble.clip, OWN_ROLES[role], options.own_action(rig, name) if name else None)


def make_game_set(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> int:
    def run(request: Request, kind: type) -> Any:
        result: Any = terminal.run(request, kind)
        if terminal.stopped:
            raise MotorBabbleError("Interrupted. Nothing was written. Give the same command again, and it goes on.")
        return result

    _fill_roles(rig, arguments.own or ())
    arguments.engine_preset = arguments.engine_preset or BY_FILE
    preset = preset_for(arguments.engine_preset, arguments.out.suffix)
    sheet = sheet_path(arguments.out)
    baked = finish(terminal.on_one_bar(making_game_set(rig, bpy.context)), run)
    made = [each.action for each in baked.values()]
    with taking_names(rig, baked):
        baker.keep(rig, bpy.context.scene, list(baked.values())[1])
        written = outputs.save(arguments, rig, actions_for(rig) if arguments.all_actions else made)
    outputs.write(sheet, game_sheet(rig, baked.values(), preset))
    gaits = gaits_in_set(rig)
    outputs.write_controller(arguments, gaits[0])
    faults = [f"The {gait.name} has faults: {', '.join(gait.faults)}." for gait in gaits if gait.faults]
    faults += [*(fault for each in baked.values() for fault in each.faults), *written.faults]
    warnings = list(
        dict.fromkeys([*(warning for each in baked.values() for warning in each.warnings), *written.warnings])
    )
    report = {"actions": [action.name for action in made], "good": not faults, "outcome": faults, "warnings": warnings}
    outputs.write_report(arguments, reports.creature_report(rig) | report)
    for warning in warnings:
        terminal.note(warning)
    terminal.say(f"Wrote {arguments.out}, with {len(made)} clips, and {sheet}.")
    if faults:
        terminal.note(f"The result falls short of what was asked: {' '.join(faults)}")
    return SHORT if faults else DONE
