"""Bezier keys on the poses that animators work with. All the channels of a limb share their frames."""

from bisect import bisect_left, insort
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from ...models.requests import Progress
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics
from ...sim.ground import Ground
from ...sim.motion.clips import Clip, touchdowns
from ...sim.motion.measures import feet_down
from ..rig.tracks import Track
from ..steps import Steps

MOST_KEYS = 10  # In any one stride.
NEAREST_POSES = 0.07  # Strides between two of the named poses; nearer ones are the same pose.
LONGEST_STRIDE = 1.5  # Times the usual one. A longer gap between landings is a pause.
CLOSE_ENOUGH = 0.001  # of the standard size; no key is added for a smaller error
NOTICED = 0.003  # Frames that are missed by more count for more.
EVENINGS = 4  # How often the frames are weighed anew.
NUDGES = 4  # Frames that a key may move from its pose, to where it does more.
APART = 4  # Keys between those that are nudged at the same time.
PLANTED_WEIGHT = 2.5  # By how many times a leg's error counts while its foot is down.
ROUNDS = 12  # Of adding a key wherever the error is worst.
SMOOTHNESS = 1e-3  # Pulls each slope towards the motion's own, where too few frames lie between keys to set it.
LIMB_ROLES = ("SHOULDER", "ARM", "LEG", "FOOT")


def limb_of(creature: Creature, link: int) -> int:
    """Return the first link of the limb, the tail or the neck that a link is in, or 0 for the trunk."""
    kinds = next(
        (roles for roles in (LIMB_ROLES, ("NECK", "HEAD"), ("TAIL",)) if creature.links[link].role in roles), ()
    )
    while link and creature.links[creature.links[link].parent].role in kinds:
        link = creature.links[link].parent
    return link if kinds else 0


