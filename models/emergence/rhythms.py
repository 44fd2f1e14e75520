"""Discover's first stage: a search in the physics for any rhythm of the picks that travels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...sim.motion.waves import ORDERS, apart, harmonics
from ...sim.observers.columns import SETTING_OFF
from ...sim.observers.gait import GaitObserver
from ...sim.references.held_pose import UnplannedReference
from ...sim.tasks.costs import PLANTED
from ...sim.tasks.task import Task
from ..gait.planning.pose_fit import free_terms
from ..learning.cma import generations
from ..learning.feed_forward import FeedForward

POPULATION = 32
TRIAL = 3.5  # s
FIRST_SPREAD = 0.5  # Of the guesses, in unit movements.
TEMPO_SPREAD = 0.35  # Of the logarithm of the tempo, for a guess of 1.
TEMPO_RANGE = 1.7  # Times the body's natural tempo, either way.
OFFSET_SIZE = 0.5  # Of a unit movement that is held, for a guess of 1.
OVERTONE_SIZE = 0.5  # Of a unit movement at twice the tempo, for a guess of 1.
SIZE_COST = 0.01  # Reward, for guesses of 1.
DISTINCT = 0.15  # Strides by which the feet of two gaits are timed otherwise, on average, for them to count as two.


@dataclass(frozen=True)
class Rhythms:
    """All the rhythms of one symmetry. A guess is the tempo, and then how much there is of each wave."""

    still: FeedForward[UnplannedReference]
    waves: np.ndarray  # (count, terms, dof)

    @classmethod
    def of(cls, still: FeedForward, movements: np.ndarray, symmetries: np.ndarray) -> "Rhythms":
        """`movements` (count, dof) have those symmetries. Each is held, and swung at the slowest rate that suits it."""
        free = free_terms(symmetries, still.reference.goal.symmetry)
        sizes = np.select([ORDERS == 0, ORDERS == 1], [OFFSET_SIZE, 1.0], OVERTONE_SIZE)
        waves = []
        for movement, suits in zip(movements, free.T, strict=True):
            slowest = ORDERS[suits & (ORDERS > 0)].min(initial=ORDERS.max())
            terms = np.flatnonzero(suits & (slowest >= ORDERS))
            waves += [np.outer(np.eye(len(ORDERS))[term] * sizes, movement) for term in terms]
        return cls(still, np.reshape(waves, (-1, len(ORDERS), movements.shape[1])))

    def frequencies(self, guesses: np.ndarray) -> np.ndarray:
        factors = np.exp(TEMPO_SPREAD * guesses[..., 0]).clip(1 / TEMPO_RANGE, TEMPO_RANGE)
        return self.still.reference.goal.frequency * factors

    def feed_forward(self, guess: np.ndarray) -> FeedForward:
        """Half of the movement comes with the first step, and half as it gathers speed."""
        reference = self.still.reference
        goal = replace(reference.goal, frequency=float(self.frequencies(guess)))
        wave = np.zeros_like(self.still.wave)
        wave[: len(SETTING_OFF)] = np.tensordot(guess[1:], self.waves, 1) / len(SETTING_OFF)
        return replace(self.still, reference=replace(reference, goal=goal), wave=wave)


def timing_distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return by how many strides the feet's phases (..., feet) differ between two gaits, whenever each begins."""
    differences = first - second
    feet = differences.shape[-1]
    return apart(differences[..., None] - differences[..., None, :]).sum((-1, -2)) / max(feet * (feet - 1), 1)


def try_rhythms(task: Task[GaitObserver], rhythms: Rhythms, guesses: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return each guess's mean reward, without any feedback. It is less if timed like a known gait (n, feet)."""
    simulation = task.simulation
    clock = task.observer.clock
    clock.frequencies = rhythms.frequencies(guesses)
    task.restart(simulation.copies)
    waves = np.tensordot(guesses[:, 1:], rhythms.waves, 1)

    def targets(state: np.ndarray) -> np.ndarray:
        drives = clock.now.stages.mean(1, keepdims=True) * harmonics(clock.now.phases)
        return rhythms.still.standing + (drives[:, None] @ waves)[:, 0]

    steps = simulation.creature.steps_in(TRIAL)
    total = np.zeros(len(guesses))
    beats = np.zeros((len(guesses), known.shape[1]), complex)
    for step, upright in task.trials(targets, steps):
        total += step.rewards * upright
        down = step.after.clearances[:, simulation.creature.feet] < PLANTED
        beats += clock.now.stages[:, 1:] * np.exp(2j * np.pi * clock.now.phases)[:, None] * (down - 0.5)
        if not upright.any():
            break
    nearest = timing_distance(np.angle(beats)[:, None] / (2 * np.pi), known).min(1, initial=DISTINCT)
    return total / steps * (1 + nearest / DISTINCT) / 2


def search(
    rhythms: Rhythms, score: Callable[[np.ndarray], np.ndarray], seed: int
) -> Iterator[tuple[FeedForward, float]]:
    """Yield the best rhythm so far and its reward, each generation."""

    def costs(guesses: np.ndarray) -> np.ndarray:
        return SIZE_COST * np.mean(guesses**2, axis=1) - score(guesses)

    best = (rhythms.still, -np.inf)
    for guesses, found in generations(np.zeros(1 + len(rhythms.waves)), FIRST_SPREAD, POPULATION, costs, seed):
        if -found.min() > best[1]:
            best = (rhythms.feed_forward(guesses[found.argmin()]), -float(found.min()))
        yield best
