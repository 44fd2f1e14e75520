"""The jobs in which a gait emerges: as the paper has it, and Discover."""

from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ...models.emergence.common import UnplannedRequest
from ...models.emergence.discovery import DiscoveredGait, DiscoverRequest, discovery_policy, rival_rhythms
from ...models.emergence.movements import choose_picks
from ...models.emergence.paper import PaperGait, PaperRequest, paper_policy
from ...models.emergence.rhythms import Rhythms, search, try_rhythms
from ...models.gait.planning.pose_fit import settle
from ...models.learning.feed_forward import FeedForward
from ...sim.tasks.discovery import discovery_task
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker
from .training import Search, Training, untrained_state

STARTS = 2  # Searches in each symmetry.
HEAT = 14  # Generations that each search gets before the worse half drop out.
FINAL = 25  # Generations that the last search gets.


def _untrained(request: UnplannedRequest, training: Training) -> dict[str, Any]:
    return {"coactivations": request.coactivations, "training": request.training, **training.identity}


def learn_as_the_paper_does(request: PaperRequest, reporter: Reporter) -> None:
    with closing(Training(request, reporter)) as training:
        gait = PaperGait(picks=request.picks, policy=paper_policy(request), **_untrained(request, training))
        state = untrained_state(gait)
        training.start_from(gait, state)
        training.balance(state, gait.effort)


def score_rhythms(worker: Worker, rhythms: Rhythms, known: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    return try_rhythms(discovery_task(worker.copies(len(guesses)), rhythms.still.reference), rhythms, guesses, known)


def _scores(pool: WorkerPool, rhythms: Rhythms, known: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    return np.concatenate(pool.share_out(score_rhythms, guesses, rhythms, known))


def _tournament(request: DiscoverRequest, picks: list[int], pool: WorkerPool) -> Search:
    """Search from several starts, and drop the worse half after each heat."""
    rivals = rival_rhythms(request, picks) * STARTS
    seeds = np.random.default_rng([request.seed, len(request.known)]).integers(2**31, size=len(rivals)).tolist()
    searches = [
        search(rhythms, partial(_scores, pool, rhythms, request.known), seed)
        for rhythms, seed in zip(rivals, seeds, strict=True)
    ]
    total = HEAT * (2 * len(searches) - 2) + FINAL
    done = 0
    best = (rivals[0].still, -np.inf)
    while searches:
        standings = []
        for rival in searches:
            for found in islice(rival, HEAT if len(searches) > 1 else FINAL):
                best = max(best, found, key=lambda each: each[1])
                done += 1
                yield best[0], done / total
            standings.append(found[1])
        searches = [searches[place] for place in np.argsort(standings)[::-1][: len(searches) // 2]]


def discover(request: DiscoverRequest, reporter: Reporter) -> None:
    creature = request.creature
    picks = request.picks or choose_picks(creature, request.coactivations, settle(creature)[0])

    def gait_of(feed_forward: FeedForward) -> DiscoveredGait:
        return DiscoveredGait(
            picks=picks,
            policy=discovery_policy(request, picks, feed_forward),
            chose_its_picks=not request.picks,
            known=request.known,
            **_untrained(request, training),
        )

    with closing(Training(request, reporter)) as training:
        training.learn(_tournament(request, picks, training.pool), gait_of, "Searching")
