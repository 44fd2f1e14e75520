"""Bones and skin from a few numbers. Metres, facing -Y with +X to the creature's left, as is usual in Blender."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..rotations import unit

RING_CORNERS = 12

Point = Sequence[float]


class Bone(NamedTuple):
    name: str
    parent: str
    head: Point
    tail: Point


class Ring(NamedTuple):
    """A cross-section of a tube, shared equally by the bones named."""

    centre: Point
    half_width: float
    half_depth: float
    bones: tuple[str, ...]


@dataclass
class Template:
    name: str
    bones: list[Bone] = field(default_factory=list)
    vertices: list[list[float]] = field(default_factory=list)
    faces: list[list[int]] = field(default_factory=list)
    vertex_bones: list[tuple[str, ...]] = field(default_factory=list)

    def add_chain(self, parent: str, names: Sequence[str], joints: Sequence[Point]) -> None:
        """Add bones end to end through the joints, of which there is one more than names."""
        for name, above, (head, tail) in zip(names, [parent, *names], pairwise(joints), strict=False):
            self.bones.append(Bone(name, above, head, tail))

    def add_tube(self, rings: Sequence[Ring]) -> None:
        """Add a closed skin through the rings, whose width lies along X."""
        first = len(self.vertices)
        tangents = unit(np.gradient(np.array([ring.centre for ring in rings], float), axis=0))
        around = np.arange(RING_CORNERS)[:, None] * 2 * np.pi / RING_CORNERS
        for ring, tangent in zip(rings, tangents, strict=True):
            deep = unit(np.cross(tangent, (1.0, 0.0, 0.0)))
            outline = ring.half_width * np.cos(around) * (1, 0, 0) + ring.half_depth * np.sin(around) * deep
            self.vertices += (outline + ring.centre).tolist()
            self.vertex_bones += [ring.bones] * RING_CORNERS
        grid = np.arange(first, len(self.vertices)).reshape(-1, RING_CORNERS)
        turned = np.roll(grid, -1, axis=1)
        self.faces += np.stack([grid[:-1], turned[:-1], turned[1:], grid[1:]], axis=-1).reshape(-1, 4).tolist()
        self.faces += [grid[0, ::-1].tolist(), grid[-1].tolist()]

    def add_limb(self, parent: str, names: Sequence[str], joints: Sequence[Point], radii: Sequence[float]) -> None:
        """Add a chain of bones inside a round skin with the given radius at each joint."""
        self.add_chain(parent, names, joints)
        points = np.array(joints, float)
        rings = []
        for index, name in enumerate(names):
            for along in (0.0, 0.3, 0.7):
                centre = points[index] + along * (points[index + 1] - points[index])
                radius = radii[index] + along * (radii[index + 1] - radii[index])
                shared = (name, names[index - 1]) if index and not along else (name,)
                rings.append(Ring(centre.tolist(), radius, radius, shared))
        self.add_tube([*rings, Ring(joints[-1], radii[-1], radii[-1], (names[-1],))])
