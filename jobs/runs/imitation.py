"""The job that trains an imitation. Only a clip that is a gait has reflexes to tune first."""

from contextlib import closing
from functools import partial

import numpy as np

from ...models.imitation.drafting import (
    basis_of,
    clip_variations,
    first_feed_forward,
    imitation_policy,
    without_excitations,
)
from ...models.imitation.result import ImitationRequest, ImitationResult
from ...models.learning.feed_forward import STARTS, FeedForward, try_feed_forwards
from ...models.learning.settings import TrainingSettings
from ...sim.tasks.imitation import imitation_task
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker
from .training import Training, scores, tuned

SECOND_PHASE = 0.6  # Of the clip: each feed-forward is tried from its start, and from here.


def score_clips(worker: Worker, feed_forwards: list[FeedForward]) -> np.ndarray:
    reference = feed_forwards[0].reference
    return try_feed_forwards(
        imitation_task(worker.copies(STARTS * len(feed_forwards)), reference), feed_forwards, SECOND_PHASE
    )


def train_imitation(request: ImitationRequest, reporter: Reporter) -> None:
    creature = request.creature
    analysis = request.analysis
    basis = basis_of(analysis)

    def imitation_of(feed_forward: FeedForward) -> ImitationResult:
        return ImitationResult(
            coactivations=analysis.babbling.coactivations,
            picks=list(range(analysis.dims)),
            training=TrainingSettings(action_space="picks", hidden=request.hidden),
            policy=imitation_policy(creature, feed_forward, basis, request.hidden),
            **training.identity,
        )

    with closing(Training(request, reporter)) as training:
        feed_forward = first_feed_forward(creature, analysis, request.reward_settings, request.guide)
        changes = clip_variations(creature, feed_forward.reference, basis)[0]
        if not request.from_clip:
            feed_forward, changes = without_excitations(feed_forward), changes[:0]
        search = tuned(feed_forward, changes, partial(scores, training.pool, score_clips), request.seed)
        training.learn(search, imitation_of)
