"""The first half of training: drafts several strides, and refines the most promising in the physics."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ..models.acts import Act
from ..models.gaits import candidate_strides, energies_in, style_of
from ..models.imitation import lesson
from ..models.oscillators.balancing import as_sketch
from ..models.reflexes import levers
from ..models.requests import NewGait, NewImitation
from ..models.sketch import Sketch, refine, variations
from ..sim.creature import Creature
from .crew import Crew

NAMED_GAIT_BONUS = 0.15  # By this much the picks must suit other footfalls better, to overrule the gait's own.
RIVALS = 2
HEAT = 5  # Generations that each rival gets before one is chosen.
GENERATIONS = 30  # In all, at the most.
GOOD_ENOUGH = 0.8  # A mean reward past which PPO gains more from a step than the search does.


def favourites(new: NewGait, sketch: Sketch) -> list[int]:
    """Return the artist's picks or, where the policy is to choose, the candidates that the sketch moves most."""
    if not new.recipe.heads:
        return new.picks
    energies = energies_in(new.babbling.coactivations, sketch.reference.poses)
    return np.argsort(-energies[: new.recipe.candidates])[: new.recipe.heads].tolist()


def search(creature: Creature, new: NewGait, crew: Crew, seed: int) -> Iterator[tuple[Sketch, float]]:
    """Yield the best sketch so far and the share of the search that is done, at first and after each generation."""
    coactivations, picks = new.babbling.coactivations, list(range(new.recipe.candidates)) or new.picks
    by_hand = not new.recipe.heads and picks != new.babbling.proposals[new.preset]
    style = style_of(coactivations, picks) if by_hand else None
    strides = candidate_strides(creature, new.preset, new.speed, new.manner, style)
    drafts = crew.map("draft", [(coactivations, picks, stride) for stride in strides])
    if len(drafts) > RIVALS:  # The picks decide the order of the footfalls.
        energies = np.array([energies_in(coactivations, draft.reference.poses) for draft in drafts])
        shares = energies[:, picks].sum(1) / energies.sum(1) + NAMED_GAIT_BONUS * (np.arange(len(drafts)) < RIVALS)
        drafts = [drafts[index] for index in np.argsort(-shares)]
    if not new.recipe.sketch:
        reference = replace(drafts[0].reference, timed=new.recipe.timed)
        yield Sketch(reference, drafts[0].standing, 0 * drafts[0].wave), 1.0
        return
    yield drafts[0], 0.0

    for done, sketch in enumerate(_refinements(creature, new, drafts, partial(_score, crew), seed), 1):
        yield sketch, done / GENERATIONS
    yield crew.map("level", [(sketch,)])[0], 1.0


def search_imitation(creature: Creature, new: NewImitation, crew: Crew, seed: int) -> Iterator[tuple[Sketch, float]]:
    """The same for an imitation. Only a clip that is a gait has reflexes to tune."""
    sketch = lesson.first_sketch(creature, new.study, new.aim, new.guide)
    changes = lesson.variations(creature, sketch.reference, lesson.basis_of(new.study))[0]
    return _tuned(sketch, changes, crew, seed)


def search_reflexes(creature: Creature, act: Act, crew: Crew, seed: int) -> Iterator[tuple[Sketch, float]]:
    """The same for oscillators, which start with no reflexes at all."""
    assert act.oscillators
    sketch = as_sketch(creature, act.oscillators.table, act.motion)
    return _tuned(sketch, levers(creature, sketch.reference)[0], crew, seed)


def _tuned(sketch: Sketch, changes: np.ndarray, crew: Crew, seed: int) -> Iterator[tuple[Sketch, float]]:
    yield sketch, float(not len(changes))
    if len(changes):
        for done, (better, _) in enumerate(
            islice(refine(sketch, changes, partial(_score, crew), seed), GENERATIONS), 1
        ):
            yield better, done / GENERATIONS


def _score(crew: Crew, sketches: list[Sketch]) -> np.ndarray:
    size = -(-len(sketches) // crew.size)
    return np.concatenate(crew.map("score", [(sketches[i : i + size],) for i in range(0, len(sketches), size)]))


def _refinements(
    creature: Creature, new: NewGait, drafts: list[Sketch], score: Callable[[list[Sketch]], np.ndarray], seed: int
) -> Iterator[Sketch]:
    coactivations = new.babbling.coactivations
    searches = [
        refine(own, variations(creature, own, coactivations, favourites(new, own)), score, seed)
        for own in drafts[:RIVALS]
    ]
    standings: list[float] = []
    for rival in searches:
        for sketch, reward in islice(rival, HEAT):
            yield sketch
            if reward > GOOD_ENOUGH:
                return
        standings.append(reward - 0.03 * len(standings))  # The first is the more natural stride.
    for sketch, reward in islice(searches[int(np.argmax(standings))], GENERATIONS - HEAT * len(searches)):
        yield sketch
        if reward > GOOD_ENOUGH:
            return
