"""What is asked of any motion that travels, whether its steps were planned, recorded or left to be found."""

from dataclasses import dataclass

import numpy as np

ALTERNATING, ASYMMETRIC, SYMMETRIC = -1, 0, 1
RUN_UP = 1.5  # s from standing to full stride, at the least
BRISKEST_START = 1.5  # m/s^2. A gait that would need more gets a longer run-up.
LAME_SHARE = 0.65  # Of the difference between a lame foot's duty and its twin's. The twin makes up the rest.


def run_up_to(speed: float) -> float:
    """Return the time [s] from standing to full stride."""
    return max(RUN_UP, speed / BRISKEST_START)


@dataclass(frozen=True)
class ContactSchedule:
    """When each foot is down, in cycles."""

    touchdowns: tuple[float, ...]  # The phase at which each lands, in the order of `Creature.feet`.
    duty: float  # The share of the cycle that each is down.
    spared: float = 0.0  # By how much a lame foot is down for less than its twin.
    lame_foot: int = 0
    lame_twin: int = 0  # The lame foot itself, if it has no twin.

    @classmethod
    def measured(cls, phases: np.ndarray, down: np.ndarray, duty: float) -> "ContactSchedule":
        """Return stances of that duty, centred on those seen in `down` (n, feet) at the phases (n,)."""
        middles = np.angle(np.exp(2j * np.pi * phases) @ down) / (2 * np.pi)
        return cls(tuple(((middles - duty / 2) % 1).tolist()), duty)

    @property
    def duties(self) -> np.ndarray:
        """Each foot's duty, shape (feet,)."""
        duties = np.full(len(self.touchdowns), self.duty)
        if self.spared:
            duties[self.lame_foot] -= LAME_SHARE * self.spared
            if self.lame_twin != self.lame_foot:
                duties[self.lame_twin] += (1 - LAME_SHARE) * self.spared
        return duties

    def progress(self, phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return how far each foot is through its stance and through its swing, 0 to 1; each (n, feet)."""
        duties = self.duties
        since = (phases[:, None] - self.touchdowns + (duties - self.duty) / 2) % 1  # A limp keeps each stance's middle.
        return np.minimum(since / duties, 1), np.maximum(since - duties, 0) / (1 - duties)


@dataclass(frozen=True)
class GaitGoal:
    speed: float  # m/s
    frequency: float  # Hz
    symmetry: int = ASYMMETRIC
    contacts: ContactSchedule | None = None  # None where nothing says when a foot should land.
    timed: bool = True  # If not, the motion may have any rhythm of its own.
    run_up: float = RUN_UP  # s

    @property
    def is_walk(self) -> bool:
        """Whether some foot should always be down."""
        return self.symmetry == ALTERNATING and self.contacts is not None and self.contacts.duty > 0.5

    def fits(self, feet: int) -> bool:
        return min(self.speed, self.frequency) > 0 and (not self.contacts or len(self.contacts.touchdowns) == feet)
