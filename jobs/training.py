"""The training job: a sketch, then PPO, publishing the best gait so far as it goes."""

import time
import uuid
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..models import onnx_controller, selection
from ..models.acts import Act
from ..models.coactivations import single_joints
from ..models.imitation.lesson import basis_of, imitation_policy
from ..models.network import Learner
from ..models.policy import new_policy, target_limits
from ..models.ppo import Experience
from ..models.recipe import Recipe
from ..models.records import BALANCED, IMITATION, Gait
from ..models.requests import NewGait, NewImitation, TrainRequest
from ..models.sketch import Sketch
from ..models.slopes import tuned_for_slopes
from ..models.steerable import made_steerable, widened
from ..sim.errors import InputError
from ..sim.measures import Measures
from ..sim.motion import Motion
from . import checkpoints, sketching
from .checkpoints import Checkpoint
from .crew import Crew
from .keeping import POLISHED, Keeper
from .reporter import Reporter


class Budget(NamedTuple):
    copies: int  # Of the creature, over all the workers. More spread numpy's overhead, but cost PyBullet memory.
    least_steps: int
    most_work: int  # Steps times hinges: about ten minutes on two cores.


class Exploration(NamedTuple):
    """The noise on the actions falls from its widest towards its narrowest as a gait matures."""

    widest: float
    narrowest: float
    half_life: int  # Steps after which it is halfway.
    round: int  # Steps between updates, over all the copies.
    rate: float  # Of learning, for each unit of noise, once mature.


POLISHING = Exploration(0.15, 0.07, 500_000, 2048, 4e-4)
# Where an imitation's sketch cannot balance, balance has to be found, far from the clip's own movement.
SEARCHING = Exploration(0.5, 0.08, 1_500_000, 4096, 3e-4)
BUDGETS = {"mujoco": Budget(128, 65_000, 70_000_000), "pybullet": Budget(64, 32_000, 12_000_000)}
STEERING_EFFORT = 4  # Times the least steps.
IMITATION_EFFORT = 3  # Times the least steps, and the most work.
SEARCHING_EFFORT = 6  # Times an imitation's least steps.
SHORTEST_RUN = 16  # Steps of each copy between updates.
ROUNDS_PER_TRIAL = 16
CRITIC_HEAD_START = 2  # Rounds in which only the critic learns.
# Training ends when every measure is within POLISHED of its limit. That eases to this over four times the least steps.
ACCEPTABLE = 0.9
PATIENCE = 2  # Times the least steps without a better gait, after which one without a fault will do.
IMITATION_PATIENCE = 10  # Both take this many times as long for an imitation, which sheds a slip slowly.
SKETCH_SHARE, PLANNED_SHARE = 0.3, 0.8  # Where the progress bar stands after the sketch, and after the least steps.
CHECKPOINT_INTERVAL = 15.0  # s


def _fresh(gait: Gait) -> Checkpoint:
    policy, rng = gait.policy, np.random.default_rng(gait.seed)
    actor, critic = policy.actor.initial_weights(rng, 0.01), policy.critic.initial_weights(rng, 0.1)
    if policy.heads:
        policy.actor.layers(actor)[-1][1][len(policy.basis) :] = selection.first_logits(gait.picks, len(policy.basis))
    return Checkpoint(Learner.starting_at(actor), Learner.starting_at(critic), 0)


