"""Get up: it comes back to its stand the way that it went down, so on four legs hind first."""

from dataclasses import replace

import numpy as np

from ...sim.body.build import stands_upright
from ...sim.body.creature import Creature
from ...sim.shot import Behaviour
from ..performing.handover import Moment, take_over
from ..performing.hinging import configuration_of
from ..performing.routine import with_motors
from .action import Segment, Situation
from .jumping.skill import JumpSkill
from .lie import Lie, can_lie, lying_down
from .posed import WEIGHT, PosedAction
from .posing.figure import Figure, hulled_for_a_fall
from .posing.script import Script
from .posing.solving import poses_of
from .righting import Righting
from .sit import can_sit, sitting_down

OVERTURNED = 0.5  # The cosine of the trunk's tilt, below which it must first roll onto its belly.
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

    def begin(self, behaviour: Behaviour, situation: Situation) -> Segment:
        assert behaviour.manner
        outer = situation.simulation
        creature = outer.creature
        uprightness = creature.heading_shares @ situation.moment.pose_of(creature).rotations[0, :, 2, 2]
        if uprightness > OVERTURNED or stands_upright(creature) or not can_lie(creature):
            return super().begin(behaviour, situation)

        def rising(moment: Moment, steps: int) -> Segment:
            return PosedAction.begin(self, behaviour, replace(situation, moment=moment, step=situation.step + steps))

        figure = Figure(creature, behaviour.manner)
        lying = configuration_of(figure.body, poses_of(figure, self.script(figure, behaviour, None), np.zeros(1)))
        body = replace(hulled_for_a_fall(figure.body, behaviour.manner), self_collision=False)
        simulation = type(outer)(with_motors(body, np.zeros(len(body.links), bool), WEIGHT), 1, outer.world)
        take_over(simulation, situation.moment)
        return Righting(simulation, lying.angles[0], situation.seed, rising)

    def script(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> Script:
        return _rising(lying_down(figure) if can_lie(figure.creature) else sitting_down(figure))

    def scripts(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> list[Script]:
        may_be_seated = can_sit(figure.creature) and can_lie(figure.creature) and behaviour.step
        return [self.script(figure, behaviour, target), *([_rising(sitting_down(figure))] if may_be_seated else [])]
