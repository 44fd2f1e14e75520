"""The first half of training: drafts several strides, and refines the most promising in the physics."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..models.gaits import candidate_strides, style_of
from ..models.requests import TrainRequest
from ..models.sketch import Sketch, refine
from ..models.stepping import PHASES
from ..sim.stride import harmonics
from .crew import Crew

RIVALS = 2
HEAT = 5  # Generations that each rival gets before one is chosen.
GENERATIONS = 30  # In all, at the most.
GOOD_ENOUGH = 0.8  # A mean reward past which PPO gains more from a step than the search does.


def search(request: TrainRequest, crew: Crew) -> Iterator[tuple[Sketch, float]]:
    """Yield the best sketch so far and the share of the search that is done, at first and after each generation."""
    creature, picks, coactivations = request.creature, request.picks, request.babbling.coactivations
    as_proposed = picks == request.babbling.proposals[request.preset]
    strides = candidate_strides(creature, request.preset, request.speed, style_of(coactivations, picks), as_proposed)
    drafts = crew.map("draft", [(coactivations, picks, stride) for stride in strides])
    if len(drafts) > RIVALS:  # The picks decide the order of the footfalls.
        drafts.sort(key=lambda d: -coactivations.share_of(picks, harmonics(PHASES) @ d.reference.poses[:, 6:]))
    yield drafts[0], 0.0

    def score(sketches: list[Sketch]) -> np.ndarray:
        size = -(-len(sketches) // crew.size)
        return np.concatenate(crew.map("score", [(sketches[i : i + size],) for i in range(0, len(sketches), size)]))

    searches = [refine(creature, draft, coactivations, picks, score, request.seed) for draft in drafts[:RIVALS]]
    standings: list[float] = []
    done = 0
    for rival in searches:
        for sketch, reward in islice(rival, HEAT):
            done += 1
            yield sketch, done / GENERATIONS
            if reward > GOOD_ENOUGH:
                return
        standings.append(reward - 0.03 * len(standings))  # The first is the more natural stride.
    for sketch, reward in islice(searches[int(np.argmax(standings))], GENERATIONS - done):
        done += 1
        yield sketch, done / GENERATIONS
        if reward > GOOD_ENOUGH:
            return
