"""A clip as a creature should perform it, and the sampled curves that such a thing is made of."""

from dataclasses import dataclass

import numpy as np

from .creature import CONTROL_RATE

SAMPLES_PER_STEP = 4
RATE = SAMPLES_PER_STEP * CONTROL_RATE  # Hz, in standard time
REWARDS = ("ir", "er", "cr")
PERFORMER = 1.62  # m, the height that the reward's weights were chosen for


def padded(values: np.ndarray, reach: int, cyclic: bool) -> np.ndarray:
    """Return samples (n, ...) with `reach` more at each end. A cycle's last sample is its first, moved on."""
    if not cyclic:
        return np.pad(values, [(reach, reach), *[(0, 0)] * (values.ndim - 1)], "reflect", reflect_type="odd")
    rounds, rows = np.divmod(np.arange(-reach, len(values) + reach), len(values) - 1)
    return values[rows] + np.multiply.outer(rounds, values[-1] - values[0])


def rates_of(values: np.ndarray, cyclic: bool) -> np.ndarray:
    """Return how fast samples (n, ...) change, per second."""
    longer = padded(values, 1, cyclic)
    return (longer[2:] - longer[:-2]) * RATE / 2


def spins_of(rotations: np.ndarray, cyclic: bool) -> np.ndarray:
    """Return the angular velocities (n, ..., 3) [rad/s] of sampled rotations, in world axes."""
    return (rates_of(rotations, cyclic) @ rotations.swapaxes(-1, -2))[..., [2, 0, 1], [1, 2, 0]]


def smoothed(values: np.ndarray, seconds: float, cyclic: bool) -> np.ndarray:
    """Return samples (n, ...) blurred by a Gaussian of that deviation."""
    reach = int(np.ceil(3 * seconds * RATE))
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / (seconds * RATE)) ** 2)
    windows = np.lib.stride_tricks.sliding_window_view(padded(values, reach, cyclic), len(weights), axis=0)
    return windows @ (weights / weights.sum())


@dataclass(frozen=True)
class Routine:
    """Poses at RATE, in the standard space. A cycle's last pose is its first, moved on by its travel."""

    name: str
    positions: np.ndarray  # (n, 3) of the root
    rotations: np.ndarray  # (n, 3, 3) of the root
    angles: np.ndarray  # (n, dof)
    down: np.ndarray  # (n, feet) True where a foot is planted
    cyclic: bool

    @property
    def duration(self) -> float:
        return (len(self.angles) - 1) / RATE

    @property
    def velocity(self) -> np.ndarray:
        """The mean, along the ground (2,) [m/s]."""
        return (self.positions[-1] - self.positions[0])[:2] / self.duration

    @property
    def is_gait(self) -> bool:
        """Whether it goes forward, upright, on feet that all take steps."""
        ahead = self.velocity[0] > max(0.1, 2 * abs(self.velocity[1]))
        stepping = self.down.any(0).all() and not self.down.all(0).any()
        return bool(self.cyclic and ahead and stepping and self.rotations[:, 2, 2].min() > 0.7)


@dataclass(frozen=True)
class Aim:
    """What an imitation is paid for."""

    reward: str = "ir"  # The whole pose, the hands and feet, or only the centre of mass and the root.
    plant_feet: bool = True  # Sliding and dragging cost too, which they do not in the paper.
    metre: float = PERFORMER  # The length that the reward takes the standard 1 m for.


@dataclass(frozen=True)
class Lesson:
    routine: Routine
    excitations: np.ndarray  # (n, dims) of the coactivations, which would about perform it
    aim: Aim
