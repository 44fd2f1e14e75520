"""Any skeleton's movement, as a file or an action gives it: Z is up, and the units are its own."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...sim.errors import InputError

LONGEST = 60.0  # s
LARGEST_FILE = 100_000_000  # bytes
TIP = " (tip)"  # Ends the name of a joint that only marks where a bone ends.
SAMPLED_FRAMES = 20  # For the size.

# A T-pose at the start
STILL = 1e-4  # Of the size, in a frame.
LEAST_JUMP = 0.15  # Likewise.
JUMP_RATIO = 2.5  # To the largest of the steps after it.
STEPS_AFTER = 5

# Which axis is up
FLOOR_WOBBLE = 0.05  # Of the size; added to the floor's deviation, so that steadiness alone does not decide.
FOOT_HEIGHT = 0.08  # Of the extent along the axis; a foot comes below this,
FOOT_PERCENTILE = 20  # in this percentage of the frames.
FOOTLESS = 0.2  # Of its score, that an axis with fewer than two feet keeps.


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
        some = self.places[:: max(len(self.places) // SAMPLED_FRAMES, 1)]
        return float(np.median([np.linalg.norm(frame[:, None] - frame, axis=2).max() for frame in some]))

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
    first = int(np.argmax(steps > STILL * recording.size))
    after = steps[first + 1 : first + 1 + STEPS_AFTER]
    if len(after) < 2 or steps[first] < max(JUMP_RATIO * after.max(), LEAST_JUMP * recording.size):
        return recording
    return replace(recording, places=recording.places[first + 1 :], turns=recording.turns[first + 1 :])


def stood_up(recording: Recording) -> Recording:
    """Return it with Z up, given that Y or Z is: the axis along which it is tall, and has feet on a steady floor."""

    def uprightness(axis: int) -> float:
        heights = recording.places[..., axis]
        floor = heights.min(1)
        extent = np.median(np.ptp(heights, axis=1))
        lows = np.percentile(heights[:, recording.leaves] - floor[:, None], FOOT_PERCENTILE, axis=0)
        feet = (lows < FOOT_HEIGHT * extent).sum()
        score = extent / (floor.std() + FLOOR_WOBBLE * recording.size)
        return float(score * (1 if feet > 1 else FOOTLESS))

    if uprightness(2) > uprightness(1):
        return recording
    turn = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
    rest = recording.rest @ turn.T
    places = recording.places @ turn.T
    return replace(recording, rest=rest, places=places, turns=turn @ recording.turns @ turn.T)
