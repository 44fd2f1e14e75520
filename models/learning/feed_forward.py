"""The feed-forward: periodic joint targets with linear feedback, refined in the physics by CMA-ES."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Generic, TypeVar

import numpy as np

from ...sim.body.creature import Creature
from ...sim.motion.waves import ORDERS
from ...sim.observers.columns import CLOCK, SIGNALS
from ...sim.references.held_pose import UnplannedReference
from ...sim.references.imitation import ImitationReference
from ...sim.references.stride import StrideReference
from ...sim.tasks.task import Task
from .cma import generations

TRIAL = 3  # s
POPULATION = 16
STARTS = 2  # Each feed-forward is tried from standing and from full stride; an imitation, from two places in its clip.
FIRST_SPREAD = 1.0  # Of the guesses, in steps of each change.
CHANGE_COST = 0.005  # Reward, for a mean square of one step.
# A record is read back as whichever kind of reference was written.
AnyReference = Annotated[
    StrideReference | UnplannedReference | ImitationReference, (StrideReference, UnplannedReference, ImitationReference)
]
Source = TypeVar("Source", bound=AnyReference)


@dataclass(frozen=True)
class FeedForward(Generic[Source]):
    reference: Source
    standing: np.ndarray  # (dof,) joint targets before it sets off
    wave: np.ndarray  # (signals, terms, dof) added to them: a periodic movement for each signal, in proportion to it
    signals: tuple[int, ...] = tuple(range(CLOCK.stop, CLOCK.stop + len(SIGNALS)))  # Their columns in the state.

    def fits(self, creature: Creature) -> bool:
        wanted = (creature.dof,), (len(self.signals), len(ORDERS), creature.dof)
        return self.reference.fits(creature) and (self.standing.shape, self.wave.shape) == wanted

    def targets(self, state: np.ndarray) -> np.ndarray:
        return self.standing + self.drives(state) @ self.wave.reshape(-1, len(self.standing))

    def rival_targets(self, state: np.ndarray, waves: np.ndarray) -> np.ndarray:
        """Return the targets of copies that each have a wave (n, signals, terms, dof) of their own."""
        return self.standing + (self.drives(state)[:, None] @ waves.reshape(len(waves), -1, len(self.standing)))[:, 0]

    def drives(self, state: np.ndarray) -> np.ndarray:
        return (state[:, self.signals, None] * state[:, None, CLOCK]).reshape(len(state), -1)


def try_feed_forwards(task: Task, rivals: list[FeedForward], second_phase: float = 0.0) -> np.ndarray:
    """Return the mean reward of each, played as it is. The task has STARTS copies for each."""
    rivals = [rival for rival in rivals for _ in range(STARTS)]
    simulation = task.simulation
    second = simulation.copies % STARTS == 1
    task.restart(simulation.copies, second_phase * second, second)
    standing = np.array([rival.standing for rival in rivals])
    waves = np.array([rival.wave for rival in rivals]).reshape(len(rivals), -1, simulation.creature.dof)

    def targets(state: np.ndarray) -> np.ndarray:
        return standing + (rivals[0].drives(state)[:, None] @ waves)[:, 0]

    steps = simulation.creature.steps_in(TRIAL)
    total = sum((step.rewards * upright for step, upright in task.trials(targets, steps)), np.zeros(len(rivals)))
    return total.reshape(-1, STARTS).mean(1) / steps


def refine(
    start: FeedForward, changes: np.ndarray, score: Callable[[list[FeedForward]], np.ndarray], seed: int
) -> Iterator[tuple[FeedForward, float]]:
    """Search over how much of each change to make. Yield the best feed-forward and its reward each generation."""

    def varied(parameters: np.ndarray) -> FeedForward:
        return replace(start, wave=start.wave + np.tensordot(parameters, changes, 1))

    best = (start, -np.inf)
    rewards = np.zeros(0)

    def costs(guesses: np.ndarray) -> np.ndarray:
        nonlocal rewards
        rewards = score([varied(guess) for guess in guesses])
        return CHANGE_COST * np.mean(np.square(guesses), axis=1) - rewards

    for guesses, _ in generations(np.zeros(len(changes)), FIRST_SPREAD, POPULATION, costs, seed):
        if rewards.max() > best[1]:
            best = (varied(guesses[rewards.argmax()]), float(rewards.max()))
        yield best
