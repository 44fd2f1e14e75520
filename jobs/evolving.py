"""The job that evolves oscillators: a few searches from different starts, each ending in a result of its own."""

from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np

from ..models.oscillators.genes import Genes
from ..models.oscillators.signals import Candidate, Oscillators, home
from ..models.requests import EvolveRequest
from ..models.search import generations
from ..sim.creature import CONTROL_RATE
from .acting import replayed
from .crew import Crew
from .reporter import Reporter

SEARCHES = 3
GENERATIONS = {"mujoco": 80, "pybullet": 25}  # In each search.
POPULATION = 24
TRIAL = 4.0  # s
EXAMINED, EXAM_INTERVAL = 4, 20  # How many of the best are played at full length, and how often.
EXAM_LENGTH = {"mujoco": 30.0, "pybullet": 10.0}  # s
EXAMS = 2  # The worse counts, since a gait without margin survives one by luck.


def run_evolution(request: EvolveRequest, reporter: Reporter) -> None:
    creature, act, wishes = request.creature, request.act, request.wishes
    assert act.oscillators
    genes, start = Genes(creature, act.oscillators.table, request.locks, wishes), home(creature)
    length, curve, found = request.effort or GENERATIONS[act.engine], list[tuple](), dict[int, Candidate]()
    rng = np.random.default_rng(act.seed)

    with closing(Crew(request.workers, creature, act.engine, [act.seed])) as crew:

        def tried(tables: list[np.ndarray], seconds: float, seed: int) -> list[Candidate]:
            shares = np.array_split(np.array(tables), min(crew.size, len(tables)))
            return [
                own
                for part in crew.map("try_tables", [(start, own, wishes, seconds, seed) for own in shares])
                for own in part
            ]

        def costs(guesses: np.ndarray) -> np.ndarray:
            results = tried([genes.table(guess) for guess in guesses], TRIAL, int(rng.integers(2**31)))
            return np.array([own.cost for own in results]) + 0.02 * (guesses**2).mean(1)

        def publish() -> None:
            ranked, figures = sorted(found.values(), key=lambda own: own.cost), {"asked": wishes.speed}
            best = replace(
                act, oscillators=Oscillators(ranked[0].table, ranked), curve=np.array(curve), figures=figures
            )
            reporter.publish(replayed(creature, best, request.duration))

        for search in range(SEARCHES):
            hopefuls: list[np.ndarray] = []
            steps = generations(0.3 * rng.normal(size=genes.count), 0.45, POPULATION, costs, int(rng.integers(2**31)))
            for done, (guesses, scores) in enumerate(islice(steps, length), 1):
                curve.append(((len(curve) + 1) * POPULATION * TRIAL * CONTROL_RATE, scores.min(), search))
                hopefuls = [genes.table(guesses[scores.argmin()]), genes.table(guesses[0]), *hopefuls]
                share, stopping = len(curve) / (SEARCHES * length), reporter.should_stop
                reporter.report(stage="Evolving", fraction=share, seconds_left=reporter.elapsed * (1 / share - 1))
                if done % EXAM_INTERVAL == 0 or done == length or stopping:
                    exams = [tried(hopefuls[:EXAMINED], EXAM_LENGTH[act.engine], seed) for seed in range(EXAMS)]
                    results = [max(own, key=lambda own: own.cost) for own in zip(*exams, strict=True)]
                    found[search] = min([*results, found.get(search, results[0])], key=lambda own: own.cost)
                    publish()
                if stopping:
                    return
