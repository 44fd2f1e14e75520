"""The babble job: from a creature to its ranked coactivations."""

from contextlib import closing

import numpy as np

from ..models.coactivations import extract
from ..models.gaits import gaits_for
from ..models.posing import settle
from ..models.records import Babbling
from ..models.requests import BabbleRequest
from .crew import Crew
from .reporter import Reporter

EPISODES_AT_ONCE = 16
MAPPED_POSES = 300


def run_babble(request: BabbleRequest, reporter: Reporter) -> None:
    creature, batches, frames = request.creature, [], 0
    with closing(Crew(request.workers, creature, request.engine, [request.seed])) as crew:
        started = reporter.elapsed
        while frames < request.frames:
            if reporter.should_stop:
                return
            batches += crew.each("babble", EPISODES_AT_ONCE, request.axis, request.like_modes)
            frames = 2 * sum(map(len, batches))  # Each is mirrored.
            fraction = min(frames / request.frames, 1.0)
            left = (reporter.elapsed - started) * (1 / fraction - 1) if fraction else None
            reporter.report(stage="Babbling", fraction=fraction, seconds_left=left)
        corpus = np.vstack(batches)
        coactivations, presets = extract(creature, corpus, request.inertia_weighted), gaits_for(creature)
        proposals = dict(zip(presets, crew.map("propose", [(coactivations, name) for name in presets]), strict=True))
    sample = np.random.default_rng(request.seed).permutation(corpus)[:MAPPED_POSES].astype(np.float32)
    reporter.publish(Babbling(creature.fingerprint, frames, coactivations, settle(creature)[0], proposals, sample))
