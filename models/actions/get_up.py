"""Get up: it comes back to its stand the way that it went down, so on four legs hind first."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.shot import Behaviour
from .jumping.skill import JumpSkill
from .lie import Lie, can_lie, lying_down
from .posed import PosedAction
from .posing.figure import Figure
from .posing.script import Script
from .sit import can_sit, sitting_down

HASTE = 1.1  # Times as fast as it goes down.


def _rising(down: Script) -> Script:
    return down.backwards(down.duration / HASTE)


class GetUp(PosedAction):
    name = "get-up"
    description = "It gets up from lying. In a shot it also follows a sit, a fall or a collapse"
    seconds = Lie.seconds
    rises = True

    def suits(self, creature: Creature, skill: JumpSkill | None) -> bool:
        return can_lie(creature) or can_sit(creature)

    def script(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> Script:
        return _rising(lying_down(figure) if can_lie(figure.creature) else sitting_down(figure))

    def scripts(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> list[Script]:
        may_be_seated = can_sit(figure.creature) and can_lie(figure.creature) and behaviour.step
        return [self.script(figure, behaviour, target), *([_rising(sitting_down(figure))] if may_be_seated else [])]
