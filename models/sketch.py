"""The sketch: a periodic excitation of the picked coactivations, refined in the physics by CMA-ES."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..sim.creature import CONTROL_RATE, Creature
from ..sim.engines import Engine
from ..sim.imitation import Imitation
from ..sim.locomotion import CLOCK, CUE_COLUMNS, CUES, Locomotion, Reference
from ..sim.stride import Stride
from .coactivations import Coactivations
from .posing import free_terms, pose_stride, settle
from .reflexes import levers
from .search import generations

TRIAL_STEPS = int(3 * CONTROL_RATE)
POPULATION = 16
STARTS = 2  # Each sketch is tried from standing and from full stride; an imitation, from two places in its clip.


@dataclass(frozen=True)
class Sketch:
    reference: Reference
    standing: np.ndarray  # (dof,) joint targets before it sets off
    wave: np.ndarray  # (cues, terms, dof) added to them: a periodic movement for each cue, in proportion to it
    cues: tuple[int, ...] = tuple(range(CUE_COLUMNS.start, CUE_COLUMNS.stop))  # Their columns in the state.

    def targets(self, state: np.ndarray) -> np.ndarray:
        return self.standing + self.drives(state) @ self.wave.reshape(-1, len(self.standing))

    def drives(self, state: np.ndarray) -> np.ndarray:
        return (state[:, self.cues, None] * state[:, None, CLOCK]).reshape(len(state), -1)


def draft(creature: Creature, coactivations: Coactivations, picks: list[int], stride: Stride) -> Sketch:
    """Return a first sketch of the stride, from geometry alone."""
    stance, standing = settle(creature)
    poses, targets = pose_stride(creature, coactivations, picks, stride, stance)
    spot_poses, spot_targets = pose_stride(creature, coactivations, picks, replace(stride, speed=0.0), stance)
    reference = Reference(stride, poses, spot_poses, stance)
    changes, usual = levers(creature, reference)
    wave = np.tensordot(usual, changes, 1)
    wave[CUES.index("run-up")] += targets - spot_targets
    wave[CUES.index("stepping")] += spot_targets
    wave[CUES.index("stepping"), 0] -= standing
    return Sketch(reference, standing, wave)


def try_sketches(engine: Engine, sketches: list[Sketch]) -> np.ndarray:
    """Return the mean reward of each sketch, played as it is. The engine has STARTS copies for each."""
    sketches = [sketch for sketch in sketches for _ in range(STARTS)]
    references, second = [sketch.reference for sketch in sketches], np.arange(engine.count) % STARTS == 1
    task = Imitation(engine, references[0]) if references[0].lesson else Locomotion(engine, references)
    task.reset(np.arange(engine.count), 0.6 * second * bool(references[0].lesson), second)
    standing = np.array([sketch.standing for sketch in sketches])
    waves = np.array([sketch.wave for sketch in sketches]).reshape(len(sketches), -1, engine.creature.dof)
    total, upright = np.zeros(engine.count), np.ones(engine.count, bool)
    for _ in range(TRIAL_STEPS):
        rewards, fell = task.step(standing + (sketches[0].drives(task.state())[:, None] @ waves)[:, 0])
        upright &= ~fell
        total += rewards * upright
        if fell.any():
            task.reset(np.flatnonzero(fell), np.zeros(fell.sum()))
    return total.reshape(-1, STARTS).mean(1) / TRIAL_STEPS


def variations(creature: Creature, start: Sketch, coactivations: Coactivations, picks: list[int]) -> np.ndarray:
    """Return the changes to a sketch's wave that are worth trying: the levers, and each pick's size and timing."""
    changes = list(levers(creature, start.reference)[0])
    free = free_terms(coactivations.styles, start.reference.stride.style)
    for pick in picks:
        for term in [term for term in np.flatnonzero(free[:, pick]) if term][:2]:
            changes.append(np.zeros_like(start.wave))
            changes[-1][CUES.index("run-up"), term] = 0.025 * coactivations.patterns[pick]
    return np.array(changes)


def refine(
    start: Sketch, changes: np.ndarray, score: Callable[[list[Sketch]], np.ndarray], seed: int
) -> Iterator[tuple[Sketch, float]]:
    """Search over how much of each change to make. Yield the best sketch and its reward each generation."""

    def varied(parameters: np.ndarray) -> Sketch:
        return replace(start, wave=start.wave + np.tensordot(parameters, changes, 1))

    best, rewards = (start, -np.inf), np.zeros(0)

    def costs(guesses: np.ndarray) -> np.ndarray:
        nonlocal rewards
        rewards = score([varied(guess) for guess in guesses])
        return 0.005 * np.mean(np.square(guesses), axis=1) - rewards

    for guesses, _ in generations(np.zeros(len(changes)), 1.0, POPULATION, costs, seed):
        if rewards.max() > best[1]:
            best = (varied(guesses[rewards.argmax()]), float(rewards.max()))
        yield best
