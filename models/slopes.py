"""Tunes how a steerable walk takes a slope, by a short search, where practice alone would be too slow to find it."""

from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np

from ..sim.creature import CONTROL_RATE, Creature
from ..sim.engines import open_engine
from ..sim.locomotion import CLOCK, CUES
from ..sim.steering import STEERING_CUES, Steering
from ..sim.world import Ground, World
from .policy import Policy
from .reflexes import FootMover, X, Y, Z
from .search import generations
from .selection import likeliest

SLOPE = 0.27  # Rise over run.
POPULATION, GENERATIONS, TRIAL_STEPS = 8, 9, 4 * CONTROL_RATE


def _levers(creature: Creature, policy: Policy) -> np.ndarray:
    """Return waves (levers, terms, dof) for a slope of 1: stride, pitch, and the feet's place and height."""
    reference, leg = policy.sketch.reference, creature.leg_length
    mover = FootMover(creature, reference)
    moves = (0.25 * mover.turn(Y), 0.15 * leg * mover.shift(X), 0.1 * leg * mover.shift(Z))
    return np.array([0.7 * (reference.poses - reference.on_the_spot)[:, 6:], *map(mover.wave, moves)])


def tuned_for_slopes(engine_name: str, creature: Creature, policy: Policy, weights: np.ndarray, seed: int) -> Policy:
    """Each guess walks up one slope, and down it."""
    levers, count = _levers(creature, policy), 2 * POPULATION
    ground = Ground((-10.0, -5.0), 0.25, np.outer(SLOPE * np.linspace(-10, 10, 81), np.ones(41)))
    column = policy.sketch.cues[row := len(CUES) + STEERING_CUES.index("slope")]
    with closing(open_engine(engine_name, creature, count, World(ground))) as engine:
        task = Steering(engine, policy.sketch.reference)
        task.start[1::2, 2] = np.pi

        def costs(guesses: np.ndarray) -> np.ndarray:
            waves = np.repeat(np.tensordot(guesses, levers, 1), 2, axis=0)
            task.reset(np.arange(count), np.zeros(count))
            correction, upright, total = (
                np.zeros((count, len(policy.basis)), np.float32),
                np.ones(count, bool),
                np.zeros(count),
            )
            for _ in range(TRIAL_STEPS):
                state = task.state()
                actions = likeliest(policy.actor(weights, policy.inputs(state, correction)), policy.heads)
                targets, correction = policy.act(state, correction, actions)
                rewards, fell = task.step(targets + state[:, [column]] * (state[:, None, CLOCK] @ waves)[:, 0])
                upright &= ~fell
                total += np.where(upright, rewards - np.abs(task.pace[:, 0]), -0.5)
            return -total.reshape(-1, 2).mean(1) / TRIAL_STEPS

        *_, (guesses, _) = islice(generations(np.zeros(len(levers)), 0.8, POPULATION, costs, seed), GENERATIONS)
    wave = policy.sketch.wave.copy()
    wave[row] += np.tensordot(guesses[0], levers, 1)
    return replace(policy, sketch=replace(policy.sketch, wave=wave))
