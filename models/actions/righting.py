"""Rolls a body that lies on its side or its back onto its belly. The movement is searched for in the physics."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.engines.base import Simulation
from ...sim.motion.sampling import smoothstep
from ...sim.references.reference import Command
from ...sim.rollout import Controller, Drive, rollout
from ...sim.shot import Take
from ..learning.cma import generations
from ..performing.handover import Moment
from .action import Segment

HEAVES = 2  # Poses that it goes through, on its way to the one that it lies in.
HEAVE_TIME = 0.45  # s from each pose to the next
SETTLING = 0.25  # s
SPREADS = (0.25, 0.45, 0.7)  # rad, of the first guesses. It struggles harder only if it must.
POPULATION = 24
GENERATIONS = (6, 16)  # The fewest and the most, with each of those.
RIGHTED = 0.85  # The cosine of the trunk's tilt, above which it lies on its belly.
# The costs, beside 1 for ending on its side, and 1 for never leaving it. Without the second, no near miss would count.
RESTLESS_COST = 0.3  # Per m/s at the end.
HEAVE_COST = 0.2  # Per rad^2 of mean square.


def _uprightness(bodies: Bodies) -> np.ndarray:
    return np.nan_to_num(bodies.trunk[:, 2, 2], nan=-1)


class _Heaving(Controller):
    def __init__(self, first: np.ndarray, heaves: np.ndarray, lying: np.ndarray) -> None:
        """`heaves` (n, HEAVES * dof) are added to the joint angles (dof,) that it is to lie in."""
        self._first = first
        self._poses = [*(lying + heave for heave in np.split(heaves, HEAVES, axis=1)), lying]
        self.steps = 0

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        self.steps += 1
        gone = self.steps / bodies.creature.control_rate / HEAVE_TIME
        targets = self._first
        for number, pose in enumerate(self._poses):
            targets = targets + smoothstep(gone - number) * (pose - targets)
        return Drive(targets.clip(*bodies.creature.limits))


def _best_heaves(simulation: Simulation, lying: np.ndarray, steps: int, seed: int) -> np.ndarray:
    start = simulation.snapshot()
    tried: list[tuple[float, bool, np.ndarray]] = []
    with simulation.fork(POPULATION) as forks:

        def costs(heaves: np.ndarray) -> np.ndarray:
            heaving = _Heaving(forks.restore(start).angles, heaves, lying)
            tilts = np.array([1 - _uprightness(step.after) for step in rollout(forks, heaving, range(steps))])
            speeds = np.nan_to_num(np.linalg.norm(forks.bodies.centre_velocity, axis=1), nan=1)
            found = tilts[-1] + tilts.min(0)
            found += RESTLESS_COST * speeds + HEAVE_COST * (heaves**2).mean(1)
            best = int(found.argmin())
            tried.append((float(found[best]), bool(1 - tilts[-1, best] > RIGHTED), heaves[best]))
            return found

        for spread in SPREADS:
            search = generations(np.zeros(HEAVES * len(lying)), spread, POPULATION, costs, seed)
            for done, _ in enumerate(islice(search, GENERATIONS[1]), 1):
                _, is_righted, heaves = min(tried, key=lambda each: each[0])
                if is_righted and done >= GENERATIONS[0]:
                    return heaves
    return heaves


class Righting(Segment):
    """It rolls over in a simulation of its own, and then gives the body to the segment that follows."""

    may_fall = True

    def __init__(
        self, simulation: Simulation, lying: np.ndarray, seed: int, then: Callable[[Moment, int], Segment]
    ) -> None:
        """`then` is given the moment at which it lies in those joint angles (dof,), and the steps that that took."""
        self.simulation = self._own = simulation
        self._steps = simulation.creature.steps_in((HEAVES + 1) * HEAVE_TIME + SETTLING)
        heaves = _best_heaves(simulation, lying, self._steps, seed)
        self._heaving = _Heaving(simulation.restore(simulation.snapshot()).angles, heaves[None], lying)
        self._then = then
        self._next: Segment | None = None

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        return self._next.drive(bodies, posture) if self._next else self._heaving.act(bodies, None)

    def observe(self, bodies: Bodies) -> None:
        if self._next:
            self._next.observe(bodies)
            self.is_over = self._next.is_over
        elif self._heaving.steps >= self._steps:
            self._next = self._then(Moment.of(bodies), self._steps)
            self.simulation = self._next.simulation

    def close(self) -> None:
        self._own.close()
        if self._next:
            self._next.close()

    def noted(self, take: Take) -> Take:
        return self._next.noted(take) if self._next else take
