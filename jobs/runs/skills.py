"""The job that evolves skills, one module after another."""

from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np

from ...models.skills.body import widened, with_toes
from ...models.skills.modules import SKILLS, SkillModule, SkillStack
from ...models.skills.neuroevolution import POPULATION, evolve, first_links
from ...models.skills.result import SkillsRequest
from ...models.skills.task import try_modules
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker

# For each skill: the most generations, tries for each genome, a try's length [s], and its pushes over the usual.
REGIMES = ((20, 1, 2.0, 0.0), (150, 4, 2.5, 1.1), (150, 2, 4.0, 0.5))
EXAM_INTERVAL = 10  # Generations
EXAMINED = 2
EXAM_TRIES = 12
EXAM_LENGTH = 16.0  # s
LEAST_REACHES = 3


def score_modules(
    worker: Worker,
    stack: SkillStack,
    modules: list[SkillModule],
    skill: int,
    tries: int,
    seconds: float,
    shove: float,
    seed: int,
) -> np.ndarray:
    return try_modules(worker.copies(tries * len(modules)), stack, modules, skill, seconds, shove, seed)


class _Evolution:
    def __init__(self, request: SkillsRequest, pool: WorkerPool, reporter: Reporter) -> None:
        self._request = request
        self._pool = pool
        self._reporter = reporter
        self.result = request.start
        self._body = widened(request.start.creature)
        self._rng = np.random.default_rng(request.start.seed)

    def _tried(
        self,
        stack: SkillStack,
        modules: list[SkillModule],
        skill: int,
        tries: int,
        seconds: float,
        shove: float,
        seed: int,
    ) -> np.ndarray:
        """A worker keeps an engine of one size, so each gets as many modules, the last of them repeated."""
        size = -(-len(modules) // self._pool.size)
        padded = modules + modules[-1:] * (size * self._pool.size - len(modules))
        calls = [
            (stack, padded[first : first + size], skill, tries, seconds, shove, seed)
            for first in range(0, len(padded), size)
        ]
        return np.concatenate(self._pool.map(score_modules, calls))[: len(modules)]

    def add(self, skill: int, progress: tuple[float, float]) -> None:
        """Evolve a module until it passes its exam, and put the best on the stack. Progress runs between two shares."""
        request = self._request
        reporter = self._reporter
        stack = self.result.skills
        below = replace(stack, on=(True,) * len(SKILLS))
        best = -np.inf
        most, tries, seconds, shove = REGIMES[skill]
        taught = range(skill + 1) if request.flat else [skill]
        links = [link for lesson in taught for link in first_links(self._body, stack.goal.limb, lesson)]
        most = request.generations or most

        def fitness(modules: list[SkillModule]) -> np.ndarray:
            return self._tried(below, modules, skill, tries, seconds, shove, int(self._rng.integers(2**31)))[
                ..., 0
            ].mean(1)

        steps = evolve(self._body.dof, list(dict.fromkeys(links)), skill, fitness, self.result.seed)
        for done, (modules, score) in enumerate(islice(steps, most), 1):
            spent = self.result.steps + POPULATION * tries * seconds * self._body.control_rate
            self.result = replace(self.result, curve=np.vstack([self.result.curve, (spent, score, skill)]))
            reporter.report(stage=f"Learning to {SKILLS[skill]}", fraction=progress[0] + np.ptp(progress) * done / most)
            if not (done % EXAM_INTERVAL == 0 or done == most or reporter.should_stop):
                continue
            exams = self._tried(
                below, modules[:EXAMINED], skill, EXAM_TRIES if skill else 1, EXAM_LENGTH, min(shove, 1.0), 0
            )
            scores, stays, _ = exams.mean(1).T
            passed = (stays == 1) & ((skill < 2) | (exams[..., 2].min(1) >= LEAST_REACHES))
            scores = scores * (1 + passed)
            if scores.max() > best:
                best = scores.max()
                number = int(scores.argmax())
                self.result = replace(self.result, skills=replace(below, modules=[*below.modules, modules[number]]))
                if skill == 1:
                    self.result = self.result.with_figures(stays=float(stays[number]))
                self.result = self.result.replayed(request.duration)
            reporter.publish(self.result)
            if reporter.should_stop or (skill and passed.any() and not request.generations):
                return


def run_skills(request: SkillsRequest, reporter: Reporter) -> None:
    skills = [request.last] if request.flat else range(len(request.start.skills.modules), request.last + 1)
    with closing(
        WorkerPool(
            request.workers, with_toes(widened(request.start.creature)), request.start.engine, [request.start.seed]
        )
    ) as pool:
        evolution = _Evolution(request, pool, reporter)
        for number, skill in enumerate(skills):
            if not (number and reporter.should_stop):
                evolution.add(skill, (number / len(skills), (number + 1) / len(skills)))
