"""What a pilot must know of a gait to hit its marks. It is measured, since it differs even in sign."""

from dataclasses import dataclass

import numpy as np

from ....sim.body.creature import Creature
from ....sim.engines import open_engine
from ....sim.motion.stops import BLUR, stop_step
from ....sim.observers.steered_clock import tightest_turn
from ....sim.references.reference import Command
from ....sim.rollout import rollout
from ....sim.rotations import yawed
from ....sim.tasks.cruise import MOST_TRIM
from ....sim.tasks.gait import has_fallen
from .steered_gait import GaitPolicy, SteeredGait, braking_time

SHARES = (0.45, 1.0)  # Of the gait's own speed, at which it goes round in circles.
TURN = 0.45  # Of the tightest.
SETTLING_TIME = 1.5  # s into a circle
MEASURING_TIME = 2.5  # s
MOST_TRAILING = 0.8  # m
FIRST_PHASES = np.arange(8) / 16  # The other half of a stride mirrors these.
BRAKING_PHASES = np.arange(4) / 8
CRUISING_TIME = 1.0  # s before it is told to stop
USUAL_STOP_LAG = 0.33  # s
STOP_LAGS = (-0.3, 0.7)  # s, the least and the most that are believed


@dataclass(frozen=True)
class Habits:
    trailings: np.ndarray  # m that it goes before its travel follows its course, at each of SHARES
    first_phase: float  # From which it sets off with the least lurch to one side.
    stop_lag: float  # s by which it comes to rest later than it is told to

    def is_whole(self) -> bool:
        figures = np.append(self.trailings, (self.first_phase, self.stop_lag))
        return self.trailings.shape == (len(SHARES),) and bool(np.isfinite(figures).all())

    def trailing(self, share: float) -> float:
        return float(np.interp(share, SHARES, self.trailings))


UNKNOWN = Habits(np.zeros(len(SHARES)), 0.0, USUAL_STOP_LAG)


def _stop_lag(creature: Creature, gait: GaitPolicy, speeds: np.ndarray, cruising: float) -> float:
    """Return the usual lag [s] of copies that were told to stop.

    Args:
        speeds: Their forward speeds (steps, copies) [m/s].
        cruising: The speed [m/s] that it makes when told to go at its own. What a pilot adds must be braked too.
    """
    from scipy.ndimage import uniform_filter1d

    forward = uniform_filter1d(speeds, BLUR, axis=0) / gait.reference.stride.speed
    stops = [stop_step(own, 0, len(own)) / creature.control_rate for own in forward.T]
    trim = np.clip(1 - cruising / gait.reference.stride.speed, -MOST_TRIM, MOST_TRIM)
    return float(np.clip(np.median(stops) - CRUISING_TIME - (1 - trim) * braking_time(gait.reference), *STOP_LAGS))


def habits_of(engine: str, creature: Creature, gait: GaitPolicy) -> Habits:
    """On the flat, some copies circle each way, some set off straight ahead, and the others stop."""
    if not creature.feet:
        return UNKNOWN
    kinds = np.repeat(np.arange(3), (2 * len(SHARES), len(FIRST_PHASES), len(BRAKING_PHASES)))
    circling, starting, stopping = (kinds == kind for kind in range(3))
    shares = np.ones(len(kinds))
    shares[circling] = np.repeat(SHARES, 2)
    sides = circling * np.resize((1, -1), len(kinds))
    turns = TURN * sides * tightest_turn(gait.reference, shares * gait.reference.stride.speed)
    phases = np.concatenate([np.zeros(circling.sum()), FIRST_PHASES, BRAKING_PHASES])

    def commands(step: int) -> Command:
        return Command(shares * ~(stopping & (step >= creature.steps_in(CRUISING_TIME))), turns)

    velocities = []
    places = []
    fell = np.zeros(len(kinds), bool)
    with open_engine(engine, creature, len(kinds)) as simulation:
        runner = SteeredGait(simulation, gait)
        runner.observer.start(simulation, simulation.copies, phases, ~starting)
        steps = range(creature.steps_in(SETTLING_TIME + MEASURING_TIME))
        for step in rollout(simulation, runner, steps, commands=commands):
            fell |= has_fallen(step.after)
            velocities.append((step.after.centre_velocity[:, None] @ yawed(runner.observer.now.course))[:, 0, :2])
            places.append(step.after.centre[:, 1].copy())
    ahead, left = np.moveaxis(np.array(velocities), 2, 0)
    outward = -left[creature.steps_in(SETTLING_TIME) :, circling].mean(0)
    trailings = np.where(fell[circling], 0, outward / turns[circling]).reshape(-1, 2).mean(1)
    lurches = np.where(fell, np.inf, np.abs(places[: creature.steps_in(MEASURING_TIME)]).max(0))[starting]
    cruising = float(np.median(ahead[-creature.control_rate :, starting].mean(0)))
    stop_lag = USUAL_STOP_LAG if fell[stopping].any() else _stop_lag(creature, gait, ahead[:, stopping], cruising)
    return Habits(trailings.clip(-MOST_TRAILING, MOST_TRAILING), float(FIRST_PHASES[lurches.argmin()]), stop_lag)
