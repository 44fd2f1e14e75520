"""Random commands on rough ground: where a gait learns to be steered, and is then examined."""

from dataclasses import dataclass, replace

import numpy as np

from ..body.creature import Creature
from ..engines.base import Simulation
from ..ground import Ground, training_ground
from ..observers.observer import PolicyFunction
from ..observers.steered_clock import BACKWARDS, FASTEST, tightest_turn
from ..observers.steering import SteeringObserver, observer_for
from ..references.reference import Command, Reference
from ..references.stride import StrideReference
from ..rollout import Commands, Transition, on_root
from ..world import FLAT, World
from .gait import GaitObjective
from .task import Task

SECONDS = 9  # Of an examination.
LEAPING_RELIEF = 0.3  # The height of the ground of a gait that leaps, against that of a walk.
SHORT_LEGS = 0.42  # m, below which a body on two legs gets gentler hills
LEAST_STEEPNESS = 0.5
START_AREA = 0.5  # Of the way from the ground's middle to its edge.
EDGE = 2  # m from the edge of the world, where an episode is finished
BESIDE_THE_PLAIN = 6  # m from where a plain meets the hills, within which no episode starts
COMMAND_INTERVAL = 3  # s, on average
SHOVE_INTERVAL = 5  # s, on average
# The kinds of command: stand, turn on the spot, back up, go straight at its own speed, or go anyhow.
STAND = 0
ANYHOW = 4
KIND_CHANCES = (0.12, 0.08, 0.1, 0.2, 0.5)
KIND_SPEEDS = (0, 0, BACKWARDS, 1, 0)  # Of the gait's own.
KIND_TURNS = (0, 1, 0.3, 0, 0)  # Of the tightest turn, at the most.
MORE_STOPS = 0.15  # The further chance that two legs are told to stop, as they practise.
ANYHOW_SLOWEST = 0.4  # Of the gait's own speed.
ANYHOW_TURN_CHANCE = 0.7
# The limits of the faults.
MOST_FALLS = 0.3  # Of the tries.
MOST_SPEED_MISS = 0.17  # Of the gait's own speed.
LEAPING_ALLOWANCE = 1.7  # Times each limit, for a gait that leaves the ground.


def steering_task(
    simulation: Simulation, reference: StrideReference, commands: Commands | None = None
) -> Task[SteeringObserver]:
    observer = observer_for(reference)(simulation, reference)
    return Task(simulation, observer, GaitObjective(observer, [reference]), commands)


class _WithinTheWorld(GaitObjective):
    def finished(self, transition: Transition) -> np.ndarray | bool:
        bodies = transition.before
        ground = bodies.shapes.ground
        if not ground:
            return False
        is_between = (np.abs(bodies.centre[:, 1]) < EDGE) & _has_plain(ground)
        return (np.abs(bodies.centre[:, :2]) > ground.half_extent - EDGE).any(1) | is_between


