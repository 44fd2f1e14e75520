"""A result that PPO trains: a feed-forward, and a network that corrects it. Gaits and imitations are both."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ...sim.body.creature import Creature
from ...sim.engines.base import Simulation
from ...sim.motion.goal import GaitGoal
from ...sim.motion.measures import Measures
from ...sim.motion.motion import Motion
from ...sim.observers.observer import Observer
from ...sim.tasks.steering import SteeringScore
from ...sim.units import Scale
from ..coactivations.decomposition import Coactivations
from ..requests import LongRequest
from ..result import COMPLAINTS, AxesFor, Result, speed_in_words
from .charts import draw_footfalls, draw_learning
from .environment import PolicyEnvironment
from .feed_forward import AnyReference
from .policy import Policy
from .ppo import CRITIC_RATE, TRACE, RoundSettings, Updates
from .ranking import POLISHED, blemishes, worst_ratio
from .settings import TrainingSettings

YOUNG_RATE = 2  # By how many times its lasting value the learning rate starts out higher.


class Exploration(NamedTuple):
    """The noise on the actions falls from its widest towards its narrowest as a policy matures."""

    widest: float
    narrowest: float
    half_life: int  # Steps after which it is halfway.
    round: int  # Steps between updates, over all the copies.
    rate: float  # Of learning, for each unit of noise, once mature.
    critic_rate: float = CRITIC_RATE
    trace: float = TRACE
    entropy_coefficient: float = 0.0  # At first, of heads that choose. It fades more quickly than the noise.
    updates: Updates = Updates()

    def after(self, steps: int) -> RoundSettings:
        youth = 1 / (1 + steps / self.half_life)
        spread = self.narrowest + (self.widest - self.narrowest) * youth
        rate = spread * self.rate * (1 + YOUNG_RATE * youth)
        entropy_coefficient = self.entropy_coefficient * youth**2
        return RoundSettings(spread, rate, self.critic_rate, self.trace, entropy_coefficient, self.updates)


POLISHING = Exploration(0.15, 0.07, 500_000, 2048, 4e-4)
STRIDES_CHARTED = 4


class Effort(NamedTuple):
    """How much training a kind of result needs, as multiples of what a gait does."""

    least_steps: float = 1
    most_work: int = 1
    patience: int = 1
    gives_up: bool = True  # Once training has long stopped helping.
    exploration: Exploration = POLISHING
    rounds_per_trial: int = 16
    will_do: float = POLISHED  # The share of their limits within which its measures end the training.
    easing: float = 4  # Times the usual steps, over which that eases to what is merely acceptable.


@dataclass(frozen=True)
class Trial:
    """An exported controller, run as a bake runs it."""

    motion: Motion
    angles: np.ndarray  # (frames, dof)
    measures: Measures
    usage: tuple[float, ...]
    notice: str


@dataclass(frozen=True, kw_only=True)
class TrainedResult(Result):
    REMEDY_FOR_A_FALL: ClassVar[str]
    REMEDY: ClassVar[str]

    preset: str
    coactivations: Coactivations  # That the picks count in; the rig may babble again.
    picks: list[int]  # The artist's, or those that the policy chose.
    training: TrainingSettings
    policy: Policy
    measures: Measures = field(default_factory=lambda: Measures(0.0, fell=True))
    curve: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))  # PPO's steps, and its mean reward then.
    returns: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))  # The steps, and what a trial earned then.
    trained_steps: int = 0  # Steps of PPO, in the whole run so far.
    given_up: bool = False  # Training ended early, because it had stopped helping.
    pick_share: float = 0.0  # Of the joints' movement.
    usage: tuple[float, ...] = ()  # The share of the time that the policy chose each candidate, if it chooses.
    steering_score: SteeringScore | None = None  # If it can be steered.

    @property
    def reference(self) -> AnyReference:
        return self.policy.feed_forward.reference

    @property
    @abstractmethod
    def observer(self) -> type[Observer]:
        """The contract that its controller was trained to."""

    @property
    def goal(self) -> GaitGoal:
        return self.reference.goal

    @property
    def period(self) -> float:
        return 0.0 if self.plays_once else 1 / (self.measures.frequency or self.goal.frequency)

    @property
    def speed(self) -> float:
        return self.goal.speed

    @property
    def steps(self) -> int:
        return self.trained_steps

    @property
    def steerable(self) -> bool:
        return bool(self.steering_score)

    def limit_ratios(self, measures: Measures) -> dict[str, float]:
        """Return each way in which a trial of it falls short, over its limit."""
        steering = self.steering_score.limit_ratios(self.goal.is_walk) if self.steering_score else {}
        return measures.limit_ratios(self.goal) | steering

    def worst_ratio(self, measures: Measures) -> float:
        return worst_ratio(measures, self.limit_ratios(measures))

    def badness(self, measures: Measures) -> float:
        """Return the rank of a trial of it. The least is the best."""
        unsteered = 1 - self.steering_score.reward if self.steering_score else 0
        worst = worst_ratio(measures, self.limit_ratios(measures))
        return max(worst, POLISHED) + blemishes(measures, self.goal) + unsteered

    @property
    def faults(self) -> list[str]:
        if self.measures.fell:
            return ["fall"]
        return [name for name, ratio in self.limit_ratios(self.measures).items() if ratio > 1]

    @property
    def effort(self) -> Effort:
        return Effort()

    def is_whole(self) -> bool:
        fits = self.coactivations.fit(self.creature, self.picks) and self.policy.fits(self.creature)
        return fits and self.curve.shape[1:] == self.returns.shape[1:] == (2,) and self.trained_steps >= 0

    @abstractmethod
    def environment(self, simulation: Simulation, rng: np.random.Generator) -> PolicyEnvironment: ...

    @abstractmethod
    def trial(self, duration: float, phase: float = 0.0) -> Trial: ...

    def replayed(self, duration: float) -> Self:
        trial = self.trial(duration)
        return replace(self, motion=trial.motion, measures=trial.measures, notice=trial.notice)

    @abstractmethod
    def remarks(self) -> list[str]:
        """Return the sentences of the verdict that only this kind has."""

    def _pick_numbers(self) -> str:
        return ", ".join(str(pick + 1) for pick in self.picks)

    def _advice(self, remedy: str) -> str:
        if self.given_up:
            return f"Training was given up, as practice no longer helped. Check the creature's parts, or {remedy}."
        return f"Continue training, or {remedy}."

    def verdict(self, scale: Scale) -> list[str]:
        measures = self.measures
        if measures.fell:
            seconds = scale.real_time(measures.duration)
            return [f"It fell after {seconds:.1f} s.", self._advice(self.REMEDY_FOR_A_FALL)]
        if not measures.speed_ratio and measures.earned is None:
            return ["It stayed up, but the motion is too short to measure."]
        lines = ["It did not fall."]
        if measures.speed_ratio:
            asked = scale.real_speed(self.goal.speed)
            reached = speed_in_words(measures.speed_ratio * asked, asked)
            lines = [reached, *lines, f"Measured gait: {measures.name}."]
        if measures.duties:
            lines.append(f"Planted feet slip at {measures.slip:.0%} of its speed.")
        lines += self.remarks()
        if score := self.steering_score:
            lines.append(f"Steered over hills and bumps, it stayed up in {1 - score.falls:.0%} of its tries.")
        complaints = COMPLAINTS | {
            "veer": f"It veers {measures.veer:.0f} degrees off course.",
            "flight": f"It is in the air {measures.flight:.0%} of the time.",
        }
        if self.faults:
            lines += [*(complaints[fault] for fault in self.faults), self._advice(self.REMEDY)]
        return lines

    def report(self, scale: Scale) -> dict[str, Any]:
        measures = self.measures
        asked = scale.real_speed(self.goal.speed)
        figures = {
            "speed_asked": asked,
            "speed": asked * measures.speed_ratio,
            "stride_hz": scale.real_rate(measures.frequency),
            "pick_share": self.pick_share,
            "strain": max(self.limit_ratios(measures).values()),
            "seconds": scale.real_time(measures.duration),
        }
        for name in ("slip", "skid", "limp", "flight", "roughness", "veer", "crab", "misstep"):
            figures[name] = getattr(measures, name)
        return {
            "measured": measures.name,
            "picks": [pick + 1 for pick in self.picks],
            "usage": {str(index + 1): round(share, 3) for index, share in enumerate(self.usage) if share},
            **{name: round(value, 4) for name, value in figures.items()},
            "duties": [round(duty, 3) for duty in measures.duties],
            "phases": [round(phase, 3) for phase in measures.phases],
        }

    def draw(self, axes_for: AxesFor, scale: Scale) -> None:
        measures = self.measures
        draw_learning(axes_for("learning"), self.curve, self.returns)
        name = measures.name or ("too short to name" if measures.earned is None else "imitated")
        span = STRIDES_CHARTED / (measures.frequency or self.goal.frequency)
        axes = axes_for("footfalls")
        draw_footfalls(axes, self.creature, self.motion, span, scale)
        axes.set_title(f"Footfalls: {'it fell' if measures.fell else name}")


@dataclass(frozen=True, kw_only=True)
class TrainRequest(LongRequest):
    creature: Creature
    engine: str
    seed: int
    duration: float  # Of the motion that is previewed and kept.
    steps: int  # Of PPO; 0 to go on until the result is good.
    checkpoints: str  # A folder.
