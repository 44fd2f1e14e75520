"""The job that trains an imitation. Only a clip that is a gait has reflexes to tune first."""

from contextlib import closing
from functools import partial

import numpy as np

from ...models.imitation.drafting import basis_of, clip_variations, first_sketch, imitation_policy, without_excitations
from ...models.imitation.result import ImitationRequest, ImitationResult
from ...models.learning.settings import TrainingSettings
from ...models.learning.sketch import STARTS, Sketch, try_sketches
from ...sim.tasks.imitation import Imitation
from ...sim.tasks.reference import ClipReference
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker
from .training import Training, scores, tuned

SECOND_PHASE = 0.6  # Of the clip: each sketch is tried from its start, and from here.


def score_clips(worker: Worker, sketches: list[Sketch]) -> np.ndarray:
    reference = sketches[0].reference
    assert isinstance(reference, ClipReference)
    return try_sketches(Imitation(worker.copies(STARTS * len(sketches)), reference), sketches, SECOND_PHASE)


def train_imitation(request: ImitationRequest, reporter: Reporter) -> None:
    creature = request.creature
    analysis = request.analysis
    basis = basis_of(analysis)

    def imitation_of(sketch: Sketch) -> ImitationResult:
        return ImitationResult(
            coactivations=analysis.babbling.coactivations,
            picks=list(range(analysis.dims)),
            training=TrainingSettings(action_space="picks", hidden=request.hidden),
            policy=imitation_policy(creature, sketch, basis, request.hidden),
            **training.identity,
        )

    with closing(Training(request, reporter)) as training:
        sketch = first_sketch(creature, analysis, request.reward_settings, request.guide)
        changes = clip_variations(creature, sketch.reference, basis)[0]
        if not request.from_clip:
            sketch, changes = without_excitations(sketch), changes[:0]
        search = tuned(sketch, changes, partial(scores, training.pool, score_clips), request.seed)
        training.learn(search, imitation_of)
