"""The jobs that evolve oscillators, in a few searches from different starts, and that add balance to them."""

from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ...models.coactivations.decomposition import single_joints
from ...models.gait.control.policy import new_policy
from ...models.gait.control.reflexes import levers
from ...models.gait.result import BALANCED, Gait
from ...models.learning.cma import generations
from ...models.learning.feed_forward import FeedForward
from ...models.learning.settings import TrainingSettings
from ...models.oscillators.balancing import as_feed_forward
from ...models.oscillators.genes import Genes
from ...models.oscillators.result import BalanceRequest, EvolveRequest
from ...models.oscillators.signals import Candidate, Oscillators, SearchGoals, home
from ...models.oscillators.trials import try_tables
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker
from .gait import score_strides
from .training import Training, scores, tuned

SEARCHES = 3
GENERATIONS = {"mujoco": 80, "pybullet": 25}  # In each search.
POPULATION = 24
TRIAL = 4.0  # s
EXAMINED = 4  # How many of the best are played at full length.
EXAM_INTERVAL = 20  # Generations
EXAM_LENGTH = {"mujoco": 30.0, "pybullet": 10.0}  # s
EXAMS = 2  # The worse counts, since a gait without margin survives one by luck.


def score_tables(
    worker: Worker,
    start: tuple[np.ndarray, np.ndarray],
    tables: np.ndarray,
    goals: SearchGoals,
    seconds: float,
    seed: int,
) -> list[Candidate]:
    return try_tables(worker.copies(len(tables)), start, tables, goals, seconds, seed)


def run_evolution(request: EvolveRequest, reporter: Reporter) -> None:
    result = request.start
    goals = request.goals
    creature = result.creature
    genes = Genes(creature, result.oscillators.table, request.locks, goals)
    start = home(creature)
    length = request.generations or GENERATIONS[result.engine]
    curve = list[tuple]()
    found = dict[int, Candidate]()
    rng = np.random.default_rng(result.seed)

    with closing(WorkerPool(request.workers, creature, result.engine, [result.seed])) as pool:

        def tried(tables: list[np.ndarray], seconds: float, seed: int) -> list[Candidate]:
            shares = np.array_split(np.array(tables), min(pool.size, len(tables)))
            parts = pool.map(score_tables, [(start, share, goals, seconds, seed) for share in shares])
            return [candidate for part in parts for candidate in part]

        def costs(guesses: np.ndarray) -> np.ndarray:
            results = tried([genes.table(guess) for guess in guesses], TRIAL, int(rng.integers(2**31)))
            return np.array([candidate.cost for candidate in results]) + 0.02 * (guesses**2).mean(1)

        def publish() -> None:
            ranked = sorted(found.values(), key=lambda candidate: candidate.cost)
            best = replace(result, oscillators=Oscillators(ranked[0].table, ranked), curve=np.array(curve))
            reporter.publish(best.with_figures(asked=goals.speed).replayed(request.duration))

        for search in range(SEARCHES):
            hopefuls: list[np.ndarray] = []
            steps = generations(0.3 * rng.normal(size=genes.count), 0.45, POPULATION, costs, int(rng.integers(2**31)))
            for done, (guesses, generation_costs) in enumerate(islice(steps, length), 1):
                curve.append(
                    ((len(curve) + 1) * POPULATION * TRIAL * creature.control_rate, generation_costs.min(), search)
                )
                hopefuls = [genes.table(guesses[generation_costs.argmin()]), genes.table(guesses[0]), *hopefuls]
                share = len(curve) / (SEARCHES * length)
                stopping = reporter.should_stop
                reporter.report(stage="Evolving", fraction=share, seconds_left=reporter.elapsed * (1 / share - 1))
                if done % EXAM_INTERVAL == 0 or done == length or stopping:
                    exams = [tried(hopefuls[:EXAMINED], EXAM_LENGTH[result.engine], seed) for seed in range(EXAMS)]
                    results = [max(tries, key=lambda candidate: candidate.cost) for tries in zip(*exams, strict=True)]
                    found[search] = min([*results, found.get(search, results[0])], key=lambda candidate: candidate.cost)
                    publish()
                if stopping:
                    return


def add_balance(request: BalanceRequest, reporter: Reporter) -> None:
    """The oscillators are the feed-forward, with no reflexes at first."""
    creature = request.creature
    coactivations = single_joints(creature)
    picks = list(range(creature.dof))
    settings = TrainingSettings(action_space="joints", mirrored=False)

    def gait_of(feed_forward: FeedForward) -> Gait:
        policy = new_policy(creature, coactivations, picks, feed_forward, settings)
        return Gait(
            preset=BALANCED,
            coactivations=coactivations,
            picks=picks,
            training=settings,
            policy=policy,
            **training.identity,
        )

    with closing(Training(request, reporter)) as training:
        feed_forward = as_feed_forward(creature, request.start.oscillators.table, request.start.motion)
        changes = levers(creature, feed_forward.reference)[0]
        training.learn(
            tuned(feed_forward, changes, partial(scores, training.pool, score_strides), request.seed), gait_of
        )
