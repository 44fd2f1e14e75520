"""Where a clip wants a creature's links, before they are made to fit its joints."""

from dataclasses import dataclass, replace

import numpy as np

from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.rotations import nearest_rotation, rotate, unit
from .limbs import limb_points
from .recording import Recording
from .standing import at_ease

X, Y, Z = np.eye(3)

# The weights that align a link with its bone, where a right-angled fold has 1.
POINTING_WEIGHT = 10
SIDE_WEIGHT = 0.15  # It decides the twist of a limb that never folds.
SOLE_WEIGHT = 10
FORWARD_WEIGHT = 0.3  # Of the body's facing in a foot's, for a foot that points straight down.

FLAT_PERCENTILE = 15  # A foot is flat in this percentage of the frames, its lowest and slowest.
LEAST_SPAN = 1e-3  # Of the skeleton's size, along the legs and between the hips.
SHORTEST_SPINE = 0.1  # m
NARROWEST_STANCE = 0.6  # Of the creature's at rest.


@dataclass(frozen=True)
class LinkTargets:
    """In the standard size, though the clip may still face any way and stand at any height."""

    places: np.ndarray  # (frames, 1 + feet, 3) of the root's pivot, then of the feet's
    turns: np.ndarray  # (frames, links, 3, 3) from rest
    mapped: np.ndarray  # (links,) False where the clip has no counterpart
    cyclic: bool = False
    is_own: bool = False  # It was made on this very body, so its carriage is the artist's and stays.

    def turned(self, rotations: np.ndarray) -> "LinkTargets":
        return replace(self, places=rotate(rotations, self.places), turns=rotations @ self.turns)


def mapped_above(creature: Creature, mapped: np.ndarray) -> np.ndarray:
    """Return the nearest link above each that has a target, or else the first."""
    above = np.zeros(len(creature.links), int)
    for index, link in enumerate(creature.links[1:], 1):
        above[index] = link.parent if mapped[link.parent] else above[link.parent]
    return above


