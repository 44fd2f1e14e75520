"""Finds a performer's feet, facing, head, hands and tail, by weighing its shape, its movement and its names."""

from itertools import combinations

import numpy as np

from ...sim.rotations import unit
from . import names
from .recording import Recording
from .skeleton import is_stiff
from .standing import Z

# Lengths are shares of the skeleton's size.
LONGEST_FOOT = 0.17  # From the heel to the tip.
SHORTEST_BRANCH = 0.08  # Off the legs, that may be a head, an arm or a tail.
STANDING_HEIGHT = 0.12  # A foot comes below this.
STANDING_PERCENTILE = 10  # The percentage of the frames in which a foot is below STANDING_HEIGHT.
APART = 0.03  # Twin joints are further from each other.
TWIN_GAP = 0.03  # Twin limbs differ in length by less.
BEARING_HEIGHT = 0.2  # Of the height that it hangs from; a limb that usually ends higher is an arm or a wing.
MOST_LEGS = 16

# What a leaf gains or loses, as a length, in the choice of feet, head and tail.
HINTING_JOINTS = 4  # The last on the way to a leaf, whose names count.
FOOT_NAME_BONUS = 0.4
FOOT_TWIN_BONUS = 0.6  # A tail or a trunk may reach the ground too, but has no twin.
FOOT_DEPTH_BONUS = 0.3  # Per length of the way to it.
END_NAME_BONUS = 0.5  # For a head or a tail.
FACE_NAME_COST = 0.3  # For a jaw or an ear, which hangs from the head but does not point as it does.
STIFF_COST = 0.5  # For a tail that never bends, which may be an unused spare.
ASIDE_COST = 2  # Per length that either is off the midline.

# The most that each sign counts for in the facing.
TOE_VOTE = 1.0
TRAVEL_VOTE = 0.5  # Reached at as many sizes per s.
SIDE_NAME_VOTE = 1.0
END_NAME_VOTE = 2.0
KNEE_VOTE = 0.3  # On two legs.
ROOT_VOTE = 0.6  # On more than two legs, since skeletons start at the hind ones.
CARRIAGE_VOTE = 0.4  # On more than two legs, since bodies are higher in front.
CLEAR_LEAD = 0.05  # Of the size; a knee or an end that leads by this has its whole vote.
CLEAR_END = 0.25  # Of the size; a named head or tail, which says little on an upright body, must lead by this.


def _hinted(recording: Recording, leaf: int, words: frozenset[str]) -> bool:
    return any(names.says(recording.names[joint], words) for joint in recording.path(leaf)[-HINTING_JOINTS:])


def _limbs(recording: Recording, ranked: list[int], taken: list[int], count: int) -> list[int]:
    found: list[int] = []
    for leaf in ranked:
        if len(found) < count and recording.is_limb(recording.branch(leaf, taken + found)):
            found.append(leaf)
    return found


def _heights(recording: Recording) -> np.ndarray:
    """Return how high each joint is (frames, joints) above the lowest end of a limb."""
    ends = [leaf for leaf in recording.leaves if leaf in recording.paired] or recording.leaves
    heights = recording.places[..., 2]
    return (heights - heights[:, ends].min(1, keepdims=True)) / recording.size


def find_feet(recording: Recording, count: int) -> list[int]:
    """Return the ends of up to so many limbs that reach the ground, the likeliest first."""
    heights = _heights(recording)

    def rank(leaf: int) -> float:
        depth = recording.length(recording.path(leaf)[1:]) / recording.size
        named = _hinted(recording, leaf, names.FOOT) - _hinted(recording, leaf, names.TAIL | names.HEAD | names.FACE)
        bonus = FOOT_NAME_BONUS * named + FOOT_TWIN_BONUS * (leaf in recording.paired) + FOOT_DEPTH_BONUS * depth
        return float(np.median(heights[:, leaf]) - bonus)

    feet = _limbs(recording, sorted(recording.leaves, key=rank), [], count)
    return [foot for foot in feet if np.percentile(heights[:, foot], STANDING_PERCENTILE) < STANDING_HEIGHT]


