"""The one interface of everything that can be previewed, baked and exported."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from ..sim.body.creature import Creature
from ..sim.errors import InputError
from ..sim.motion.motion import Motion
from ..sim.shot import Mix, Shot, Take
from ..sim.units import Scale

AxesFor = Callable[[str], Any]  # Gives the Matplotlib axes of a new chart of that name.
COMPLAINTS = {  # For each fault.
    "speed": "It misses the speed by more than 10%.",
    "veer": "It veers off course.",
    "roll": "It rolls from side to side.",
    "crab": "It goes sideways to the way that it faces.",
    "roughness": "It trembles.",
    "slip": "Its feet slide.",
    "sink": "Its feet go into the ground.",
    "limp": "It limps.",
    "unspared": "It limps far less than asked.",
    "refused": "The physics refused a pick.",
    "stumble": "It often falls when steered over rough ground.",
    "disobey": "It misses the speeds that it is told.",
    "rhythm": "Its feet are out of step.",
    "flight": "It leaves the ground.",
    "drag": "It drags a foot.",
    "unlike": "It strays from the clip.",
    "stiff": "Part of it moves far less than planned.",
    "carry": "It carries a foot.",
    "slow": "It is too slow.",
    "unreached": "It does not get to the target and back.",
}


def speed_in_words(speed: float, asked: float) -> str:
    """Both are in m/s, and `asked` is 0 if no speed was asked for."""
    excess = round(100 * (speed / asked - 1)) if asked else 0
    if excess:
        return f"It goes at {speed:.2f} m/s, {abs(excess)}% {'faster' if excess > 0 else 'slower'} than asked."
    return f"It goes at {speed:.2f} m/s{', as asked' * bool(asked)}."


@dataclass(frozen=True, kw_only=True)
class Result(ABC):
    """A controller, and the motion that it last gave. Quantities are those of the standard size."""

    KIND: ClassVar[str]  # Files store it, so it never changes.
    DIRECTIONS: ClassVar[tuple[str, ...]] = ()  # Besides pushes, as the Direct panel labels them.
    FITS_ANY_SIZE: ClassVar[bool] = True  # It keeps to no clip's timing and no target's place.

    creature: Creature  # The body and the physics that it was trained with, and that it always runs with.
    engine: str
    seed: int
    run: str  # A later state of the same work takes this one's place. It also names the checkpoint.
    controller: bytes = b""  # ONNX
    motion: Motion = field(default_factory=Motion.empty)  # Kept because contact physics diverges between machines.
    curve: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))  # Rows of the steps so far, and the score then.
    notice: str = ""  # Anything unusual about how it was run.

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def period(self) -> float:
        """Of its cycle [s]; 0 if it has none."""

    @property
    @abstractmethod
    def speed(self) -> float: ...

    @property
    @abstractmethod
    def faults(self) -> list[str]:
        """The ways in which it falls short: "fall", or keys of COMPLAINTS."""

    @property
    def steps(self) -> int:
        """Of simulation, that it has taken to learn."""
        return int(self.curve[-1, 0]) if len(self.curve) else 0

    @property
    def plays_once(self) -> bool:
        return False

    @property
    def steerable(self) -> bool:
        return False

    @abstractmethod
    def is_whole(self) -> bool:
        """Return whether its own arrays fit each other and its creature, so that it is safe to compute with."""

    @abstractmethod
    def replayed(self, duration: float) -> Self:
        """Return it with a fresh motion of the duration [s]. This opens an engine, so only a job may call it."""

    @classmethod
    def perform(cls, results: list[Self], shot: Shot, mix: Mix | None) -> Take:
        """Play a shot with results of this kind, unless they are steered gaits. Only a job may call it."""
        raise InputError(f"{results[0].name!r} cannot be directed. Clear the directions, or select another gait.")

    @abstractmethod
    def verdict(self, scale: Scale) -> list[str]:
        """Return how it turned out, in plain words, one sentence a line."""

    @abstractmethod
    def report(self, scale: Scale) -> dict[str, Any]:
        """Return its own figures for a command's report, in real units."""

    @abstractmethod
    def draw(self, axes_for: AxesFor, scale: Scale) -> None:
        """Draw the charts that only this kind has."""
