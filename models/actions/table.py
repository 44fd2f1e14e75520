"""The one table of actions."""

from ...sim.body.creature import Creature
from ...sim.shot import Shot
from .action import Action
from .collapse import Collapse
from .flinch import Flinch
from .idle import Idle
from .jump import Jump
from .jumping.skill import JumpSkill
from .look import Look

# Files store an action's place in this table, so new ones go last.
ACTIONS: dict[str, Action] = {action.name: action for action in (Idle(), Jump(), Flinch(), Collapse(), Look())}


def actions_of(creature: Creature, skill: JumpSkill | None = None) -> list[Action]:
    """Return those that the body can do. One that is learned counts until it has been tried."""
    return [action for action in ACTIONS.values() if action.suits(creature, skill)]


def action_called(cue: str) -> Action | None:
    """Return the action that the text of a cue calls for, if any."""
    return next((action for action in ACTIONS.values() if cue in (action.name, *action.cue_names)), None)


def final_step(shot: Shot) -> int | None:
    """Return the step from which the creature is down for good, if there is one."""
    return next((behaviour.step for behaviour in shot.behaviours if ACTIONS[behaviour.action].is_final), None)
