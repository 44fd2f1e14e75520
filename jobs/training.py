"""The training job: a sketch, then PPO, publishing the best gait so far as it goes."""

import time
import uuid
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..models import onnx_controller
from ..models.network import Learner
from ..models.policy import Policy, new_policy
from ..models.ppo import Experience
from ..models.records import Gait
from ..models.requests import TrainRequest
from ..models.sketch import Sketch
from ..sim.creature import CONTROL_RATE
from ..sim.measures import SETTLED, Measures
from ..sim.stride import Stride
from . import checkpoints, sketching
from .checkpoints import Checkpoint
from .crew import Crew
from .reporter import Reporter
from .trials import Trial


class Budget(NamedTuple):
    copies: int  # Of the creature, over all the workers. More spread numpy's overhead, but cost PyBullet memory.
    least_steps: int
    most_work: int  # Steps times hinges: about ten minutes on two cores.


BUDGETS = {"mujoco": Budget(128, 98_000, 70_000_000), "pybullet": Budget(64, 65_000, 12_000_000)}
ROUND = 2048  # Steps between updates, over all the copies,
SHORTEST_RUN = 16  # unless that leaves each copy fewer than this.
ROUNDS_PER_TRIAL = 16
CRITIC_HEAD_START = 2  # Rounds in which only the critic learns.
# Training ends when every measure is within this share of its limit. It asks for less as the budget runs out.
POLISHED, ACCEPTABLE = 0.65, 0.9
PATIENCE = 400_000  # Steps without a better gait, after which one without a fault will do.
SKETCH_SHARE, PLANNED_SHARE = 0.3, 0.8  # Where the progress bar stands after the sketch, and after the least steps.
CHECKPOINT_INTERVAL = 15.0  # s


def _worst_strain(measures: Measures, stride: Stride) -> float:
    return 100 - measures.duration / 10 if measures.fell else min(max(measures.strain(stride).values()), 20)


def _badness(measures: Measures, stride: Stride) -> float:
    return max(_worst_strain(measures, stride), POLISHED) + 0.1 * measures.skid + 0.001 * measures.roughness


