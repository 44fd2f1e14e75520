"""The segment that performs poses with weight, from whatever state the shot has left the body in."""

from dataclasses import replace

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.engines.base import Simulation
from ...sim.rollout import Drive
from ...sim.shot import Performed, Take
from ..performing.handover import Moment, take_over
from ..performing.routine import Routine
from ..performing.search import Performer
from .action import Segment, Situation

CALM = 0.2  # s for which it stands before a gait takes over


class PerformedSegment(Segment):
    may_fall = True  # The poses may lie down. How near it keeps to them is measured.
    simulation: Simulation

    def __init__(
        self,
        routine: Routine,
        situation: Situation,
        performed: Performed,
        hands_back: bool,
        opens_the_shot: bool = False,
    ) -> None:
        """`performed` is what it notes in the take, but for its miss."""
        self._outer = situation.simulation
        self.simulation = type(self._outer)(routine.body, 1, self._outer.world)
        if opens_the_shot:
            routine.start(self.simulation)
        else:
            take_over(self.simulation, situation.moment)
        self._performer = Performer(self.simulation, routine, situation.seed)
        self._performed = performed
        self._hands_back = hands_back
        self._misses: list[float] = []

    @property
    def steps_past_its_end(self) -> int:
        return self._performer.steps - self._performer.routine.steps

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        return self._performer.act(bodies, None)

    def observe(self, bodies: Bodies) -> None:
        routine = self._performer.routine
        wanted = routine.frames.centres[min(self._performer.steps, routine.steps)]
        self._misses.append(float(routine.body.mass_shares @ np.linalg.norm(bodies.centres[0] - wanted, axis=1)))
        self.is_over = self._hands_back and self.steps_past_its_end >= 0
        if self.is_over:
            take_over(self._outer, Moment.of(bodies))

    def close(self) -> None:
        self._performer.close()
        self.simulation.close()

    def noted(self, take: Take) -> Take:
        miss = float(np.mean(self._misses) + self._misses[-1]) if self._misses else 0.0
        others = tuple(each for each in take.performances if each.step != self._performed.step)
        return replace(take, performances=(*others, replace(self._performed, miss=miss)))
