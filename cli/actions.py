"""`animate --actions`."""

from argparse import Namespace

import bpy

from ..models.actions.jumping.skill import JumpSkill
from ..models.actions.table import ACTIONS
from ..scene.methods.actions import jump_request
from ..scene.storage.repertoire import check_action, is_ready, jump_skill, offered_actions, store_jump_skill
from ..sim.errors import InputError
from .terminal import Terminal


def asked_for(rig: bpy.types.Object, arguments: Namespace) -> list[str]:
    """Return the actions that the options name, or refuse one that the body cannot do."""
    given = getattr(arguments, "actions", None)
    names = (
        list(offered_actions(rig)) if given == "all" else [name.strip() for name in (given or "").split(",") if name]
    )
    names = [check_action(rig, name).name for name in names]
    if arguments.do:
        check_action(rig, arguments.do)
    if arguments.do and arguments.game_set:
        raise InputError("A game set has all the actions. Leave out --do, or --game-set.")
    return names


def learn(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> list[str]:
    """Learn those that need it. Return a sentence for each that was named and turns out to be beyond the body."""
    names = asked_for(rig, arguments)
    learned = [ACTIONS[name] for name in names if ACTIONS[name].is_learned]
    if not all(is_ready(rig, action) for action in learned):
        store_jump_skill(rig, terminal.run(jump_request(rig), JumpSkill))
    if arguments.actions:
        terminal.note(f"Its actions are: {', '.join(offered_actions(rig)) or 'none, as it has no legs'}.")
    for action in learned:
        if action.name in offered_actions(rig) and (skill := jump_skill(rig)):
            terminal.note(f"It {action.ability(skill, rig.motor_babble.scale)}.")
    return [
        f"It could not learn to {name}."
        for name in names
        if name not in offered_actions(rig) and arguments.actions != "all"
    ]
