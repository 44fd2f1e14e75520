"""Any skeleton's movement, as a file or an action gives it: Z is up, and the units are its own."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product

import numpy as np

from ...sim.errors import InputError
from ...sim.rotations import unit
from .skeleton import body_joints

LONGEST = 60.0  # s
LARGEST_FILE = 100_000_000  # bytes
SAMPLED_FRAMES = 20  # For the size.

# Twin limbs
LIMB = 0.17  # Of the size; a shorter branch is a toe, a finger or an ear.
FREE_LIMB = 0.08  # Of the size, from a limb's first joint on; a marker is far from its parent, and then ends.
TWIN_GAP = 0.1  # Of their length, by which the ways to their joints may differ.
TWIN_WAYS = 3  # The longest down each limb, which are compared.

# A T-pose at the start
STILL = 1e-4  # Of the size, in a frame.
LEAST_JUMP = 0.15  # Of the size, in a frame.
JUMP_RATIO = 2.5  # To the largest of the steps after it.
STEPS_AFTER = 5

# Which axis is up
FLOOR_WOBBLE = 0.05  # Of the size; added to the floor's deviation, so that steadiness alone does not decide.
FOOT_HEIGHT = 0.15  # Of the extent along the axis; a foot comes below this.
FOOT_PERCENTILE = 20  # The percentage of the frames in which a foot is below FOOT_HEIGHT.
FOOTLESS = 0.2  # Of its score, that an axis keeps along which no two legs reach down.


@dataclass(frozen=True)
class Recording:
    names: tuple[str, ...]
    parents: tuple[int, ...]  # -1 for a root; a parent comes before its children.
    rest: np.ndarray  # (joints, 3); as a file gives it, this need not be a pose that a body can take.
    places: np.ndarray  # (frames, joints, 3)
    turns: np.ndarray  # (frames, joints, 3, 3) from rest, in world axes
    fps: float

    @cached_property
    def body(self) -> list[int]:
        """The joints that are neither helpers nor a root that stays behind. Only these have a size, leaves or twins."""
        return body_joints(self.names, self.parents, self.places, self.turns)

    @cached_property
    def size(self) -> float:
        """How far apart the furthest joints usually are."""
        some = self.places[:: max(len(self.places) // SAMPLED_FRAMES, 1), self.body]
        return float(np.median([np.linalg.norm(frame[:, None] - frame, axis=2).max() for frame in some]))

    @cached_property
    def leaves(self) -> list[int]:
        return sorted(set(self.body) - {self.parents[joint] for joint in self.body})

    @cached_property
    def paired(self) -> dict[int, int]:
        """For each joint of a limb that has a twin, the joint from which both hang."""
        forks: dict[int, dict[int, list[np.ndarray]]] = {}
        for path in map(self.path, self.leaves):
            distances = self.distances(path)
            for fork in np.flatnonzero(self._limb_forks(distances)):
                way = distances[fork + 1 :] - distances[fork]
                forks.setdefault(path[fork], {}).setdefault(path[fork + 1], []).append(way)
        found: dict[int, int] = {}
        for fork, limbs in forks.items():
            gaps = {(one, other): _gap(limbs[one], limbs[other]) for one, other in combinations(limbs, 2)}
            for pair in sorted(gaps, key=lambda pair: gaps[pair]):
                if gaps[pair] < TWIN_GAP and found.keys().isdisjoint(pair):
                    found |= dict.fromkeys(pair, fork)
        for joint in self.body:
            if self.parents[joint] in found:
                found[joint] = found[self.parents[joint]]
        return found

    def path(self, joint: int) -> list[int]:
        """Return the joints from the top of the body down to this one."""
        chain = [joint]
        while chain[0] != self.body[0] and self.parents[chain[0]] >= 0:
            chain.insert(0, self.parents[chain[0]])
        return chain

    def branch(self, leaf: int, others: list[int]) -> list[int]:
        """Return the joints from where the way to a leaf leaves the ways to all the others."""
        path = self.path(leaf)
        shared = {joint for other in others for joint in self.path(other)}
        return path[max(sum(joint in shared for joint in path) - 1, 0) :]

    def _limb_forks(self, distances: np.ndarray) -> np.ndarray:
        below = (distances[-1] - distances) / self.size
        return (below[:-2] > LIMB) & (below[1:-1] > FREE_LIMB)

    def is_limb(self, branch: list[int]) -> bool:
        return bool(self._limb_forks(self.distances(branch))[:1].any())

    def tip(self, joint: int) -> int:
        """Return the furthest leaf that hangs from a joint, which is a helper only if no other does."""
        ends = self.leaves if joint in self.body else set(range(len(self.names))) - set(self.parents)
        paths = [path for path in map(self.path, ends) if joint in path]
        if len(path := max(paths, key=self.length, default=[joint])) > 1 and path[-1] != joint:
            return path[-1]
        return self.parents.index(joint) if joint in self.parents else joint

    def distances(self, chain: list[int]) -> np.ndarray:
        """Return how far along a chain each of its joints is."""
        places = self.places[-1, chain]
        return np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=1).cumsum()

    def length(self, chain: list[int]) -> float:
        return float(self.distances(chain)[-1]) if chain else 0.0


def _gap(limb: list[np.ndarray], twin: list[np.ndarray]) -> float:
    """Return how two limbs differ, given the distances to the joints on each way down them. Extra joints are free."""

    def between(first: np.ndarray, second: np.ndarray) -> float:
        gaps = np.abs(first[:, None] - second)
        unmatched = gaps.min(int(len(first) < len(second))).max()
        return float(max(unmatched, gaps[-1, -1]) / max(first[-1], second[-1]))

    longest = [sorted(ways, key=lambda way: -way[-1])[:TWIN_WAYS] for ways in (limb, twin)]
    return min(between(first, second) for first, second in product(*longest))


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
    steps = np.linalg.norm(np.diff(recording.places[:, recording.body], axis=0), axis=2).max(1)
    first = int(np.argmax(steps > STILL * recording.size))
    after = steps[first + 1 : first + 1 + STEPS_AFTER]
    if len(after) < 2 or steps[first] < max(JUMP_RATIO * after.max(), LEAST_JUMP * recording.size):
        return recording
    return replace(recording, places=recording.places[first + 1 :], turns=recording.turns[first + 1 :])


def stood_up(recording: Recording) -> Recording:
    """Return it with Z up, given that Y or Z is: the axis along which it is tall, and has feet on a steady floor."""
    ends = [leaf for leaf in recording.leaves if leaf in recording.paired]
    forks = [recording.paired[end] for end in ends]
    droops = unit(recording.places[:, forks] - recording.places[:, ends]).mean(0)

    def uprightness(axis: int) -> float:
        heights = recording.places[:, recording.body, axis]
        floor = heights.min(1)
        extent = np.median(np.ptp(heights, axis=1))
        lows = np.percentile(recording.places[:, ends, axis] - floor[:, None], FOOT_PERCENTILE, axis=0) if ends else []
        # An animal is longer than it is tall, so it also matters which way its legs point.
        legs = np.sort(droops[np.less(lows, FOOT_HEIGHT * extent), axis])[-2:].sum() / 2
        score = extent / (floor.std() + FLOOR_WOBBLE * recording.size)
        return float(score * max(legs, FOOTLESS))

    if uprightness(2) > uprightness(1):
        return recording
    turn = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
    rest = recording.rest @ turn.T
    places = recording.places @ turn.T
    return replace(recording, rest=rest, places=places, turns=turn @ recording.turns @ turn.T)
