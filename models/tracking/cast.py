"""What a shot of trackers has that other shots lack."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Box:
    """It slides on level ground, and does not turn."""

    place: tuple[float, float, float]  # x, y and heading
    half_size: tuple[float, float]
    height: float
    mass: float  # Over the creature's.


@dataclass(frozen=True)
class Cast:
    mixes: np.ndarray  # (steps, trackers) the share of each that is asked for at each control step
    blend: bool = True  # Or else it switches at a compatible phase.
    box: Box | None = None