def _aligned(turns: np.ndarray, pairs: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """Return a bone's turns (frames, 3, 3) times the fixed rotation with which they best take each of a link's rest
    directions (3,) to the directions (frames, 3) paired with it. Longer ones count for more.
    """
    seen = sum(np.outer(rotate(turns.swapaxes(1, 2), now).mean(0), rest) for rest, now in pairs)
    return turns @ nearest_rotation(np.asarray(seen))


def _frame(up: np.ndarray, left: np.ndarray) -> np.ndarray:
    up = unit(up)
    ahead = unit(np.cross(left, up))
    return np.column_stack([ahead, np.cross(up, ahead), up])


def _joints(creature: Creature, recording: Recording, bone_map: dict[str, str]) -> dict[int, int]:
    for part, name in bone_map.items():
        if name and name not in recording.names:
            raise InputError(f"The clip has no bone called {name!r} for {part!r} to follow. Correct the bone map.")
    bones = [bone_map.get(link.name) for link in creature.links]
    joints = {link: recording.names.index(bone) for link, bone in enumerate(bones) if bone}
    needed = [0, *creature.feet]
    for leg in map(creature.leg, creature.feet):
        if sum(link in joints for link in leg[:-1]) == 0:  # Without one, the leg has no length.
            needed.append(leg[0])
    for link in needed:
        if link not in joints:
            raise InputError(f"{creature.links[link].name!r} follows no bone of the clip. Give it one in the bone map.")
    return joints


def _limb_turns(
    creature: Creature, recording: Recording, joints: dict[int, int], links: list[int], left: np.ndarray
) -> dict[int, np.ndarray]:
    """Limbs point where the clip's do, whatever the two rest poses, and fold about the same axis."""
    links = [link for link in links if link in joints]
    if not links:
        return {}
    chain = [*(joints[link] for link in links), recording.tip(joints[links[-1]])]
    rests = unit(np.diff(limb_points(creature, links), axis=0))
    spans = unit(np.diff(recording.places[:, chain], axis=1))
    turns = {}
    for number, link in enumerate(links):
        pairs = [(rests[number], POINTING_WEIGHT * spans[:, number]), (Y, SIDE_WEIGHT * left)]
        for lower in {number, number + 1} & set(range(1, len(links))):
            hinge, *others = creature.links[links[lower]].hinges
            if not others and creature.links[links[lower]].role != "FOOT":
                folding = np.sign(hinge.low + hinge.high) * np.array(hinge.axis)
                pairs.append((folding, np.cross(spans[:, lower - 1], spans[:, lower])))
        if creature.links[link].role == "FOOT":  # It is as flat as at rest when its ankle is lowest.
            heights = recording.places[:, chain[number], 2] + recording.places[:, chain[-1], 2] / 2
            slow = np.linalg.norm(np.gradient(recording.places[:, chain[number]], axis=0), axis=1)
            scores = (heights - heights.min()) / (np.ptp(heights) + 1e-12) + slow / (slow.max() + 1e-12)
            flat = (scores <= np.percentile(scores, FLAT_PERCENTILE))[:, None]
            ahead = unit(spans[:, number] * (1, 1, 0) + FORWARD_WEIGHT * np.cross(left, Z))
            ahead_at_rest = unit(rests[number] * (1, 1, 0) + FORWARD_WEIGHT * X)
            pairs = [(Z, SOLE_WEIGHT * flat * Z), (ahead_at_rest, flat * ahead)]
        turns[link] = _aligned(recording.turns[:, joints[link]], pairs)
    return turns


def _slope(creature: Creature, recording: Recording, joints: dict[int, int], legs: list[list[int]]) -> float:
    """Return the rise of the back, per m forwards, at which every leg is as straight as the performer's."""
    rises = []
    for leg in legs:
        bones = [joints[link] for link in leg]
        straightness = (recording.rest[bones[0], 2] - recording.rest[bones[-1], 2]) / (recording.length(bones) + 1e-12)
        length = np.linalg.norm(np.diff(creature.pivots[leg], axis=0), axis=1).sum()
        rises.append(straightness * length - (creature.pivots[leg[0], 2] - creature.pivots[leg[-1], 2]))
    along = creature.pivots[[leg[0] for leg in legs], 0]
    along -= along.mean()
    return float(along @ rises / max(along @ along, SHORTEST_SPINE**2))


def retarget(creature: Creature, recording: Recording, bone_map: dict[str, str]) -> LinkTargets:
    """Return another skeleton's movement on the creature, scaled by the lengths of their legs."""
    joints = _joints(creature, recording, bone_map)
    mapped = np.isin(range(len(creature.links)), list(joints))
    places = recording.places
    legs = [[link for link in creature.leg(foot) if link in joints] for foot in creature.feet]
    tops = [leg[0] for leg in legs]
    axial = [link for link in creature.with_role("TRUNK", "NECK", "HEAD") if link in joints]
    hips = [joints[top] for top in tops]
    sides = np.sign(creature.pivots[tops, 1].round(3))
    length = sum(recording.length([joints[link] for link in leg]) for leg in legs)
    crown = max(axial, key=lambda link: np.linalg.norm(creature.pivots[link] - creature.pivots[tops[-1]]))
    trunk = [joints[link] for link in axial]
    recording = at_ease(recording, joints[0], trunk, [joints[foot] for foot in creature.feet])
    spine = recording.rest[joints[crown]] - recording.rest[hips[-2:]].mean(0)
    across = sides @ (recording.rest[hips] - recording.rest[hips].mean(0))
    if min(length, np.linalg.norm(across)) < LEAST_SPAN * recording.size:
        raise InputError("The bone map gives the legs no length, or left and right one bone. Correct it.")
    scale = sum(np.linalg.norm(np.diff(creature.pivots[leg], axis=0), axis=1).sum() for leg in legs) / length
    creature_spine = creature.pivots[crown] - creature.pivots[tops[-2:]].mean(0)
    if len(legs) > 2:  # Its back is as level as its legs make it, however it carries its head.
        spine = Z
        creature_spine = Z + _slope(creature, recording, joints, legs) * X
    elif min(np.linalg.norm(creature_spine), scale * np.linalg.norm(spine)) < SHORTEST_SPINE:  # A body of one piece.
        spine = recording.rest[hips].mean(0) - recording.rest[[joints[foot] for foot in creature.feet]].mean(0)
        creature_spine = Z
    facing = _frame(spine, across) @ _frame(creature_spine, Y).T
    turns = np.tile(np.eye(3), (len(places), len(creature.links), 1, 1))
    for link, joint in joints.items():
        turns[:, link] = recording.turns[:, joint] @ facing
    for links in [*legs, *creature.chains("ARM")]:
        left = turns[:, mapped_above(creature, mapped)[links[0]], :, 1]
        for link, aligned in _limb_turns(creature, recording, joints, links, left).items():
            turns[:, link] = aligned

    # Each foot moves as the clip's does, but under the creature's own hip.
    middle = scale * places[:, hips].mean(1)
    seats = creature.pivots[tops] - creature.pivots[tops].mean(0)
    to_root = turns[:, :1].swapaxes(2, 3)
    their_seats = rotate(to_root, scale * places[:, hips] - middle[:, None]).mean(0)
    ankles = scale * places[:, [joints[foot] for foot in creature.feet]]
    usual = rotate(to_root, ankles - middle[:, None]).mean(0)
    shifts = (seats - their_seats) * (1, 1, 0)
    narrowest = NARROWEST_STANCE * np.abs(creature.pivots[creature.feet, 1])  # Or thicker legs would knock together.
    shifts[:, 1] += sides * np.maximum(narrowest - sides * (usual + shifts)[:, 1], 0)
    ankles += rotate(turns[:, :1], shifts) * (1, 1, 0)
    root = middle + rotate(turns[:, 0], creature.pivots[0] - creature.pivots[tops].mean(0))
    return LinkTargets(np.concatenate([root[:, None], ankles], axis=1), turns, mapped)
