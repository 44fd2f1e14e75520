"""The sketch: a periodic excitation of the picked coactivations, refined in the physics by CMA-ES."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..sim.creature import CONTROL_RATE, Creature
from ..sim.engines import Engine
from ..sim.locomotion import CLOCK, CUE_COLUMNS, CUES, Locomotion, Reference
from ..sim.stride import Stride
from .coactivations import Coactivations
from .posing import free_terms, pose_stride, settle
from .reflexes import levers

TRIAL_STEPS = int(3 * CONTROL_RATE)
POPULATION = 16
STARTS = 2  # Each sketch is tried from standing and from full stride.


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
    task = Locomotion(engine, [sketch.reference for sketch in sketches])
    task.reset(np.arange(engine.count), np.zeros(engine.count), np.arange(engine.count) % STARTS == 1)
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


def refine(
    creature: Creature,
    start: Sketch,
    coactivations: Coactivations,
    picks: list[int],
    score: Callable[[list[Sketch]], np.ndarray],
    seed: int,
) -> Iterator[tuple[Sketch, float]]:
    """Search over the levers and each pick's size and timing. Yield the best sketch and its reward each generation."""
    from cmaes import CMA

    changes = list(levers(creature, start.reference)[0])
    free = free_terms(coactivations.styles, start.reference.stride.style)
    for pick in picks:
        for term in [term for term in np.flatnonzero(free[:, pick]) if term][:2]:
            changes.append(np.zeros_like(start.wave))
            changes[-1][CUES.index("run-up"), term] = 0.025 * coactivations.patterns[pick]

    def varied(parameters: np.ndarray) -> Sketch:
        return replace(start, wave=start.wave + np.tensordot(parameters, changes, 1))

    search = CMA(np.zeros(len(changes)), 1.0, population_size=POPULATION, seed=seed)
    best = (start, -np.inf)
    while True:
        guesses = [search.mean, *(search.ask() for _ in range(POPULATION - 1))]
        sketches = [varied(guess) for guess in guesses]
        rewards = score(sketches)
        search.tell(list(zip(guesses, 0.005 * np.mean(np.square(guesses), axis=1) - rewards, strict=True)))
        if rewards.max() > best[1]:
            best = (sketches[rewards.argmax()], float(rewards.max()))
        yield best