class _Training:
    keeper: Keeper

    def __init__(self, request: TrainRequest, crew: Crew, reporter: Reporter) -> None:
        self.request, self.crew, self.reporter = request, crew, reporter
        self._copies = max(BUDGETS[request.engine].copies // max(crew.size, 2), 4)  # For each worker.
        self._run, self._curve = uuid.uuid4().hex, np.zeros((0, 2))

    def _try_out(self, state: Checkpoint) -> None:
        self.keeper.try_out(state.actor.weights, state.steps)
        gait = replace(self.keeper.best, steps=state.steps, curve=self._curve)
        self.reporter.publish(gait)
        checkpoints.save_gait(self.request.checkpoints, gait)

    def _begin(self, new: NewGait | NewImitation | Act, sketch: Sketch) -> Checkpoint:
        """Make the sketch the best gait so far. A checkpoint suits only the sketch that it balances."""
        request, creature = self.request, self.request.creature
        if isinstance(new, NewGait):
            preset, coactivations, recipe = new.preset, new.babbling.coactivations, new.recipe
            picks = sketching.favourites(new, sketch)
            policy = new_policy(creature, coactivations, picks, sketch, recipe)
        elif isinstance(new, Act):
            preset, coactivations, picks = BALANCED, single_joints(creature), list(range(creature.dof))
            recipe = Recipe(action_space="joints", mirrored=False)
            policy = new_policy(creature, coactivations, picks, sketch, recipe)
        else:
            preset, coactivations = IMITATION, new.study.babbling.coactivations
            picks, recipe = list(range(new.study.dims)), Recipe(action_space="picks", hidden=new.hidden)
            policy = imitation_policy(creature, sketch, basis_of(new.study), new.hidden)
        gait = Gait(
            preset=preset,
            fingerprint=creature.fingerprint,
            layout=creature.layout,
            engine=request.engine,
            seed=request.seed,
            coactivations=coactivations,
            picks=picks,
            recipe=recipe,
            policy=policy,
            controller=b"",
            motion=Motion(*np.zeros((3, 0))),
            measures=Measures(0.0, fell=True),
            pick_share=0.0,
            steps=0,
            run=self._run,
            curve=self._curve,
        )
        self.keeper, state = Keeper(request, self.crew, gait, tried=False), _fresh(gait)
        self._try_out(state)
        return state

    def sketch(self, new: NewGait | NewImitation | Act) -> Checkpoint:
        reporter, shown, creature, seed = self.reporter, None, self.request.creature, self.request.seed
        if isinstance(new, NewGait):
            search = sketching.search(creature, new, self.crew, seed)
        elif isinstance(new, Act):
            search = sketching.search_reflexes(creature, new, self.crew, seed)
        else:
            search = sketching.search_imitation(creature, new, self.crew, seed)
        for sketch, done in search:
            # The least PPO takes about as long as a whole search.
            left = reporter.elapsed * (2.3 - done) / done if done > 0.05 else None
            reporter.report(stage="Sketching", fraction=SKETCH_SHARE * done, seconds_left=left)
            if reporter.should_stop:
                break
            due = done > 0.15 if shown is None else reporter.elapsed - shown > CHECKPOINT_INTERVAL
            if due and done < 1:
                self._begin(new, sketch)
                shown = reporter.elapsed
        return self._begin(new, sketch)

    def _for_slopes(self, gait: Gait, weights: np.ndarray) -> Gait:
        """PyBullet affords too little practice for a steerable walk to find how to climb."""
        request, steers = self.request, gait.policy.sketch.reference.handling
        if not (request.engine == "pybullet" and steers and request.creature.feet and gait.stride.is_walk):
            return gait
        self.reporter.report(stage="Trying slopes", seconds_left=None)
        body = request.engine, request.creature
        policy = tuned_for_slopes(*body, gait.policy, weights, request.seed, lambda: self.reporter.should_stop)
        return replace(gait, policy=policy)

    def finish(self, state: Checkpoint) -> None:
        """Practice has changed how it takes a slope, so that is tuned once more."""
        best = self.keeper.best
        weights = onnx_controller.weights_of(best.controller)
        if (tuned := self._for_slopes(best, weights)) is not best:
            self.keeper = Keeper(self.request, self.crew, tuned, tried=False)
            self._try_out(replace(state, actor=Learner.starting_at(weights)))

    def resume(self, gait: Gait) -> Checkpoint:
        creature, weights = self.request.creature, onnx_controller.weights_of(gait.controller)
        state = checkpoints.load(self.request.checkpoints, gait.run)
        fresh = _fresh(gait)
        if weights.shape != fresh.actor.weights.shape:
            raise InputError(onnx_controller.FOREIGN)
        if not state or state.actor.weights.shape != weights.shape:
            state = replace(fresh, actor=Learner.starting_at(weights), steps=gait.steps)
        unchanged = (gait.fingerprint, gait.engine) == (creature.fingerprint, self.request.engine)
        if not unchanged:  # It becomes a gait of its own, since the old one is valid again if the edit is undone.
            policy = replace(gait.policy, limits=target_limits(creature))
            gait = replace(
                gait, fingerprint=creature.fingerprint, engine=self.request.engine, policy=policy, run=self._run
            )
            state = replace(state, actor=Learner.starting_at(weights))  # The checkpoint may be past the best.
        if self.request.steerable and not gait.policy.sketch.reference.handling:
            before, after, unchanged = gait.policy, made_steerable(creature, gait), False
            actor = Learner.starting_at(widened(weights, before.actor, before, after))
            critic = Learner.starting_at(widened(state.critic.weights, before.critic, before, after))
            gait, state = (
                self._for_slopes(replace(gait, policy=after), actor.weights),
                Checkpoint(actor, critic, state.steps),
            )
        self.keeper, self._run, self._curve = Keeper(self.request, self.crew, gait, unchanged), gait.run, gait.curve
        if not unchanged:
            self._try_out(state)
        return state

    @property
    def _searches(self) -> bool:
        """Reflexes keep up only a gait, and only with every coactivation."""
        gait = self.keeper.best
        return bool(gait.lesson and not (gait.lesson.routine.is_gait and len(gait.picks) == self.request.creature.dof))

    def _round(self, state: Checkpoint, rounds: int) -> Checkpoint:
        own, seed = SEARCHING if self._searches else POLISHING, self.request.seed + state.steps
        youth = 1 / (1 + state.steps / own.half_life)
        spread = own.narrowest + (own.widest - own.narrowest) * youth
        run = max(own.round // (self._copies * self.crew.size), SHORTEST_RUN)
        experience = Experience.joined(
            self.crew.each("practise", state.actor.weights, state.critic.weights, spread, run)
        )
        gains = experience.advantages
        if len(gains) < 2:
            raise InputError("The physics blows up in every try. Look for a huge radius or strength, or a tiny mass.")
        self._curve = np.vstack([self._curve, (state.steps + len(gains), experience.rewards.mean())])
        experience = replace(experience, advantages=(gains - gains.mean()) / (gains.std() + 1e-8))
        rate = spread * own.rate * (1 + 2 * youth) * (rounds > CRITIC_HEAD_START)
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
        least *= STEERING_EFFORT if self.request.steerable else 1
        if self.keeper.best.lesson:
            least, work = IMITATION_EFFORT * least, IMITATION_EFFORT * work
        least *= SEARCHING_EFFORT if self._searches else 1
        return self.request.steps or least, self.request.steps or max(work // self.request.creature.dof, least)

    def balance(self, state: Checkpoint) -> Checkpoint:
        request, (least, most) = self.request, self._budget
        self.crew.each("take_up", self.keeper.best.policy, self.keeper.best.recipe, self._copies)
        first, rounds, finished = state.steps, 0, False
        spell = BUDGETS[request.engine].least_steps * (IMITATION_PATIENCE if self.keeper.best.lesson else 1)
        started = saved = time.monotonic()
        while not finished:
            rounds += 1
            state = self._round(state, rounds)
            steps = state.steps - first
            finished = steps >= most or self.reporter.should_stop
            if finished or rounds % ROUNDS_PER_TRIAL == 0:
                allowed = POLISHED + (ACCEPTABLE - POLISHED) * min(steps / (4 * spell), 1)
                if state.steps - self.keeper.improved_at > PATIENCE * spell:
                    allowed = 1.0
                self._try_out(state)
                finished |= self.keeper.strain <= allowed and steps >= least
            if finished or rounds == CRITIC_HEAD_START or time.monotonic() - saved > CHECKPOINT_INTERVAL:
                checkpoints.save(request.checkpoints, self._run, state)
                saved = time.monotonic()
            self._report(steps, steps / (time.monotonic() - started))
        return state


def run_training(request: TrainRequest, reporter: Reporter) -> None:
    resume = request.resume
    checkpoints.forget_old(request.checkpoints)
    seed = [request.seed, resume.steps if resume else 0]
    with closing(Crew(request.workers, request.creature, request.engine, seed)) as crew:
        training = _Training(request, crew, reporter)
        if resume:
            state = training.resume(resume)
        else:
            new = request.new or request.imitation or request.balance
            assert new
            state = training.sketch(new)
        if not reporter.should_stop:
            state = training.balance(state)
        if not reporter.should_stop:
            training.finish(state)