class _Training:
    def __init__(self, request: TrainRequest, crew: Crew, reporter: Reporter) -> None:
        self.request, self.crew, self.reporter = request, crew, reporter
        self.best, self._improved_at = request.resume, request.resume.steps if request.resume else 0
        self._copies = max(BUDGETS[request.engine].copies // max(crew.size, 2), 4)  # For each worker.
        self._coactivations = (request.resume or request.babbling).coactivations
        self.run = request.resume.run if request.resume else uuid.uuid4().hex
        self._best_strain = _worst_strain(self.best.measures, self.best.stride) if self.best else np.inf
        self._best_badness = _badness(self.best.measures, self.best.stride) + 0.05 if self.best else np.inf

    def _policy(self, sketch: Sketch) -> Policy:
        request = self.request
        corrections = request.corrections or request.creature.dof
        return new_policy(request.creature, self._coactivations, sketch, corrections, request.hidden, request.mirrored)

    def _fresh(self, policy: Policy) -> Checkpoint:
        rng = np.random.default_rng(self.request.seed)
        actor, critic = policy.actor.initial_weights(rng, 0.01), policy.critic.initial_weights(rng, 0.1)
        return Checkpoint(Learner.starting_at(actor), Learner.starting_at(critic), 0)

    def _judge(self, policy: Policy, state: Checkpoint, allowed: float = 0.0) -> bool:
        """Try the policy, publish the best gait so far, and return whether that one's strain is allowed."""
        request, reference = self.request, policy.sketch.reference
        notes = {"gait": request.preset, "engine": request.engine, "creature": request.creature.fingerprint}
        notes |= {"control_rate_hz": str(CONTROL_RATE), "stride_hz": repr(reference.stride.frequency)}
        controller = onnx_controller.export(policy, state.actor.weights, notes)
        # A second start, where a core is free for it, tells a sound gait from a lucky one.
        phases = (0.0, 0.05)[: self.crew.size]
        trials: list[Trial] = self.crew.map("trial", [(controller, reference, request.duration, p) for p in phases])
        badness = float(np.mean([_badness(trial.measures, reference.stride) for trial in (trials[0], *trials)]))
        if badness <= self._best_badness or not self.best:
            if badness < self._best_badness - 0.02:
                self._improved_at = state.steps
            trial, self._best_badness = trials[0], badness
            self._best_strain = max(_worst_strain(trial.measures, reference.stride) for trial in trials)
            in_stride = trial.angles[min(int(SETTLED * CONTROL_RATE), len(trial.angles) // 2) :]
            self.best = Gait(
                preset=request.preset,
                fingerprint=request.creature.fingerprint,
                engine=request.engine,
                seed=request.seed,
                coactivations=self._coactivations,
                picks=request.picks,
                policy=policy,
                controller=controller,
                motion=trial.motion,
                measures=trial.measures,
                pick_share=self._coactivations.share_of(request.picks, in_stride),
                steps=state.steps,
                run=self.run,
                notice=trial.notice,
            )
        self.reporter.publish(replace(self.best, steps=state.steps))
        return self._best_strain <= allowed

    def sketch(self) -> tuple[Policy, Checkpoint]:
        reporter, shown = self.reporter, False
        for sketch, done in sketching.search(self.request, self.crew):
            # The least PPO takes about as long as a whole search.
            left = reporter.elapsed * (2.3 - done) / done if done > 0.05 else None
            reporter.report(stage="Sketching", fraction=SKETCH_SHARE * done, seconds_left=left)
            if reporter.should_stop:
                break
            if done > 0.15 and not shown:
                policy, shown = self._policy(sketch), True
                self._judge(policy, self._fresh(policy))
        self._best_badness = np.inf  # A checkpoint suits only the sketch that it balances, so this one must be kept.
        policy = self._policy(sketch)
        state = self._fresh(policy)
        if not reporter.orphaned:
            self._judge(policy, state)
        return policy, state

    def resumed(self, gait: Gait) -> Checkpoint:
        state = checkpoints.load(self.request.checkpoints, gait.run)
        if state and state.actor.weights.shape == onnx_controller.weights_of(gait.controller).shape:
            return state
        actor = Learner.starting_at(onnx_controller.weights_of(gait.controller))
        return replace(self._fresh(gait.policy), actor=actor, steps=gait.steps)

    def _round(self, state: Checkpoint, rounds: int) -> Checkpoint:
        youth = 1 / (1 + state.steps / 500_000)  # Exploration and step size fall as the gait matures.
        spread, seed = 0.07 + 0.08 * youth, self.request.seed + state.steps
        run = max(ROUND // (self._copies * self.crew.size), SHORTEST_RUN)
        experience = Experience.joined(
            self.crew.each("practise", state.actor.weights, state.critic.weights, spread, run)
        )
        gains = experience.advantages
        experience = replace(experience, advantages=(gains - gains.mean()) / (gains.std() + 1e-8))
        rate = spread * (4e-4 + 8e-4 * youth) * (rounds > CRITIC_HEAD_START)
        calls = [(state.actor, experience, spread, rate, seed), (state.critic, experience, None, 1e-3, seed)]
        actor, critic = self.crew.map("improve", calls)
        return Checkpoint(actor, critic, state.steps + len(gains))

    def _report(self, steps: int, rate: float) -> None:
        least, most = self._budget
        overtime = steps > least
        if overtime:
            fraction = PLANNED_SHARE + (1 - PLANNED_SHARE) * ((steps - least) / max(most - least, 1)) ** 0.5
        else:
            fraction = SKETCH_SHARE + ((1 if least == most else PLANNED_SHARE) - SKETCH_SHARE) * steps / least
        left = max((most if overtime else least) - steps, 0) / rate
        stage = "Polishing" if overtime and least < most else "Balancing"
        self.reporter.report(stage=stage, fraction=min(fraction, 1.0), seconds_left=left, steps_per_second=rate)

    @property
    def _budget(self) -> tuple[int, int]:
        _, least, work = BUDGETS[self.request.engine]
        return self.request.steps or least, self.request.steps or max(work // self.request.creature.dof, least)

    def balance(self, policy: Policy, state: Checkpoint) -> None:
        request, (least, most) = self.request, self._budget
        self.crew.each("take_up", policy, self._copies)
        first, rounds, finished = state.steps, 0, False
        started = saved = time.monotonic()
        while not finished:
            rounds += 1
            state = self._round(state, rounds)
            steps = state.steps - first
            finished = steps >= most or self.reporter.should_stop
            if (finished or rounds % ROUNDS_PER_TRIAL == 0) and not self.reporter.orphaned:
                allowed = POLISHED + (ACCEPTABLE - POLISHED) * min(3 * steps / most, 1)
                if state.steps - self._improved_at > PATIENCE:
                    allowed = 1.0
                finished |= self._judge(policy, state, allowed) and steps >= least
            if finished or time.monotonic() - saved > CHECKPOINT_INTERVAL:
                checkpoints.save(request.checkpoints, self.run, state)
                saved = time.monotonic()
            self._report(steps, steps / (time.monotonic() - started))


def run_training(request: TrainRequest, reporter: Reporter) -> None:
    resume = request.resume
    checkpoints.forget_old(request.checkpoints)
    seed = [request.seed, resume.steps if resume else 0]
    with closing(Crew(request.workers, request.creature, request.engine, seed)) as crew:
        training = _Training(request, crew, reporter)
        policy, state = (resume.policy, training.resumed(resume)) if resume else training.sketch()
        if not reporter.should_stop:
            training.balance(policy, state)
