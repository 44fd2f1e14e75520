"""Tunes how a steerable walk takes a slope, by a short search, where practice alone would be too slow to find it."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np

from ...sim.body.creature import CONTROL_RATE, Creature
from ...sim.engines import open_engine
from ...sim.tasks.state import CLOCK, CUES
from ...sim.tasks.steering import STEERING_CUES, Steering
from ...sim.world import Ground, World
from ..learning.cma import generations
from ..learning.policy import Policy
from ..learning.selection import likeliest
from .reflexes import FootMover, X, Y, Z

SLOPE = 0.29  # Rise over run, from x = 0 to 6.
APPROACHES = ((-0.6, 0.2), (-0.6, -0.2), (6.6, np.pi))  # x and heading
WEAVE = 0.2  # rad/s
POPULATION, GENERATIONS, TRIAL_STEPS = 8, 8, 5 * CONTROL_RATE


def _levers(creature: Creature, policy: Policy) -> np.ndarray:
    """Return waves (levers, terms, dof) for a slope of 1: stride, pitch, and the feet's place and height."""
    reference, leg = policy.sketch.reference, creature.leg_length
    mover = FootMover(creature, reference)
    moves = (0.25 * mover.turn(Y), 0.15 * leg * mover.shift(X), 0.1 * leg * mover.shift(Z))
    return np.array([0.7 * (reference.poses - reference.on_the_spot)[:, 6:], *map(mover.wave, moves)])


def tuned_for_slopes(
    engine_name: str,
    creature: Creature,
    policy: Policy,
    weights: np.ndarray,
    seed: int,
    should_stop: Callable[[], bool],
) -> Policy:
    """Each guess meets a slope in full stride, and weaves on it: a straight climb from rest hides a lack of margin."""
    levers = _levers(creature, policy)
    count = len(APPROACHES) * POPULATION
    rng = np.random.default_rng(seed)
    ground = Ground((-10.0, -5.0), 0.25, np.outer(SLOPE * np.linspace(-10, 10, 81).clip(0, 6), np.ones(41)))
    column = policy.sketch.cues[row := len(CUES) + STEERING_CUES.index("slope")]
    with closing(open_engine(engine_name, creature, count, World(ground))) as engine:
        task = Steering(engine, policy.sketch.reference)
        task.start[:, [0, 2]] = np.tile(APPROACHES, (POPULATION, 1))

        def costs(guesses: np.ndarray) -> np.ndarray:
            waves = np.repeat(np.tensordot(guesses, levers, 1), len(APPROACHES), axis=0)
            phases, weaves = np.tile(rng.random((2, len(APPROACHES))), POPULATION)
            task.reset(np.arange(count), phases, under_way=True)
            correction = np.zeros((count, len(policy.basis)), np.float32)
            upright = np.ones(count, bool)
            total = np.zeros(count)
            for step in range(TRIAL_STEPS):
                task.command[:, 1] = WEAVE * np.sin(2 * np.pi * (step / TRIAL_STEPS + weaves))
                state = task.state()
                actions = likeliest(policy.actor(weights, policy.inputs(state, correction)), policy.heads)
                targets, correction = policy.act(state, correction, actions)
                rewards, fell = task.step(targets + state[:, [column]] * (state[:, None, CLOCK] @ waves)[:, 0])
                upright &= ~fell
                roll = np.abs(task.bodies.pose.rotations[:, 0, 2, 1])
                total += np.where(upright, rewards - roll - np.abs(task.heading), -1)
            return -total.reshape(POPULATION, -1).mean(1) / TRIAL_STEPS

        for guesses, _ in islice(generations(np.zeros(len(levers)), 0.6, POPULATION, costs, seed), GENERATIONS):
            amounts = guesses[0]
            if should_stop():
                break
    wave = policy.sketch.wave.copy()
    wave[row] += np.tensordot(amounts, levers, 1)
    return replace(policy, sketch=replace(policy.sketch, wave=wave))
