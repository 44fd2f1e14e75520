"""The request for a herd, and what comes back. The herd's space and time are those of the creature that it copies."""

from dataclasses import dataclass

import numpy as np

from ...sim.body.creature import Vector
from ...sim.ground import Ground
from ...sim.shot import Take
from ..playback import ShotRequest
from ..requests import Request

MOST_COPIES = 500
GROUND_MARGIN = 3.0  # Of a body's length, that is kept of the ground about a member's way.


@dataclass(frozen=True)
class Member:
    """It is simulated at the standard size, in a space of its own."""

    origin: Vector  # Of that space, in the herd's.
    size: float  # Over that of the creature that it copies.
    take: Take
    is_stranded: bool = False  # It found no way to the end.

    def in_herd(self, points: np.ndarray) -> np.ndarray:
        return self.size * points + self.origin


def ground_for(ground: Ground | None, origin: Vector, size: float, way: np.ndarray, length: float) -> Ground | None:
    """Return the piece of the herd's ground that is near a way (n, 2), with both in a member's own space."""
    if not ground:
        return None
    corner = (np.subtract(ground.corner, origin[:2])) / size
    spacing = ground.spacing / size
    reach = GROUND_MARGIN * length
    low = ((way.min(0) - reach - corner) // spacing).clip(0, np.array(ground.heights.shape) - 2).astype(int)
    high = np.maximum((way.max(0) + reach - corner) // spacing, low + 2).astype(int)
    x, y = (corner + low * spacing).tolist()
    return Ground((x, y), spacing, ground.heights[low[0] : high[0], low[1] : high[1]] / size)


@dataclass(frozen=True, kw_only=True)
class HerdRequest(Request):
    """Its first member is the creature itself, which goes in front."""

    RUN = "herds.play_herd"

    directed: ShotRequest  # What the creature would do alone.
    count: int  # Of members.
    variety: float
    seed: int
    area: np.ndarray | None = None  # (n, 2) points whose hull it starts in
    workers: int = 0

    @property
    def worker_count(self) -> int:
        return self.workers
