"""What a rig has learned of jumping, and so which actions it offers."""

from functools import lru_cache

import bpy

from ...models.actions.action import Action
from ...models.actions.jumping.skill import JumpSkill
from ...models.actions.table import ACTIONS, action_called, actions_of
from ...sim.errors import InputError
from ...sim.packing import DamagedDataError
from . import codec
from .creatures import bodies_of, creature_of


@lru_cache(maxsize=4)
def _decoded(text: str) -> JumpSkill:
    skill = codec.decode(JumpSkill, text)
    if not skill.is_whole():
        raise DamagedDataError("What this rig has learned of jumping is damaged. Learn its actions again.")
    return skill


# The roles of a game set that the artist's own actions can fill, and the property of each.
OWN_ROLES = {role: f"own_{role.replace('-', '_')}" for role in ("attack", "eat", "sit", "lie", "get-up", "collapse")}


def jump_skill(rig: bpy.types.Object) -> JumpSkill | None:
    """Return it, if it was learned by the body as it is."""
    skill = _decoded(rig.motor_babble.jumping) if rig.motor_babble.jumping else None
    return skill if skill and skill.fingerprint in bodies_of(rig) else None


def store_jump_skill(rig: bpy.types.Object, skill: JumpSkill) -> None:
    codec.store(rig, rig.motor_babble, "jumping", skill)


def offered_actions(rig: bpy.types.Object) -> dict[str, Action]:
    return {action.name: action for action in actions_of(creature_of(rig), jump_skill(rig))}


def is_ready(rig: bpy.types.Object, action: Action) -> bool:
    """Return False for an action that has still to be learned."""
    return not action.is_learned or jump_skill(rig) is not None


def check_action(rig: bpy.types.Object, name: str) -> Action:
    """Return the action of that name, or refuse one that the body cannot do."""
    offered = offered_actions(rig)
    name = called.name if (called := action_called(name)) else name
    if name not in offered:
        cause = f"This body cannot {name}" if name in ACTIONS else f"There is no action called {name!r}"
        raise InputError(f"{cause}. Its actions are: {', '.join(offered) or 'none, as it has no legs'}.")
    return offered[name]
