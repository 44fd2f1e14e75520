"""A quarter turn on the spot. The feet that open towards it step first, and the others close up."""

import numpy as np

from ...sim.body.bodies import headings_of
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.rotations import wrapped
from ...sim.shot import Behaviour
from .action import Reviewer
from .posed import PosedAction
from .posing.figure import Figure
from .posing.script import KeyPose, Script, Step

QUARTER = np.pi / 2
LOOKING = 0.14  # s for which the head leads, before the first step
STEPPING = 1.56  # s
IN_THE_AIR = (0.68, 0.85)  # Of each step's time, on two legs and on more.
PAIRS_OF_STEPS = (2, 3)  # On two legs, and on more.
CROUCH = 0.1
MOST_TURN_MISS = np.radians(15)


class Turn(PosedAction):
    seconds = LOOKING + STEPPING
    travels = True

    def __init__(self, side: str) -> None:
        self.name = f"turn-{side}"
        self.description = f"It makes a quarter turn to its {side}, on the spot"
        self._way = 1 if side == "left" else -1

    def script(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> Script:
        way = self._way
        on_more = len(figure.sides) > 2
        count = PAIRS_OF_STEPS[on_more]
        beat = STEPPING / (2 * count)
        closes = (figure.rows + (figure.sides != way)) % 2
        steps = []
        for number in range(count):
            for foot, is_second in enumerate(closes):
                start = LOOKING + (2 * number + is_second) * beat
                heading = way * QUARTER * (number + 1) / count
                steps.append(Step(foot, start, start + IN_THE_AIR[on_more] * beat, heading=heading))
        turning = KeyPose(0, front_drop=CROUCH, hind_drop=CROUCH, glance=way * 0.55, twist=way * 0.2, tail=0.15)
        turning = turning._replace(tail_swing=-way * 0.3, elbow=0.3, other_elbow=0.3)
        keys = [
            turning._replace(time=LOOKING + share * STEPPING, heading=way * QUARTER * turned)
            for share, turned in ((0.1, 0.07), (0.72, 0.8))
        ]
        return Script([KeyPose(0), *keys, KeyPose(self.seconds, heading=way * QUARTER)], steps)

    def review_outcome(self, reviewer: Reviewer, creature: Creature, behaviour: Behaviour, poses: Pose) -> None:
        first, last = headings_of(creature, poses.rotations[[0, -1]])
        turned = self._way * float(wrapped(last - first))
        sentence = f"At {reviewer.frame(behaviour.step)} it turns by {np.degrees(turned):.0f} degrees."
        reviewer.say(sentence, abs(turned - QUARTER) > MOST_TURN_MISS)