def count_legs(recording: Recording) -> int:
    """Return how many twin limbs are near the ground for most of the time."""
    heights = np.median(_heights(recording), axis=0)
    ends = [end for end in find_feet(recording, MOST_LEGS) if end in recording.paired]
    return sum(bool(heights[end] < BEARING_HEIGHT * heights[recording.paired[end]]) for end in ends)


def _across(recording: Recording, feet: list[int]) -> np.ndarray:
    """Return the level direction, from one leg's top to another's, across which the rest pose is most its own image."""
    rest = recording.rest
    points = rest[recording.body]

    def between(first: int, second: int) -> np.ndarray:
        twins = zip(recording.branch(first, [second]), recording.branch(second, [first]), strict=False)
        gaps = [(rest[one] - rest[other]) * (1, 1, 0) for one, other in twins]
        return unit(next((gap for gap in gaps if np.linalg.norm(gap) > APART * recording.size), gaps[-1]))

    def lopsidedness(way: np.ndarray) -> float:
        images = points - 2 * np.outer((points - points.mean(0)) @ way, way)
        return float(np.linalg.norm(images[:, None] - points, axis=2).min(1).mean())

    ways = [way for first, second in combinations(feet, 2) if (way := between(first, second)).any()]
    return min(ways, key=lopsidedness, default=np.array([0.0, 1.0, 0.0]))


def _name_votes(recording: Recording, ahead: np.ndarray) -> float:
    def lead(front: frozenset[str], back: frozenset[str], way: np.ndarray) -> float:
        reaches = recording.rest[recording.body] @ way
        signs = [names.says(recording.names[j], front) - names.says(recording.names[j], back) for j in recording.body]
        return float(signs @ (reaches - reaches.mean()) / max(np.count_nonzero(signs), 1) / recording.size)

    sides = lead(names.LEFT, names.RIGHT, np.cross(Z, ahead))
    ends = lead(names.HEAD, names.TAIL, ahead)
    return SIDE_NAME_VOTE * _share(sides) + END_NAME_VOTE * np.clip(ends / CLEAR_END, -1, 1)


def _share(lead: float) -> float:
    return float(np.clip(lead / CLEAR_LEAD, -1, 1))


def _build_votes(recording: Recording, feet: list[int], ahead: np.ndarray) -> float:
    rest = recording.rest / recording.size
    legs = [recording.branch(foot, [other for other in feet if other != foot])[1:] for foot in feet]
    toes = 0.0
    for leg in legs:
        heels = (joint for n, joint in enumerate(leg[:-1]) if recording.length(leg[n:]) < LONGEST_FOOT * recording.size)
        toes += unit(rest[leg[-1]] - rest[next(heels, leg[-1])]) @ ahead / len(legs)
    if len(feet) <= 2:
        middles = [leg[int(np.argmin(np.abs(rest[leg, 2] - rest[[leg[0], leg[-1]], 2].mean())))] for leg in legs]
        knees = (rest[middles].mean(0) - rest[[leg[0] for leg in legs]].mean(0)) @ ahead
        return TOE_VOTE * toes + KNEE_VOTE * _share(knees)
    middle = rest[[leg[0] for leg in legs]].mean(0)
    trunk = rest[[joint for joint in recording.body if joint not in recording.paired]] - middle
    root = (middle - rest[recording.body[0]]) @ ahead
    carriage = (trunk[:, 2] - trunk[:, 2].mean()) @ np.sign(trunk @ ahead) / len(trunk)
    return TOE_VOTE * toes + ROOT_VOTE * _share(root) + CARRIAGE_VOTE * _share(carriage)


def find_facing(recording: Recording, hips: int, feet: list[int]) -> np.ndarray:
    """Return the forward, left and up of a recording that is at ease, as the rows of a matrix."""
    ahead = np.cross(_across(recording, feet), Z)
    velocities = np.gradient(recording.places[:, hips], axis=0) * recording.fps / recording.size
    travel = (velocities * (recording.turns[:, hips] @ ahead)).sum(1).mean()
    votes = np.clip(travel, -TRAVEL_VOTE, TRAVEL_VOTE) + _build_votes(recording, feet, ahead)
    if votes + _name_votes(recording, ahead) < 0:
        ahead = -ahead
    return np.array([ahead, np.cross(Z, ahead), Z])


