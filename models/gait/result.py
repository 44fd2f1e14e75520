"""A trained gait, and the request for one."""

from dataclasses import asdict, dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from ...sim.engines.base import Simulation
from ...sim.motion.measures import Measures, measure
from ...sim.motion.motion import Motion
from ...sim.motion.stride import Stride
from ...sim.motion.traits import traits_of
from ...sim.observers.gait import GaitObserver
from ...sim.observers.observer import Observer
from ...sim.observers.steering import observer_for
from ...sim.references.stride import StrideReference
from ...sim.tasks.paper_rules import ruled_gait_task
from ...sim.tasks.steering import RandomSteering
from ...sim.tasks.task import Task
from ...sim.tasks.trials import record_gait
from ...sim.units import Scale
from ..coactivations.babbling import Babbling
from ..learning.environment import PolicyEnvironment
from ..learning.feed_forward import FeedForward
from ..learning.onnx_controller import OnnxPolicy
from ..learning.ppo import Updates
from ..learning.ranking import ACCEPTABLE
from ..learning.settings import TrainingSettings
from ..learning.trained import POLISHING, Effort, TrainedResult, TrainRequest, Trial
from .control.foot_shims import shimmed
from .control.habits import Habits
from .control.iterative_learning import (
    at_its_height,
    at_its_speed,
    corrected,
    facing_its_way,
    in_its_places,
    planted,
    straightened,
    turned_by,
)
from .control.mean_stride import against_the_plan
from .control.pick_gains import UNMEASURED, pick_gains_in, sentences_on, unshown_turns, worst_pick_miss
from .planning.body_turns import visibilities
from .planning.presets import PRESETS
from .style.picks import Pick, PickMix
from .style.planner import Choices

BALANCED = "balanced oscillators"  # In place of a preset's name.
LEAPS = ("bound", "hop")
UNDER_WAY = 0.4  # The share of episodes that begin in full stride, and not from standing.
SHOVE = 0.15  # m/s, as it learns to be steered
EFFORT_COST = 0.05  # For each output of 1: corrections stay small, so the feed-forward keeps its style.
JITTER_COST = 0.1
OFF_ITS_SPEED = 0.08
SPEED_GAINS = (
    -1.0,
    0.6,
    1.2,
    2.0,
    3.0,
    4.5,
)  # How far to answer a miss of speed cannot be foreseen, so these are tried.
SLIGHT_CRAB = 1.5  # degrees
CRAB_GAINS = (0.7, 2.0)
SLIGHT_PICK_MISS = 0.15  # Of what a pick asks.
PICK_MISS_WEIGHT = 0.8
PICKED_WEIGHT = 10.0  # Of the fit, per rad of any link above the legs.
PICK_TRIES = ((0.8, True), (1.7, True), (3.0, True), (1.5, False))  # A gain, and whether the legs join in.
STEERING_PRACTICE = 0.35
BIPED_STEERING_PRACTICE = 2.2
SOUND = 0.8  # Of every limit.
WITH_EASE = 0.4  # Of every limit.
DOUBTFUL_SKID = 0.2  # Of its speed.
DOUBTFUL_SLIP = 0.075  # The same, of the slowest point of a sole. A long foot's skin can slip twice as fast.
DOUBTFUL = 0.95  # The worst ratio that such a walk counts as: no fault, but it practises while that helps.
BALANCING = POLISHING._replace(rate=1e-3, updates=Updates(epochs=4, minibatch=256))


