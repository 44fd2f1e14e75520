"""Tunes how a steerable walk takes a slope, by a short search, where training alone would be too slow to find it."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np

from ....sim.body.creature import Creature
from ....sim.engines import open_engine
from ....sim.ground import Ground
from ....sim.observers.columns import CLOCK, SIGNALS
from ....sim.observers.steering import STEERING_SIGNALS
from ....sim.references.reference import Command
from ....sim.tasks.steering import steering_task
from ....sim.world import World
from ...learning.cma import generations
from ...learning.policy import Policy
from ...learning.selection import likeliest
from .reflexes import FootMover, X, Y, Z

SLOPE = 0.29  # Rise over run.
SLOPE_END = 6  # m; it starts at x = 0.
APPROACHES = ((-0.6, 0.2), (-0.6, -0.2), (6.6, np.pi))  # x and heading
WEAVE = 0.2  # rad/s
POPULATION = 8
GENERATIONS = 8
TRIAL = 5  # s
FIRST_SPREAD = 0.6  # Of the guesses, in steps of each lever.
FALLEN_REWARD = -1  # For each control step.

# One step of each lever, on a slope of 1.
STRIDE_STEP = 0.7  # Of the stride's travel.
PITCH_STEP = 0.25  # rad
FORWARD_STEP = 0.15  # leg lengths
HEIGHT_STEP = 0.1  # leg lengths


def _levers(creature: Creature, policy: Policy) -> np.ndarray:
    """Return waves (levers, terms, dof) for a slope of 1: stride, pitch, and the feet's place and height."""
    reference = policy.feed_forward.reference
    leg = creature.leg_length
    mover = FootMover(creature, reference.poses)
    moves = (PITCH_STEP * mover.turn(Y), FORWARD_STEP * leg * mover.shift(X), HEIGHT_STEP * leg * mover.shift(Z))
    return np.array([STRIDE_STEP * (reference.poses - reference.on_the_spot)[:, 6:], *map(mover.wave, moves)])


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
    profile = SLOPE * np.linspace(-10, 10, 81).clip(0, SLOPE_END)
    ground = Ground((-10.0, -5.0), 0.25, np.outer(profile, np.ones(41)))
    row = len(SIGNALS) + STEERING_SIGNALS.index("slope")
    column = policy.feed_forward.signals[row]
    steps = creature.steps_in(TRIAL)
    with open_engine(engine_name, creature, count, World(ground)) as simulation:
        task = steering_task(simulation, policy.feed_forward.reference)
        task.observer.places[:, [0, 2]] = np.tile(APPROACHES, (POPULATION, 1))

        def costs(guesses: np.ndarray) -> np.ndarray:
            waves = np.repeat(np.tensordot(guesses, levers, 1), len(APPROACHES), axis=0)
            phases, weaves = np.tile(rng.random((2, len(APPROACHES))), POPULATION)
            task.commands = lambda step: Command(turn=WEAVE * np.sin(2 * np.pi * (step / steps + weaves)))
            task.restart(simulation.copies, phases, under_way=True)
            correction = np.zeros((count, len(policy.basis)), np.float32)

            def varied(state: np.ndarray) -> np.ndarray:
                nonlocal correction
                actions = likeliest(policy.actor(weights, policy.inputs(state, correction)), policy.heads)
                targets, correction = policy.act(state, correction, actions)
                return targets + state[:, [column]] * (state[:, None, CLOCK] @ waves)[:, 0]

            total = np.zeros(count)
            for step, upright in task.trials(varied, steps):
                roll = np.abs(step.after.pose.rotations[:, 0, 2, 1])
                total += np.where(upright, step.rewards - roll - np.abs(task.observer.heading), FALLEN_REWARD)
            return -total.reshape(POPULATION, -1).mean(1) / steps

        search = generations(np.zeros(len(levers)), FIRST_SPREAD, POPULATION, costs, seed)
        for guesses, _ in islice(search, GENERATIONS):
            amounts = guesses[0]
            if should_stop():
                break
    wave = policy.feed_forward.wave.copy()
    wave[row] += np.tensordot(amounts, levers, 1)
    return replace(policy, feed_forward=replace(policy.feed_forward, wave=wave))
