"""The sketch: periodic joint targets with reflexes, refined in the physics by CMA-ES."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...sim.body.creature import CONTROL_RATE, Creature
from ...sim.motion.stride import ORDERS
from ...sim.tasks.imitation import Imitation
from ...sim.tasks.locomotion import Locomotion
from ...sim.tasks.reference import AnyReference
from ...sim.tasks.state import CLOCK, CUES
from .cma import generations

TRIAL_STEPS = int(3 * CONTROL_RATE)
POPULATION = 16
STARTS = 2  # Each sketch is tried from standing and from full stride; an imitation, from two places in its clip.
FIRST_SPREAD = 1.0  # Of the guesses, in steps of each change.
CHANGE_COST = 0.005  # Reward, for a mean square of one step.


@dataclass(frozen=True)
class FeedForward:
    reference: AnyReference
    standing: np.ndarray  # (dof,) joint targets before it sets off
    wave: np.ndarray  # (cues, terms, dof) added to them: a periodic movement for each cue, in proportion to it
    cues: tuple[int, ...] = tuple(range(CLOCK.stop, CLOCK.stop + len(CUES)))  # Their columns in the state.

    def fits(self, creature: Creature) -> bool:
        wanted = (creature.dof,), (len(self.cues), len(ORDERS), creature.dof)
        return self.reference.fits(creature) and (self.standing.shape, self.wave.shape) == wanted

    def targets(self, state: np.ndarray) -> np.ndarray:
        return self.standing + self.drives(state) @ self.wave.reshape(-1, len(self.standing))

    def rival_targets(self, state: np.ndarray, waves: np.ndarray) -> np.ndarray:
        """Return the targets of copies that each have a wave (n, cues, terms, dof) of their own."""
        return self.standing + (self.drives(state)[:, None] @ waves.reshape(len(waves), -1, len(self.standing)))[:, 0]

    def drives(self, state: np.ndarray) -> np.ndarray:
        return (state[:, self.cues, None] * state[:, None, CLOCK]).reshape(len(state), -1)


def try_feed_forwards(
    task: Locomotion | Imitation, feed_forwards: list[FeedForward], second_phase: float = 0.0
) -> np.ndarray:
    """Return the mean reward of each sketch, played as it is. The task has STARTS copies for each."""
    feed_forwards = [feed_forward for feed_forward in feed_forwards for _ in range(STARTS)]
    engine = task.engine
    second = np.arange(engine.count) % STARTS == 1
    task.reset(np.arange(engine.count), second_phase * second, second)
    standing = np.array([feed_forward.standing for feed_forward in feed_forwards])
    waves = np.array([feed_forward.wave for feed_forward in feed_forwards]).reshape(
        len(feed_forwards), -1, engine.creature.dof
    )
    total = np.zeros(engine.count)
    upright = np.ones(engine.count, bool)
    for _ in range(TRIAL_STEPS):
        drives = feed_forwards[0].drives(task.state())
        rewards, fell = task.step(standing + (drives[:, None] @ waves)[:, 0])
        upright &= ~fell
        total += rewards * upright
        if fell.any():
            task.reset(np.flatnonzero(fell), np.zeros(fell.sum()))
    return total.reshape(-1, STARTS).mean(1) / TRIAL_STEPS


def refine(
    start: FeedForward, changes: np.ndarray, score: Callable[[list[FeedForward]], np.ndarray], seed: int
) -> Iterator[tuple[FeedForward, float]]:
    """Search over how much of each change to make. Yield the best sketch and its reward each generation."""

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
