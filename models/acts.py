"""The results that are no trained gait: evolved oscillators, skills, and trackers. They preview and bake like one."""

from dataclasses import dataclass, field

import numpy as np

from ..sim.motion import Motion
from .oscillators.signals import Oscillators
from .skills.modules import Stack
from .tracking.full_body import Tracker


@dataclass(frozen=True)
class Act:
    """It has oscillators, skills or a tracker, and only one of them."""

    name: str
    fingerprint: str  # Of the creature.
    layout: str
    engine: str
    seed: int
    run: str  # A later state of the same work takes this one's place.
    oscillators: Oscillators | None = None
    skills: Stack | None = None
    tracker: Tracker | None = None
    curve: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))  # Steps so far, the score then, and the stage.
    controller: bytes = b""  # ONNX
    motion: Motion = field(default_factory=lambda: Motion(*np.zeros((3, 0))))
    period: float = 0.0  # s; 0 if it has no cycle.
    speed: float = 0.0  # m/s
    figures: dict[str, float] = field(default_factory=dict)  # At the standard size.
    faults: list[str] = field(default_factory=list)
    notice: str = ""

    @property
    def kind(self) -> str:
        return "oscillators" if self.oscillators else "skills" if self.skills else "tracker"

    @property
    def steps(self) -> int:
        return int(self.curve[-1, 0]) if len(self.curve) else 0

    @property
    def plays_once(self) -> bool:
        return bool(self.tracker and not self.tracker.guide.cyclic)
