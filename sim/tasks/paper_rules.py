"""The paper's reward and its four ways of ending an episode. A planned gait can be given any of them too."""

from dataclasses import dataclass

import numpy as np

from ..engines.base import Simulation
from ..observers.gait import GaitObserver
from ..observers.observer import Observer
from ..references.stride import StrideReference
from ..rollout import Objective, Transition
from .gait import GaitObjective, gait_observer, has_fallen
from .task import Task

ENDINGS = ("height", "fall", "self-collision", "flight")
HEIGHT_BAND = (0.5, 2.0)  # Of the centre of mass, over its height at rest.
LEGLESS_HEADROOM = 1  # m above HEIGHT_BAND; a body that lies flat has no height to speak of.


@dataclass(frozen=True)
class EpisodeRules:
    paper_reward: bool = False
    acceleration: float = 1.0  # m/s^2 at which the paper's target speed rises; the same at any size.
    lateral: bool = True
    energy: bool = False
    endings: tuple[str, ...] = ("fall",)


class PaperObjective(Objective):
    def __init__(self, observer: Observer, speed: float, rules: EpisodeRules, planned: Objective | None = None) -> None:
        """`planned` gives the rewards where the rules do not ask for the paper's."""
        self._observer = observer
        self._speed = speed
        self._rules = rules
        self._planned = None if rules.paper_reward else planned

    def asked_speeds(self) -> np.ndarray:
        rate = self._observer.bodies.creature.control_rate
        return np.minimum(self._speed, self._rules.acceleration * self._observer.steps / rate)

    def ended(self, transition: Transition) -> np.ndarray:
        bodies = transition.after
        creature = bodies.creature
        endings = self._rules.endings
        ended = has_fallen(bodies) if "fall" in endings else bodies.exploded.copy()
        if "height" in endings:
            lowest, highest = np.multiply(HEIGHT_BAND, creature.mass_shares @ creature.centres[:, 2])
            highest += LEGLESS_HEADROOM * (not creature.feet)
            ended |= bodies.centre[:, 2] != bodies.centre[:, 2].clip(lowest, highest)
        if "self-collision" in endings:
            ended |= bodies.shapes.collided(bodies.pose)
        if "flight" in endings:
            ended |= ~bodies.touching.any(1)
        return ended

    def rewards(self, transition: Transition) -> np.ndarray:
        bodies = transition.after
        if self._planned:
            rewards = self._planned.rewards(transition)
        else:
            # The paper takes the root's velocity. Ours is light, and shaking it would earn more than travelling.
            forward, sideways, _ = bodies.centre_velocity.T
            lacking = np.maximum(self.asked_speeds() - forward, 0)
            rewards = np.exp(-(lacking**2) - self._rules.lateral * sideways**2)
        if self._rules.energy:
            rewards = rewards * (1 + (1 / np.maximum(bodies.powers(transition.drive.targets), 1)).mean(1)) / 2
        return rewards


def ruled_gait_task(simulation: Simulation, reference: StrideReference, rules: EpisodeRules) -> Task[GaitObserver]:
    observer = gait_observer(simulation, [reference])
    planned = GaitObjective(observer, [reference])
    return Task(simulation, observer, PaperObjective(observer, reference.stride.speed, rules, planned))
