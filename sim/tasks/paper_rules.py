"""The paper's reward and its four ways of ending an episode, as options on the task."""

from dataclasses import dataclass

import numpy as np

from ..body.creature import CONTROL_RATE
from ..body.shapes import TOUCHING
from ..engines import Engine
from .locomotion import Locomotion
from .reference import Reference

ENDINGS = ("height", "fall", "self-collision", "flight")
HEIGHT_BAND = (0.5, 2.0)  # Of the centre of mass, over its height at rest.
LEGLESS_HEADROOM = 1  # m above that band; a body that lies flat has no height to speak of.


@dataclass(frozen=True)
class EpisodeRules:
    paper_reward: bool = False
    acceleration: float = 1.0  # m/s^2 at which the paper's target speed rises; the same at any size.
    lateral: bool = True
    energy: bool = False
    endings: tuple[str, ...] = ("fall",)


class PaperLocomotion(Locomotion):
    def __init__(self, engine: Engine, reference: Reference, rules: EpisodeRules) -> None:
        super().__init__(engine, [reference])
        self.rules = rules
        self._heights_allowed = np.multiply(HEIGHT_BAND, self._shares @ engine.creature.centres[:, 2])
        if not engine.creature.feet:
            self._heights_allowed[1] += LEGLESS_HEADROOM

    def asked_speeds(self) -> np.ndarray:
        return np.minimum(self._speeds, self.rules.acceleration * self.steps / CONTROL_RATE)

    def advance(self, targets: np.ndarray) -> np.ndarray:
        self.fell = super().advance(targets)
        endings = self.rules.endings
        ended = self.bodies.exploded | (self.fell & ("fall" in endings))
        if "height" in endings:
            ended |= self.centre[:, 2] != self.centre[:, 2].clip(*self._heights_allowed)
        if "self-collision" in endings:
            ended |= self.shapes.collided(self.bodies.pose)
        if "flight" in endings:
            ended |= self.clearances.min(1) > TOUCHING
        return ended

    def step(self, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rules = self.rules
        if rules.paper_reward:
            ended = self.advance(targets)
            # The paper takes the root's velocity. Ours is light, and shaking it would earn more than travelling.
            forward, sideways, _ = self._travel.T
            lacking = np.maximum(self.asked_speeds() - forward, 0)
            rewards = np.exp(-(lacking**2) - rules.lateral * sideways**2)
        else:
            rewards, ended = super().step(targets)
        if rules.energy:
            rewards = rewards * (1 + (1 / np.maximum(self.powers(targets), 1)).mean(1)) / 2
        return np.where(ended, 0, rewards), ended
