"""The bones that move skin as a tree, and the ways of turning a part of it that keep it joined."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...sim.body.creature import Creature, Link
from ...sim.ground import Ground
from ...sim.rotations import from_rotation_vector, rotate, unit
from ..reading.skin_bones import SkinBone

FAR_SKIN = 0.4  # Of a bone's reach. Turning the bone cannot lift skin that is nearer to its joint.
LEAST_LEVER = 0.3  # Of a bone's reach. One that hangs straight down is lifted as if it leant this much.
LIFTS = 4  # Each takes out most of the depth that is left.

Moves = dict[str, np.ndarray]  # By bone, (frames, 4, 4) from the rest pose to the pose, in the standard space.


@dataclass(frozen=True)
class BoneTree:
    creature: Creature
    bones: dict[str, SkinBone]  # Parents first.
    carriers: dict[str, str]  # From a bone to the link that carries it.
    connected: frozenset[str]  # The bones that the rig does not let move from their parents' tails.

    @cached_property
    def links(self) -> dict[str, Link]:
        """The link that carries each bone."""
        named = {link.name: link for link in self.creature.links}
        return {bone: named[self.carriers[bone]] for bone in self.bones}

    @cached_property
    def children(self) -> dict[str, list[str]]:
        children: dict[str, list[str]] = {name: [] for name in self.bones}
        for name, bone in self.bones.items():
            if bone.parent:
                children[bone.parent].append(name)
        return children

    @cached_property
    def bearing(self) -> set[str]:
        """The bones that have a joint of their own, or that lead to one."""
        return {above for name in self.bones if self.has_joint(name) for above in self.path_to(name)}

    def has_joint(self, name: str) -> bool:
        return self.carriers[name] == name

    def path_to(self, name: str) -> list[str]:
        """Return the bones from the root to this one."""
        path = [name]
        while self.bones[path[-1]].parent:
            path.append(self.bones[path[-1]].parent)
        return path[::-1]

    def below(self, name: str) -> list[str]:
        """Return this bone and all that hang from it, parents first."""
        found = [name]
        for bone in found:
            found += self.children[bone]
        return found

    def area(self, names: list[str]) -> float:
        return sum(self.bones[name].area for name in names)

    def outline(self, names: list[str]) -> np.ndarray:
        """Return the outermost points (n, 3) of the bones' skin at rest."""
        return np.vstack([self.bones[name].outline for name in names])

    def reach(self, name: str) -> np.ndarray:
        """Return the way (3,) from a bone's joint to the far end of all the skin that hangs from it, or zeros."""
        spans = self.outline(self.below(name)) - self.bones[name].joint
        if not len(spans):
            return np.zeros(3)
        lengths = np.linalg.norm(spans, axis=1)
        return unit(far_ones(spans).mean(0)) * lengths.max()


def far_ones(spans: np.ndarray) -> np.ndarray:
    """Return those of the ways (n, 3) from a joint to its skin that are long enough to be levers."""
    lengths = np.linalg.norm(spans, axis=1)
    return spans[lengths >= FAR_SKIN * lengths.max(initial=0)]


def placed(moves: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return where moves (frames, 4, 4) take rest points (3,) or (n, 3), as (frames, 3) or (frames, n, 3)."""
    found = np.atleast_2d(points) @ moves[:, :3, :3].swapaxes(1, 2) + moves[:, None, :3, 3]
    return found if points.ndim > 1 else found[:, 0]


def hung(parent: np.ndarray, joint: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    """Return the moves of a bone that has the rotations (frames, 3, 3) and stays on its parent at the joint (3,)."""
    moves = parent.copy()
    moves[:, :3, :3] = rotations
    moves[:, :3, 3] = placed(parent, joint) - rotate(rotations, joint)
    return moves


def clearance(moves: np.ndarray, points: np.ndarray, ground: Ground | None) -> np.ndarray:
    """Return how far [m] the lowest of the rest points (n, 3) is above the ground, shape (frames,)."""
    found = placed(moves, points)
    return (found[..., 2] - (ground.height_at(found) if ground else 0)).min(1)


def lifted(moves: np.ndarray, plain: np.ndarray | None, bone: SkinBone, ground: Ground | None) -> np.ndarray:
    """Return the moves turned up about the joint, until the skin is no deeper than `plain` has it, if given."""
    spans = far_ones(bone.outline - bone.joint)
    if not len(spans):
        return moves
    points = bone.joint + spans
    reach = spans.mean(0)
    floor = 0.0 if plain is None else np.minimum(clearance(plain, points, ground), 0)
    for _ in range(LIFTS):
        depths = np.maximum(floor - clearance(moves, points, ground), 0)
        if not depths.any():
            break
        levers = np.cross(moves[:, :3, :3] @ reach, (0, 0, 1))
        squares = np.maximum((levers**2).sum(1), LEAST_LEVER**2 * reach @ reach + 1e-12)
        turns = np.tanh(levers * (depths / squares)[:, None])
        moves = hung(moves, bone.joint, from_rotation_vector(turns) @ moves[:, :3, :3])
    return moves
