"""Corrects a trained gait's feed-forward for how it comes out, for as long as each correction makes it better."""

from dataclasses import replace
from itertools import chain

import numpy as np

from ...models.gait.result import Gait
from ...models.learning import selection
from ...models.learning.feed_forward import FeedForward
from ...sim.motion.measures import SETTLED, Measures
from ...sim.motion.motion import Motion
from ...sim.tasks.trials import record_gaits
from ..runtime.pool import WorkerPool
from ..runtime.worker import Worker

ITERATIONS = {"mujoco": 5, "pybullet": 2}  # Corrections of the feed-forward before each trial, at the most.
LEAST_GAIN = 0.02  # Of badness, for another correction to be worth its time.
STRIDES_TRIED = 4.5  # After setting off.


def try_corrections(
    worker: Worker, gait: Gait, weights: np.ndarray, waves: np.ndarray
) -> list[tuple[Motion, Measures]]:
    """Return how the gait comes out with each of the waves (n, signals, terms, dof) in its feed-forward."""
    policy = gait.policy
    correction = np.zeros((len(waves), len(policy.basis)), np.float32)

    def control(state: np.ndarray) -> np.ndarray:
        nonlocal correction
        actions = selection.likeliest(policy.actor(weights, policy.inputs(state, correction)), policy.heads)
        correction = policy.smoothed(correction, actions)
        return np.clip(policy.feed_forward.rival_targets(state, waves) + correction @ policy.basis, *policy.limits)

    duration = SETTLED + STRIDES_TRIED / gait.stride.frequency
    motions = record_gaits(gait.engine, gait.creature, gait.reference, control, len(waves), duration)
    return [(motion, gait.measured(motion)) for motion in motions]


def with_learned_corrections(pool: WorkerPool, gait: Gait, weights: np.ndarray) -> Gait:
    gait = replace(gait, motion=Motion.empty(), controller=b"")  # Less to send.

    def outcomes(feed_forwards: list[FeedForward]) -> list[tuple[Motion, Measures]]:
        waves = np.array([feed_forward.wave for feed_forward in feed_forwards])
        return list(chain.from_iterable(pool.share_out(try_corrections, waves, gait, weights)))

    ((motion, measures),) = outcomes([gait.policy.feed_forward])
    for corrections in (Gait.corrections, Gait.pick_corrections):
        for _ in range(ITERATIONS[gait.engine]):
            feed_forwards = corrections(gait, motion, measures)
            tried = outcomes(feed_forwards) if feed_forwards else []
            badnesses = [gait.badness(each) for _, each in tried]
            if min(badnesses, default=np.inf) >= gait.badness(measures):
                break
            best = int(np.argmin(badnesses))
            gait = replace(gait, policy=replace(gait.policy, feed_forward=feed_forwards[best]))
            gain = gait.badness(measures) - badnesses[best]
            motion, measures = tried[best]
            if gain < LEAST_GAIN:
                break
    return gait
