"""The job that trains a tracker with PPO."""

import uuid
from contextlib import closing
from dataclasses import replace

import numpy as np

from ...models.learning.onnx_controller import OnnxPolicy
from ...models.learning.ppo import RoundSettings
from ...models.tracking.environment import ACTOR, CRITIC, SPREAD, TrackingEnvironment, export_tracker
from ...models.tracking.full_body import learn_deltas
from ...models.tracking.reference import ReferenceMotion, reference_of
from ...models.tracking.result import TrackingResult, TrackRequest
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker
from .ppo_rounds import CRITIC_HEAD_START, first_state, ppo_round

STEPS = 500_000
COPIES = 256  # Over all the workers.
RUN = 32  # Steps of each copy between updates.
LEARNING_RATE = 6e-4  # At first; it falls to a tenth.
PUBLISHED_EVERY = 40  # Rounds.


def open_tracking(worker: Worker, reference: ReferenceMotion, copies: int) -> None:
    worker.work = TrackingEnvironment(reference, copies, worker.rng)


def _tracked(request: TrackRequest, run: str, reference: ReferenceMotion, weights: np.ndarray) -> TrackingResult:
    notes = TrackingResult.notes_for(request.engine, request.creature)
    controller = export_tracker(weights, notes)
    result = TrackingResult(
        creature=request.creature,
        engine=request.engine,
        seed=request.seed,
        run=run,
        controller=controller,
        clip_name=request.clip.name,
        tracker=learn_deltas(reference, OnnxPolicy(controller)),
    )
    return result.replayed(request.duration)


def run_tracking(request: TrackRequest, reporter: Reporter) -> None:
    most = request.steps or STEPS
    reference = reference_of(request.creature, request.clip)
    state = first_state(ACTOR, CRITIC, request.seed)
    run = uuid.uuid4().hex
    curve: list[tuple[int, float, int]] = []
    with closing(WorkerPool(request.workers, request.creature, request.engine, [request.seed])) as pool:
        copies = max(COPIES // pool.size, 4)
        pool.each(open_tracking, reference, copies)
        finished = False
        while not finished:
            steps = state.steps + pool.size * copies * RUN
            rate = LEARNING_RATE * max(1 - steps / most, 0.1) if len(curve) >= CRITIC_HEAD_START else 0.0
            state, reward = ppo_round(pool, state, RoundSettings(SPREAD, rate), RUN, steps)
            curve.append((steps, reward, 0))
            share = min(steps / most, 1)
            finished = steps >= most or reporter.should_stop
            reporter.report(stage="Tracking", fraction=share, seconds_left=reporter.elapsed * (1 / share - 1))
            if finished or len(curve) % PUBLISHED_EVERY == 0:
                result = _tracked(request, run, reference, state.actor.weights)
                reporter.publish(replace(result, curve=np.array(curve)))
