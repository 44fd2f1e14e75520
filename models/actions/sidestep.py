"""Sidesteps: the feet on one side step out, and the others close up. The middle ones make a loop."""

import numpy as np

from ...sim.shot import Behaviour
from .posed import PosedAction
from .posing.figure import Figure
from .posing.script import KeyPose, Script, Step

PERIOD = 0.8  # s
STEPS = 3
SHIFTING = 0.2  # s before the first step, and after the last
IN_THE_AIR = 0.34  # Of the period.
LENGTH = 0.34  # leg lengths
CROUCH = 0.1


class Sidestep(PosedAction):
    seconds = STEPS * PERIOD + 2 * SHIFTING
    loop = PERIOD
    loop_start = SHIFTING + 1.5 * PERIOD
    loop_kind = "sideways"

    def __init__(self, side: str) -> None:
        self.name = f"step-{side}"
        self.description = f"It steps sideways to its {side}. By itself, that is baked as a loop"
        self._way = 1 if side == "left" else -1

    def script(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> Script:
        length = self._way * LENGTH * figure.leg
        closes = (figure.sides != self._way) + figure.rows * (figure.creature.sprawled.any() or len(figure.rows) > 4)
        steps = []
        for number in range(STEPS):
            for foot, is_second in enumerate(closes % 2):
                start = SHIFTING + (number + is_second / 2) * PERIOD
                steps.append(Step(foot, start, start + IN_THE_AIR * PERIOD, left=(number + 1) * length))
        going = KeyPose(0, front_drop=CROUCH, hind_drop=CROUCH, glance=self._way * 0.25, elbow=0.3, other_elbow=0.3)
        keys = [
            going._replace(time=SHIFTING + done * PERIOD, left=(done + 0.08) * length)
            for done in (0.1, 1, 2, STEPS - 0.3)
        ]
        return Script([KeyPose(0), *keys, KeyPose(self.seconds, left=STEPS * length)], steps)
