"""The one table of actions."""

from ...sim.body.creature import Creature
from ...sim.shot import Behaviour, Shot
from .action import Action
from .attack import Attack
from .collapse import Collapse
from .eat import Eat
from .flinch import Flinch
from .get_up import GetUp
from .idle import Idle
from .jump import Jump
from .jumping.skill import JumpSkill
from .lie import Lie
from .look import Look
from .own_clip import OwnClip
from .sidestep import Sidestep
from .sit import Sit
from .turn import Turn

# Files store an action's place in this table, so new ones go last.
_ROWS = (
    *(Idle(), Jump(), Flinch(), Collapse(), Look()),
    *(Attack(), Eat(), Sit(), Lie(), GetUp()),
    *(Turn("left"), Turn("right"), Sidestep("left"), Sidestep("right")),
)
ACTIONS: dict[str, Action] = {action.name: action for action in _ROWS}
OWN_CLIP = OwnClip()


def action_of(behaviour: Behaviour) -> Action:
    return OWN_CLIP if behaviour.clip else ACTIONS[behaviour.action]


def actions_of(creature: Creature, skill: JumpSkill | None = None) -> list[Action]:
    """Return those that the body can do. One that is learned counts until it has been tried."""
    return [action for action in ACTIONS.values() if action.suits(creature, skill)]


def action_called(cue: str) -> Action | None:
    """Return the action that the text of a cue calls for, if any."""
    return next((action for action in ACTIONS.values() if cue in (action.name, *action.cue_names())), None)


def final_step(shot: Shot) -> int | None:
    """Return the step from which the creature is down for good, if there is one."""
    risen = max((behaviour.step for behaviour in shot.behaviours if action_of(behaviour).rises), default=-1)
    return next((each.step for each in shot.behaviours if action_of(each).is_final and each.step > risen), None)