@dataclass(frozen=True, kw_only=True)
class Gait(TrainedResult):
    KIND = "gait"
    DIRECTIONS = ("Path", "Chase", "Ground", "Obstacles", "Speed", "Turn", "Gait")
    REMEDY_FOR_A_FALL = "ask for a lower speed, weaker picks or sliders nearer to their defaults"
    REMEDY = "change the speed, the picks or the sliders"

    mix: PickMix | None = None  # None if the policy chose, or if picks had no controls when it was trained.
    mood: str = ""
    habits: Habits | None = None  # If it can be steered. Without them, each shot measures them.

    @property
    def reference(self) -> StrideReference:
        return self.policy.feed_forward.reference

    @property
    def stride(self) -> Stride:
        return self.reference.stride

    @property
    def observer(self) -> type[Observer]:
        return observer_for(self.reference) if self.reference.handling else GaitObserver

    @property
    def name(self) -> str:
        """Picks that move both sides together turn a walk into a bound or a hop, and then that is its name."""
        measured = self.measures.name
        is_turned = measured in LEAPS and self.preset in PRESETS and self.preset not in (*LEAPS, "gallop", "canter")
        return f"{self.mood} {measured if is_turned else self.preset}".strip()

    @property
    def choices(self) -> Choices:
        picks = self.mix.picks if self.mix else tuple(map(Pick, self.picks))
        return Choices(self.preset, self.speed, self.stride.style, picks, self.mood)

    @property
    def is_planned(self) -> bool:
        """Whether it keeps to a plan for the whole body, by its own clock. A steered gait varies its tempo."""
        return bool(self.reference.unevenness) and not self.reference.handling

    @property
    def effort(self) -> Effort:
        """A planned gait practises only if its feed-forward falls short, or to balance or choose its picks."""
        if not self.training.planned:
            return Effort(gives_up=False)
        least_steps = 1 if self.training.heads else traits_of(self.creature).walking_practice * self.stride.is_walk
        return Effort(least_steps, exploration=BALANCING, rounds_per_trial=8, will_do=SOUND, easing=1)

    @property
    def steering_effort(self) -> Effort:
        """Two feet have their balance to learn as well. With less, they pass the exam and still fall in a pivot.

        Any other body may end at its first exam, if it passes that with ease.
        """
        if len(self.creature.feet) == 2:
            return Effort(BIPED_STEERING_PRACTICE, exploration=BALANCING, rounds_per_trial=12, will_do=ACCEPTABLE)
        return Effort(STEERING_PRACTICE, exploration=BALANCING, rounds_per_trial=12, will_do=WITH_EASE, easing=0.7)

    def worst_ratio(self, measures: Measures) -> float:
        """A walk whose soles skid or slip a little may slip too much on the skin. So it is given some practice."""
        skids = measures.skid > DOUBTFUL_SKID or measures.slip > DOUBTFUL_SLIP
        is_doubtful = self.is_planned and self.stride.is_walk and skids
        return max(super().worst_ratio(measures), DOUBTFUL * is_doubtful)

    def badness(self, measures: Measures) -> float:
        miss = worst_pick_miss(self.mix, measures.pick_gains) if self.mix else 0.0
        return super().badness(measures) + PICK_MISS_WEIGHT * min(max(miss - SLIGHT_PICK_MISS, 0), 1)

    def corrections(self, motion: Motion, measures: Measures) -> list[FeedForward]:
        """Return feed-forwards that might mend what went amiss in every stride of a trial."""
        creature = self.creature
        if measures.fell:
            return []
        if abs(measures.speed_ratio - 1) > OFF_ITS_SPEED or not creature.feet:  # All else depends on that.
            return [at_its_speed(self.policy.feed_forward, measures.speed_ratio, gain) for gain in SPEED_GAINS]
        feed_forward = at_its_speed(self.policy.feed_forward, measures.speed_ratio)
        above = corrected(creature, feed_forward, motion, with_legs=False)
        whole = corrected(creature, feed_forward, motion, with_legs=True)
        if measures.duties and not self.stride.is_walk:
            carried = shimmed(creature, above, measures)
        else:
            carried = at_its_height(creature, above, motion)
        tries = [above, whole, planted(creature, above, motion), carried]
        straight = straightened(whole, motion)
        tries.append(straight)
        if self.reference.keeps_its_places:
            tries.append(in_its_places(creature, straight, motion))
        if measures.crab > SLIGHT_CRAB:
            tries += [facing_its_way(feed_forward, motion, gain) for gain in CRAB_GAINS]
        return tries

    def pick_corrections(self, motion: Motion, measures: Measures) -> list[FeedForward]:
        """Return feed-forwards in which the picks might show more nearly as they ask."""
        if not self.mix or worst_pick_miss(self.mix, measures.pick_gains) < SLIGHT_PICK_MISS:
            return []
        creature = self.creature
        turns = unshown_turns(creature, self.stride, self.mix, measures.pick_gains)
        weights = PICKED_WEIGHT * (visibilities(creature) > 0)
        return [turned_by(creature, self.policy.feed_forward, gain * turns, legs, weights) for gain, legs in PICK_TRIES]

    def is_whole(self) -> bool:
        return (
            isinstance(self.reference, StrideReference)
            and super().is_whole()
            and self.preset in (*PRESETS, BALANCED)
            and (not self.habits or self.habits.is_whole())
            and (not self.mix or self.mix.fits(self.creature.dof))
            and self.coactivations.fit(self.creature, [pick.index for pick in self.choices.picks])
        )

    def environment(self, simulation: Simulation, rng: np.random.Generator) -> PolicyEnvironment:
        training = self.training
        if self.reference.handling:
            task: Task = RandomSteering(simulation, self.reference, rng, SHOVE)
        else:
            task = ruled_gait_task(simulation, self.reference, training.rules)
        costs = (EFFORT_COST, JITTER_COST) if training.planned else (0.0, 0.0)
        return PolicyEnvironment(task, self.policy, rng, UNDER_WAY * training.timed, *costs)

    def measured(self, motion: Motion, phase: float = 0.0) -> Measures:
        measures = measure(self.creature, motion, self.goal)
        if self.is_planned:
            measures = replace(measures, **against_the_plan(self.creature, self.reference, motion, phase))
        if self.mix and self.is_planned:
            measures = replace(measures, **pick_gains_in(self.creature, self.reference, self.mix, motion, phase))
        return measures

    def trial(self, duration: float, phase: float = 0.0) -> Trial:
        controller = OnnxPolicy(self.controller)
        motion, angles = record_gait(self.engine, self.creature, self.reference, controller, duration, phase)
        return Trial(motion, angles, self.measured(motion, phase), controller.usage, controller.notice)

    def remarks(self) -> list[str]:
        strength = self.creature.physics.strength
        remarks = [f"For its Exaggeration, it was given {strength:g} times its usual strength."] * (strength > 1)
        if self.training.heads and self.training.planned:
            chosen = self._pick_numbers()
            remarks.append(
                f"Its steps and its body's movement are planned. It learned to balance, and chose {chosen} for that."
            )
        elif self.mix and self.is_planned:
            remarks += sentences_on(self.mix, self.measures.pick_gains)
        return remarks

    def report(self, scale: Scale) -> dict[str, Any]:
        gains = [
            None if share == UNMEASURED else round(share, 3) for share in self.measures.pick_gains if self.is_planned
        ]
        rows = zip_longest(self.mix.picks if self.mix else (), gains)
        controls = [
            {
                "pick": pick.index + 1,
                "strength": pick.strength,
                "timing": pick.timing,
                "lean": pick.lean,
                "shown": share,
            }
            for pick, share in rows
        ]
        return super().report(scale) | {"controls": controls, "mood": self.mood, "style": asdict(self.stride.style)}


@dataclass(frozen=True, kw_only=True)
class GaitRequest(TrainRequest):
    RUN = "gait.train_gait"
    RESULT = Gait

    babbling: Babbling
    choices: Choices  # Without picks if the policy is to choose.
    training: TrainingSettings
    earlier: Gait | None = None  # A gait to start from, if it turns out to be near enough.
    steerable: bool = False  # It is to be made steerable too.
