"""Bones and skin from a few numbers. Metres, facing -Y with +X to the creature's left, as is usual in Blender."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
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
    gait: str = "walk"
    roles: dict[str, str] = field(default_factory=dict)  # For bones that a reading would leave without a joint.
    babble_axis: str = "all"
    choice: tuple[int, int] | None = None  # The paper's: how many coactivations to choose, from how many.
    evolved: bool = False  # It ships with oscillators, and not with a trained gait.

    def scaled(self, factor: float) -> "Template":
        bones = [
            b._replace(head=np.multiply(b.head, factor).tolist(), tail=np.multiply(b.tail, factor).tolist())
            for b in self.bones
        ]
        return replace(self, bones=bones, vertices=np.multiply(self.vertices, factor).tolist())

    def add_chain(self, parent: str, names: Sequence[str], joints: Sequence[Point]) -> None:
        """Add bones end to end through the joints, of which there is one more than names."""
        for name, above, (head, tail) in zip(names, [parent, *names], pairwise(joints), strict=False):
            self.bones.append(Bone(name, above, head, tail))

    def add_tube(self, rings: Sequence[Ring], across: Point = (1, 0, 0)) -> None:
        """Add a closed skin through the rings, whose width lies in the direction `across`."""
        first = len(self.vertices)
        tangents = unit(np.gradient(np.array([ring.centre for ring in rings], float), axis=0))
        around = np.arange(RING_CORNERS)[:, None] * 2 * np.pi / RING_CORNERS
        for ring, tangent in zip(rings, tangents, strict=True):
            deep = unit(np.cross(tangent, across))
            outline = ring.half_width * np.cos(around) * across + ring.half_depth * np.sin(around) * deep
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
        span = np.abs(points[-1] - points[0])
        across = (0, 1, 0) if span[0] > 0.5 * span[1:].max() else (1, 0, 0)
        self.add_tube([*rings, Ring(joints[-1], radii[-1], radii[-1], (names[-1],))], across)

    def add_body(self, names: Sequence[str], joints: Sequence[Point], girths: Sequence[tuple[float, float]]) -> None:
        """Add the root's chain inside one skin, with the given half width and half depth at each joint."""
        self.add_chain("", names, joints)
        table = np.column_stack([joints, girths])
        rings = []
        for index, name in enumerate(names):
            shared = (name, names[index - 1]) if index else (name,)
            for along in (0.0, 0.35, 0.7, 1.0)[: 3 + (name == names[-1])]:
                rounding = along**2 if name == names[-1] else 1 - (1 - along) ** 2 if not index else along
                centre = table[index, :3] + along * (table[index + 1, :3] - table[index, :3])
                width, depth = table[index, 3:] + rounding * (table[index + 1, 3:] - table[index, 3:])
                rings.append(Ring(centre.tolist(), width, depth, (name,) if along else shared))
        self.add_tube(rings)

    def add_foot(self, parent: str, name: str, ankle: Point, length: float, radius: float, width: float = 1.3) -> None:
        """Add a flat foot of the length that reaches forward from the ankle; `width` is in radii."""
        x, y, _ = ankle
        self.add_chain(parent, [name], [ankle, (x, y - length, radius)])
        sections = [
            (1.1 * radius, 0.55),
            (0.55 * radius, 1),
            (-0.35 * length, 1),
            (-0.8 * length, 0.9),
            (-1.05 * length, 0.5),
        ]
        self.add_tube(
            [Ring((x, y + along, radius), width * radius * share, radius * share, (name,)) for along, share in sections]
        )


def sides(*points: Point) -> Iterator[tuple[str, list[Point]]]:
    """Yield each side's suffix, with points of the left side as they are on that side."""
    for suffix, sign in ((".L", 1), (".R", -1)):
        yield suffix, [(sign * x, y, z) for x, y, z in points]
