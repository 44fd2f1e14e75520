"""What a pilot must know of a gait to keep it on a path. It is measured, since it differs even in sign."""

from typing import NamedTuple

import numpy as np

from ...sim.body.creature import Creature
from ...sim.engines import open_engine
from ...sim.observers.steered_clock import tightest_turn
from ...sim.references.reference import Command
from ...sim.rollout import rollout
from ...sim.rotations import yawed
from ...sim.tasks.gait import has_fallen
from ..gait.control.steered_gait import GaitPolicy, SteeredGait

SHARES = (0.45, 1.0)  # Of the gait's own speed, at which it goes round in circles.
TURN = 0.45  # Of the tightest.
SETTLING_TIME = 1.5  # s into a circle
MEASURING_TIME = 2.5  # s
MOST_TRAILING = 0.8  # m
FIRST_PHASES = np.arange(8) / 16  # The other half of a stride mirrors these.


class Habits(NamedTuple):
    trailings: np.ndarray  # m that it goes before its travel follows its course, at each of SHARES
    first_phase: float  # From which it sets off with the least lurch to one side.

    def trailing(self, share: float) -> float:
        return float(np.interp(share, SHARES, self.trailings))


UNKNOWN = Habits(np.zeros(len(SHARES)), 0.0)


def habits_of(engine: str, creature: Creature, gait: GaitPolicy) -> Habits:
    """Some copies circle each way on the flat, while the others set off straight ahead."""
    if not creature.feet:
        return UNKNOWN
    circles = 2 * len(SHARES)
    shares = np.append(np.repeat(SHARES, 2), np.ones(len(FIRST_PHASES)))
    sides = np.append(np.resize((1, -1), circles), np.zeros(len(FIRST_PHASES)))
    turns = TURN * sides * tightest_turn(gait.reference, shares * gait.reference.stride.speed)
    drifts = []
    places = []
    fell = np.zeros(len(shares), bool)
    with open_engine(engine, creature, len(shares)) as simulation:
        runner = SteeredGait(simulation, gait)
        runner.observer.start(simulation, simulation.copies, np.append(np.zeros(circles), FIRST_PHASES), sides != 0)
        steps = range(creature.steps_in(SETTLING_TIME + MEASURING_TIME))
        for step in rollout(simulation, runner, steps, commands=lambda number: Command(shares, turns)):
            fell |= has_fallen(step.after)
            drifts.append((step.after.centre_velocity * yawed(runner.observer.now.course)[:, :, 1]).sum(1))
            places.append(step.after.centre[:, 1].copy())
    outward = -np.mean(drifts[creature.steps_in(SETTLING_TIME) :], axis=0)
    trailings = np.where(fell[:circles], 0, outward[:circles] / turns[:circles]).reshape(-1, 2).mean(1)
    lurches = np.where(fell, np.inf, np.abs(places[: creature.steps_in(MEASURING_TIME)]).max(0))[circles:]
    return Habits(trailings.clip(-MOST_TRAILING, MOST_TRAILING), float(FIRST_PHASES[lurches.argmin()]))