def in_order(recording: Recording, leaves: list[int], rows: np.ndarray) -> list[int]:
    """Return the limbs of a recording that rests facing +X from front to back, the left of each row first."""
    limbs = {leaf: recording.branch(leaf, [other for other in leaves if other != leaf])[1:] for leaf in leaves}
    seats = {leaf: recording.rest[limb[: len(limb) // 2 + 1]].mean(0) for leaf, limb in limbs.items()}
    ranked = sorted(leaves, key=lambda leaf: -seats[leaf][0])
    keyed = [(row, -seats[leaf][1], leaf) for row, leaf in zip(rows, ranked, strict=True)]
    return [leaf for _, _, leaf in sorted(keyed)]


def twin_tips(recording: Recording, first: int, second: int, others: list[int]) -> tuple[int, int]:
    """Return the furthest ends that two limbs have alike, and so not a prop in one hand or different toes."""

    def ends(leaf: int, twin: int) -> dict[int, float]:
        top = recording.branch(leaf, [twin, *others])[1]
        paths = [path for path in map(recording.path, recording.leaves) if top in path]
        return {path[-1]: recording.length(path) / recording.size for path in paths}

    lefts = ends(first, second)
    rights = ends(second, first)
    least = min(max(lefts.values()), max(rights.values())) - LONGEST_FOOT
    pairs = [(one, other) for one in lefts for other in rights if abs(lefts[one] - rights[other]) < TWIN_GAP]
    pairs = [pair for pair in pairs if lefts[pair[0]] > least]
    return max(pairs, key=lambda pair: lefts[pair[0]] + rights[pair[1]], default=(first, second))


def _towards(recording: Recording, leaf: int, way: np.ndarray, words: frozenset[str]) -> float:
    place = recording.rest[leaf] / recording.size
    named = END_NAME_BONUS * _hinted(recording, leaf, words) - FACE_NAME_COST * _hinted(recording, leaf, names.FACE)
    return float(place @ way - ASIDE_COST * abs(place[1]) + named - END_NAME_BONUS * (leaf in recording.paired))


def _off_the_legs(recording: Recording, feet: list[int]) -> list[int]:
    legs = {joint for foot in feet for joint in recording.branch(foot, [other for other in feet if other != foot])[1:]}
    legs &= recording.paired.keys()
    leaves = [leaf for leaf in recording.leaves if legs.isdisjoint(recording.path(leaf))]
    shortest = SHORTEST_BRANCH * recording.size
    return [leaf for leaf in leaves if recording.length(recording.branch(leaf, feet)) > shortest]


def find_head(recording: Recording, feet: list[int], way: np.ndarray) -> int | None:
    """Return the end of the head, given the way in which the spine runs."""
    leaves = _off_the_legs(recording, feet)
    return max(leaves, key=lambda leaf: _towards(recording, leaf, way, names.HEAD), default=None)


def find_hands(recording: Recording, feet: list[int], head: int, spine: list[int]) -> list[int]:
    """Return the ends of two arms, the left first, or nothing."""
    leaves = [leaf for leaf in _off_the_legs(recording, feet) if recording.branch(leaf, [head])[0] in spine[1:]]
    leaves.sort(key=lambda leaf: (leaf not in recording.paired, -recording.length(recording.branch(leaf, [head]))))
    hands = _limbs(recording, leaves, [head, *feet], 2)
    return in_order(recording, hands, np.zeros(2)) if len(hands) == 2 else []


def find_tail(recording: Recording, feet: list[int], taken: list[int], way: np.ndarray) -> list[int]:
    """Return the joints of the tail, if there is one."""
    leaves = [leaf for leaf in _off_the_legs(recording, feet) if recording.rest[leaf] @ way < 0]

    def rank(leaf: int) -> float:
        is_spare = is_stiff(recording.turns, recording.branch(leaf, [*taken, *feet]))
        return STIFF_COST * is_spare - _towards(recording, leaf, -way, names.TAIL)

    leaves.sort(key=rank)
    tips = _limbs(recording, leaves, [*taken, *feet], 1)
    return recording.branch(tips[0], [*taken, *feet])[1:] if tips else []
