"""Stands up a rig whose rest pose lies down, as many exports' do, and which its pose puts on its feet."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...sim.rotations import from_rotation_vector, nearest_rotation, rotate, turn_between, unit
from .doubts import Doubt
from .orientation import off_a_quarter_turn
from .proposals import Proposal
from .skeleton import Skeleton

UP = np.array([0.0, 0.0, 1.0])
TIPPED = np.radians(40)  # A pose that tips the body by less is only a pose.
SQUARE = np.radians(25)  # A turn this near to quarter turns is those, and the rest of it is the pose's own lean.

# In points, as for limbs.
REST_POSE = 2.0  # Most rigs stand at rest.
GROUND_GAPS = ((0.02, 0.1), (1.0, 0.0))  # In heights, and how surely skin that is so near the ground rests on it.
ON_THE_GROUND = 3.0
IN_THE_AIR = -4.0  # For a pose off the ground, such as a dive or a somersault.
PRECEDENT = 3.0  # For the way that it stood when it was last read.
CLOSE = 3.0  # A pose that stands nearly as well as the rest pose is worth a question.
BEARING = 10.0  # For legs that point straight down, and have all of the limbs' skin.
ONLY_LEG = 0.4  # The most of that for a leg without a twin.
SLIGHTEST_LIMBS = 0.15  # Of the whole skin. Less than this, such as fins, counts as this much.
SUNKEN = ((0.02, 0.15), (0.0, -4.0))  # How far other skin goes below the feet.
HEAD_HEIGHTS = ((-0.3, 0.0, 0.3), (-3.0, 0.0, 1.5))  # Of the head above the hips.
NAMED_FEET = 3.0  # For standing on what is called a foot, and as much against having that in the air.


def is_tipped(turn: np.ndarray, other: np.ndarray) -> bool:
    """Return whether two moves (4, 4) bring different sides of a body to the top."""
    return bool(unit(turn[2, :3]) @ unit(other[2, :3]) < np.cos(TIPPED))


def _squared(rotation: np.ndarray) -> np.ndarray:
    up = np.eye(3)[np.abs(rotation[2]).argmax()] * np.sign(rotation[2])
    if up @ rotation[2] < np.cos(SQUARE):
        return rotation
    rotation = turn_between(rotation @ up, UP) @ rotation
    level = rotation[:, np.abs(up).argmin()]
    off_axis = off_a_quarter_turn(np.arctan2(level[1], level[0]))
    return from_rotation_vector(-off_axis * UP) @ rotation if abs(off_axis) < SQUARE else rotation


def posed_move(rest: Skeleton, posed: np.ndarray) -> np.ndarray:
    """Return the move (4, 4) of the whole body that comes nearest to a pose, given as matrices (bones, 4, 4)."""
    moves = posed @ np.linalg.pinv(rest.matrices)
    move = np.eye(4)
    if not np.isfinite(moves).all():
        return move
    scale = np.median(np.abs(np.linalg.det(moves[rest.areas > 0]))) ** (1 / 3)
    move[:3, :3] = scale * _squared(nearest_rotation(np.average(moves[:, :3, :3], axis=0, weights=rest.areas)))
    if not is_tipped(move, np.eye(4)) or not scale:
        return np.eye(4)
    owners = rest.skin.owners
    shown = replace(rest.skin, points=rotate(moves[owners, :3, :3], rest.skin.points) + moves[owners, :3, 3])
    turned = rest.skin.moved(move)
    move[:2, 3] = (shown.centre - turned.centre)[:2]
    move[2, 3] = shown.points[:, 2].min() - turned.points[:, 2].min()
    return move


def standing_points(proposal: Proposal) -> float:
    """Return how well a reading stands, beside readings of the same body that have another side up."""
    skeleton = proposal.placed.skeleton
    points = proposal.evidence["symmetry"] + proposal.evidence["stance"]
    if proposal.legs:
        flesh = proposal.flesh
        limbs = max(skeleton.areas[flesh.sides != 0].sum(), SLIGHTEST_LIMBS * skeleton.areas.sum())
        descents = [max(unit(leg.base - leg.tip)[2], 0) for leg in proposal.legs]
        shares = [skeleton.areas[leg.bones].sum() / limbs for leg in proposal.legs]
        is_paired = any(len(leg.paths) == 2 for leg in proposal.legs)  # A wing or a tail may pass for an only leg.
        points += BEARING * min(np.sqrt(descents) @ shares, 1 if is_paired else ONLY_LEG)
        points += float(np.interp(min(leg.lowest for leg in proposal.legs), *SUNKEN))
        if proposal.head is not None:
            hips = np.mean([leg.base[2] for leg in proposal.legs])
            points += float(np.interp(skeleton.centres[proposal.head, 2] - hips, *HEAD_HEIGHTS))
    feet = [bone for bone in proposal.flesh.parents if skeleton.meanings[bone].kind in ("foot", "toe", "shin")]
    walking = [bone for leg in proposal.legs for bone in leg.bones]
    if feet:
        points += proposal.trust * NAMED_FEET * (2 * np.isin(feet, walking).mean() - 1)
    return float(points)


def on_the_ground(skeleton: Skeleton, elevation: float) -> float:
    """Return how surely, 0 to 1, the skin rests at the armature's origin, or on the scene's floor this far below."""
    heights = skeleton.skin.points[:, 2]
    gap = min(abs(heights.min()), abs(heights.min() + elevation))
    return float(np.interp(gap / np.ptp(heights), *GROUND_GAPS))


@dataclass(frozen=True)
class Stance:
    """The readings of the skeleton with one side up."""

    move: np.ndarray  # (4, 4) of the whole body, in the rig's own frame
    proposals: list[Proposal]
    points: float

    @property
    def is_moved(self) -> bool:
        return is_tipped(self.move, np.eye(4))


def find_stances(
    rest: Skeleton,
    read: Callable[[Skeleton], list[Proposal]],
    earlier: np.ndarray | None,
    posed: np.ndarray | None,
    elevation: float,
) -> list[Stance]:
    """Return the rest pose and each move (4, 4) of it that brings another side up, the likeliest to stand first.

    Args:
        earlier: The move that it was last read with.
        posed: That of its present pose.
        elevation: Of the armature's origin, above the scene's floor.
    """
    proposals = read(rest)
    grounded = on_the_ground(rest, elevation)
    stances = [Stance(np.eye(4), proposals, standing_points(proposals[0]) + REST_POSE + ON_THE_GROUND * grounded)]
    for move in (earlier, posed):
        if move is None or not all(is_tipped(move, other.move) for other in stances):
            continue
        skeleton = replace(rest.moved(move), strides=rest.strides)  # Its actions stand as they are.
        proposals = read(skeleton)
        # A rest pose that lies down has mostly been turned about its soles, and so is half under the ground.
        support = np.interp(on_the_ground(skeleton, elevation), (0, 1), (IN_THE_AIR, ON_THE_GROUND * (1 - grounded)))
        points = standing_points(proposals[0]) + (PRECEDENT + ON_THE_GROUND if move is earlier else float(support))
        stances.append(Stance(move, proposals, points))
    return sorted(stances, key=lambda stance: -stance.points)


def stance_doubts(stances: list[Stance]) -> list[Doubt]:
    best = stances[0]
    rivals = [other for other in stances[1:] if other.proposals[0].legs and other.points > best.points - CLOSE]
    if best.is_moved or not rivals:
        return []
    return [Doubt("It was read in its rest pose, but may only stand as it is posed.", "Use This Pose", carriage="POSE")]