class RandomSteering(Task[SteeringObserver]):
    """Each copy starts anywhere, gets a new command every few seconds, and now and then a shove."""

    def __init__(
        self, simulation: Simulation, reference: StrideReference, rng: np.random.Generator, shove: float
    ) -> None:
        """`shove` is the usual change of speed [m/s] that one gives."""
        self._rng = rng
        self._shove = shove
        self._commands = np.zeros((2, simulation.count))
        observer = observer_for(reference)(simulation, reference)
        super().__init__(simulation, observer, _WithinTheWorld(observer, [reference]), self._command, self._shoves)

    def _command_anew(self, copies: np.ndarray) -> None:
        rng = self._rng
        count = len(copies)
        reference = self.observer.reference
        if self.simulation.creature.feet:
            kinds = rng.choice(len(KIND_CHANCES), count, p=KIND_CHANCES)
        else:
            kinds = rng.choice((STAND, ANYHOW), count)
        if _has_plain(self.simulation.world.ground):
            kinds[(rng.random(count) < MORE_STOPS) & (self._commands[0, copies] != 0)] = STAND
        anyhow = kinds == ANYHOW
        speeds = np.where(anyhow, rng.uniform(ANYHOW_SLOWEST, FASTEST, count), np.take(KIND_SPEEDS, kinds))
        turns = rng.uniform(-1, 1, count)
        turns *= np.where(anyhow, rng.random(count) < ANYHOW_TURN_CHANCE, np.take(KIND_TURNS, kinds))
        turns *= tightest_turn(reference, speeds * reference.stride.speed)
        self._commands[:, copies] = speeds, turns

    def _are_due(self, interval: float) -> np.ndarray:
        return self._rng.random(self.simulation.count) < 1 / (interval * self.simulation.rate)

    def _command(self, step: int) -> Command:
        self._command_anew(np.flatnonzero(self._are_due(COMMAND_INTERVAL)))
        return Command(*self._commands)

    def _shoves(self, step: int) -> np.ndarray | None:
        simulation = self.simulation
        shoved = self._are_due(SHOVE_INTERVAL)[:, None]
        impulses = simulation.creature.masses.sum() * self._shove * self._rng.normal(size=(simulation.count, 3))
        return on_root(simulation, shoved * impulses * (1, 1, 0) * simulation.rate)

    def restart(
        self, copies: np.ndarray, phases: np.ndarray | float = 0.0, under_way: np.ndarray | bool = False
    ) -> None:
        ground = self.simulation.world.ground
        room = START_AREA * ground.half_extent[0] if ground else 0
        places = self._rng.uniform(-1, 1, (len(copies), 3)) * (room, room, np.pi)
        places[:, 1] += np.sign(places[:, 1]) * BESIDE_THE_PLAIN * _has_plain(ground)
        self.observer.places[copies] = places
        self._command_anew(copies)
        super().restart(copies, phases, under_way)


@dataclass(frozen=True)
class SteeringScore:
    falls: float  # The share of the tries.
    speed_miss: float  # The mean error of speed, as a share of the gait's own.
    reward: float

    def limit_ratios(self, is_walk: bool) -> dict[str, float]:
        """The commands here are sudden and at their extremes, which is harder on a leaping gait."""
        allowance = 1 if is_walk else LEAPING_ALLOWANCE
        return {
            "stumble": self.falls / MOST_FALLS / allowance,
            "disobey": self.speed_miss / MOST_SPEED_MISS / allowance,
        }


def _steepness(creature: Creature) -> float:
    """Two short legs cannot make up the step from one foot to the other, across a steep slope."""
    return float(np.clip(creature.leg_length / SHORT_LEGS, LEAST_STEEPNESS, 1)) if len(creature.feet) == 2 else 1.0


def training_world(creature: Creature, reference: Reference) -> World:
    if not (isinstance(reference, StrideReference) and reference.handling and creature.feet):
        return FLAT
    ground = training_ground(creature.hip_height, _steepness(creature))
    return World(ground if reference.stride.is_walk else replace(ground, heights=LEAPING_RELIEF * ground.heights))


def practice_world(creature: Creature, reference: Reference) -> World:
    """On the level it bends without crouching, which two legs must practise too. So they get a plain at y < 0."""
    world = training_world(creature, reference)
    if not world.ground or len(creature.feet) != 2:
        return world
    heights = world.ground.heights.copy()
    heights[:, : heights.shape[1] // 2] = 0
    return World(replace(world.ground, heights=heights))


def _has_plain(ground: Ground | None) -> bool:
    return ground is not None and not ground.heights[:, 0].any()


def examine(simulation: Simulation, reference: StrideReference, policy: PolicyFunction, seed: int = 0) -> SteeringScore:
    task = RandomSteering(simulation, reference, np.random.default_rng(seed), shove=0.0)
    figures = []
    for step, upright in task.trials(policy, simulation.creature.steps_in(SECONDS)):
        figures.append((np.abs(task.observer.filters.mean_error[:, 0]).mean(), step.rewards.mean(), upright.mean()))
    speed_miss, reward, _ = np.mean(figures, axis=0)
    return SteeringScore(float(1 - figures[-1][2]), float(speed_miss), float(reward))