def fitted(values: np.ndarray, rows: np.ndarray, weights: np.ndarray, cyclic: bool) -> tuple[np.ndarray, ...]:
    """Return the values and slopes (keys, n) at the rows that best give the values (frames, n), and what they give.

    The first and the last value are kept, and a cycle leaves as it arrives.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    frames = np.arange(len(values))
    before = (np.searchsorted(rows, frames, "right") - 1).clip(0, len(rows) - 2)
    spans = np.diff(rows)[before]
    t = (frames - rows[before]) / spans
    hermite = [(1 + 2 * t) * (1 - t) ** 2, spans * t * (1 - t) ** 2, t**2 * (3 - 2 * t), spans * t**2 * (t - 1)]
    unknowns = np.arange(2 * len(rows))
    unknowns[-1] = 1 if cyclic else unknowns[-1]
    columns = unknowns[2 * before + np.arange(4)[:, None]]
    curve = sparse.csr_array((np.ravel(hermite), (np.tile(frames, 4), columns.ravel())), (len(frames), len(unknowns)))
    guess = np.stack([values[rows], np.gradient(values, axis=0)[rows]], axis=1).reshape(len(unknowns), -1)
    free = np.setdiff1d(unknowns, (0, len(unknowns) - 2))
    weighted = sparse.diags_array(weights) @ curve[:, free]
    normal = weighted.T @ weighted + SMOOTHNESS * sparse.eye_array(len(free))
    guess[free] += splu(normal.tocsc()).solve(weighted.T @ (weights[:, None] * (values - curve @ guess)))
    return guess[unknowns][::2], guess[unknowns][1::2], curve @ guess


class _Frames:
    """The keyed frames of one limb, which never get too many for a stride."""

    def __init__(self, strides: np.ndarray, most: int | None) -> None:
        self.rows = [0, len(strides) - 1]
        self._strides = strides  # How many frames a stride has, at each frame.
        self._most = most

    def _has_room(self, row: int, place: int) -> bool:
        if not self._most:
            return True
        near = np.array([*self.rows[max(place - self._most, 0) : place], row, *self.rows[place:][: self._most]])
        return not (near[self._most :] - near[: -self._most] < self._strides[row]).any()

    def move(self, place: int, row: int) -> None:
        """Move a key to a row between its neighbours, if the stride has room there."""
        earlier = self.rows.pop(place)
        self.rows.insert(place, row if self._has_room(row, place) else earlier)

    def add(self, row: int, apart: float = 0.0) -> bool:
        """Add a key, unless another is within that share of a stride or the stride is full."""
        place = bisect_left(self.rows, row)
        if min(abs(row - other) for other in self.rows[max(place - 1, 0) : place + 1]) <= apart * self._strides[row]:
            return False
        if not self._has_room(row, place):
            return False
        insort(self.rows, row)
        return True


def _extremes(values: np.ndarray) -> np.ndarray:
    return 1 + np.flatnonzero(np.diff(np.sign(np.diff(values))))


def _leg_poses(down: np.ndarray, heights: np.ndarray) -> list[int]:
    """Return a foot's contacts and lift-offs, and then the passing poses of its stances and its swings."""
    changes = (1 + np.flatnonzero(np.diff(down))).tolist()
    passing = [(a + b - 1) // 2 if down[a] else a + int(heights[a:b].argmax()) for a, b in pairwise(changes)]
    return [row - (not down[row]) for row in changes] + passing


def _stride_lengths(landings: np.ndarray, count: int, period: float) -> np.ndarray:
    rows = landings[landings[:, 1] == 0, 0]
    if len(rows) < 3:
        return np.full(count, period or count)
    gaps = np.minimum(np.diff(rows), LONGEST_STRIDE * np.median(np.diff(rows)))
    return np.interp(np.arange(count), (rows[1:] + rows[:-1]) / 2, gaps)


def _errors(values: np.ndarray, rows: list[int] | np.ndarray, weights: np.ndarray, cyclic: bool) -> np.ndarray:
    return weights * np.linalg.norm(fitted(values, np.array(rows), weights, cyclic)[2] - values, axis=1)


def _add_extremes(values: np.ndarray, frames: _Frames, weights: np.ndarray, cyclic: bool) -> None:
    """Add the frames that curves through the keys so far would miss most."""
    for _ in range(ROUNDS):
        errors = _errors(values, frames.rows, weights, cyclic)
        worst = [a + 1 + int(errors[a + 1 : b].argmax()) for a, b in pairwise(frames.rows) if b > a + 1]
        worst = [row for row in sorted(worst, key=lambda row: -errors[row]) if errors[row] > CLOSE_ENOUGH]
        added: list[int] = []
        for row in worst:  # A new key also mends its neighbours, so those wait for the next round.
            place = bisect_left(frames.rows, row)
            if set(frames.rows[max(place - 2, 0) : place + 2]).isdisjoint(added) and frames.add(row):
                added.append(row)
        if not added:
            break


def _settle(values: np.ndarray, frames: _Frames, weights: np.ndarray, cyclic: bool, fixed: set[int]) -> None:
    """Nudge each key but the fixed ones to where it does most. Keys that are far enough apart are tried at once."""
    errors = _errors(values, frames.rows, weights, cyclic)
    for _, first, shift in product(range(NUDGES), range(1, APART + 1), (-1, 1)):
        if errors.max() < 2 * CLOSE_ENOUGH:
            return
        rows = np.array(frames.rows)
        places = [
            n for n in range(first, len(rows) - 1, APART) if rows[n] not in fixed and rows[n] + shift != rows[n + shift]
        ]
        tried = rows.copy()
        tried[places] += shift
        gains = np.append(0, np.cumsum(errors**4 - _errors(values, tried, weights, cyclic) ** 4))
        for place in places:
            if gains[rows[min(place + APART // 2, len(rows) - 1)]] > gains[rows[max(place - APART // 2, 0)]]:
                frames.move(place, int(tried[place]))
        errors = _errors(values, frames.rows, weights, cyclic)


def _evened(values: np.ndarray, rows: np.ndarray, weights: np.ndarray, cyclic: bool) -> np.ndarray:
    """Return weights with which the worst frames are missed by less, and the others by a little more."""
    evened = weights
    for _ in range(EVENINGS):
        errors = _errors(values, rows, evened, cyclic) / evened
        evened = evened * np.sqrt(np.maximum(errors / NOTICED, 1))
    return evened


def on_poses(
    tracks: list[Track],
    creature: Creature,
    clip: Clip,
    ground: Ground | None,
    period: float,
    links: dict[str, int],
    levers: list[float],
) -> Steps[list[Track]]:
    """Return the tracks with Bezier keys on the poses.

    Args:
        period: Frames in a stride, or 0 if the motion has none and may have as many keys as it needs.
        links: The link that each bone moves with.
        levers: How far the skin moves for a change of 1 in each track, in standard sizes.
    """
    count = len(clip.track)
    landings = touchdowns(creature, clip.pose, ground)
    strides = _stride_lengths(landings, count, period)
    down = feet_down(creature, clip.pose, ground).T if creature.feet else np.zeros((0, count), bool)
    legs = {limb_of(creature, foot): (foot, planted) for foot, planted in zip(creature.feet, down, strict=True)}
    heights = Kinematics(creature).centres(clip.pose)[..., 2] - clip.track[:, 2:3, 3]
    leading = landings[landings[:, 1] >= len(creature.feet) - 2, 0].tolist()
    body_poses = [*leading, *_extremes(heights @ creature.masses).tolist()]  # Contact, down and up.
    limbs: dict[int, list[int]] = {}
    for number, track in enumerate(tracks):
        if track.moves:
            limbs.setdefault(limb_of(creature, links.get(track.bone, 0)), []).append(number)
    posed = list(tracks)
    for done, (limb, numbers) in enumerate(limbs.items()):
        yield Progress("Finding poses", done / len(limbs))
        values = np.column_stack([np.interp(np.arange(count), tracks[n].rows, tracks[n].values) for n in numbers])
        frames = _Frames(strides, MOST_KEYS - clip.cyclic if period else None)
        weights = np.ones(count)
        named = body_poses
        contacts = set(leading) if not limb else set()
        if limb in legs:
            foot, planted = legs[limb]
            weights[planted] = PLANTED_WEIGHT
            named = _leg_poses(planted, heights[:, foot])
            contacts = set(landings[landings[:, 1] == creature.feet.index(foot), 0].tolist())
        for row in named:
            frames.add(row, NEAREST_POSES)
        on_skin = values * [levers[number] for number in numbers]
        _add_extremes(on_skin, frames, weights, clip.cyclic)
        _settle(on_skin, frames, weights, clip.cyclic, contacts)
        _add_extremes(on_skin, frames, weights, clip.cyclic)
        rows = np.array(frames.rows)
        keys, slopes, _ = fitted(values, rows, _evened(on_skin, rows, weights, clip.cyclic), clip.cyclic)
        for column, number in enumerate(numbers):
            posed[number] = replace(tracks[number], values=keys[:, column], rows=rows, slopes=slopes[:, column])
    return posed
