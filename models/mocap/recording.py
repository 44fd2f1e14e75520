"""Any skeleton's movement, as a file or an action gives it: Z is up, and the units are its own."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...sim.errors import InputError

LONGEST = 60.0  # s
LARGEST_FILE = 100_000_000  # bytes
TIP = " (tip)"  # Ends the name of a joint that only marks where a bone ends.


@dataclass(frozen=True)
class Recording:
    names: tuple[str, ...]
    parents: tuple[int, ...]  # -1 for a root; a parent comes before its children.
    rest: np.ndarray  # (joints, 3)
    places: np.ndarray  # (frames, joints, 3)
    turns: np.ndarray  # (frames, joints, 3, 3) from rest, in world axes
    fps: float

    @cached_property
    def size(self) -> float:
        """How far apart the furthest joints usually are."""
        some = self.places[:: max(len(self.places) // 20, 1)]
        return float(np.median([np.linalg.norm(own[:, None] - own, axis=2).max() for own in some]))

    @cached_property
    def leaves(self) -> list[int]:
        return sorted(set(range(len(self.names))) - set(self.parents))

    def path(self, joint: int) -> list[int]:
        """Return the joints from the root down to this one."""
        chain = [joint]
        while self.parents[chain[0]] >= 0:
            chain.insert(0, self.parents[chain[0]])
        return chain

    def length(self, chain: list[int]) -> float:
        return float(np.linalg.norm(np.diff(self.places[-1, chain], axis=0), axis=1).sum())


def frames_between(count: int, fps: float, start: float, end: float, name: str) -> range:
    """Return which of a clip's frames lie between two times [s]; an end of 0 is the clip's own."""
    rows = range(count)[round(start * fps) : round(end * fps) + 1 if end else None]
    if count < 2:
        raise InputError(f"{name!r} has {'one frame' if count else 'no frames'}. Choose a clip that moves.")
    if len(rows) < 2:
        raise InputError(f"{name!r} lasts {(count - 1) / fps:.2f} s, and Start and End leave none of it. Move them.")
    if (len(rows) - 1) / fps > LONGEST:
        raise InputError(f"{name!r} lasts {count / fps:.0f} s. Choose up to {LONGEST:.0f} s of it with Start and End.")
    return rows


def without_lead_in(recording: Recording) -> Recording:
    """Skip a T-pose at the start, which shows as a still pose and then a jump."""
    steps = np.linalg.norm(np.diff(recording.places, axis=0), axis=2).max(1)
    first = int(np.argmax(steps > 1e-4 * recording.size))
    after = steps[first + 1 : first + 6]
    if len(after) < 2 or steps[first] < max(2.5 * after.max(), 0.15 * recording.size):
        return recording
    return replace(recording, places=recording.places[first + 1 :], turns=recording.turns[first + 1 :])


def stood_up(recording: Recording) -> Recording:
    """Return it with Z up, given that Y or Z is: the axis along which it is tall, and has feet on a steady floor."""

    def uprightness(axis: int) -> float:
        heights = recording.places[..., axis]
        floor = heights.min(1)
        extent = np.median(np.ptp(heights, axis=1))
        lows = np.percentile(heights[:, recording.leaves] - floor[:, None], 20, axis=0)
        return float(extent / (floor.std() + 0.05 * recording.size) * (1 if (lows < 0.08 * extent).sum() > 1 else 0.2))

    if uprightness(2) > uprightness(1):
        return recording
    turn = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
    rest = recording.rest @ turn.T
    places = recording.places @ turn.T
    return replace(recording, rest=rest, places=places, turns=turn @ recording.turns @ turn.T)
