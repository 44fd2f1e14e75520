"""What a written file holds, posed as a game engine would pose it. Blender's importers take too long for a check."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...sim.rotations import from_quaternion

FROM_Y_UP = np.array([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1.0]])
# A node's row has its place, its scale, and its turn as a quaternion (x, y, z, w) or as three angles [°].
PLACE, SCALE, TURN, ROW = 0, 3, 6, 10


@dataclass(frozen=True)
class Curve:
    first: int  # The first of the file's `values` that it moves.
    times: np.ndarray  # (keys,) [s]
    values: np.ndarray  # (keys, n)


@dataclass(frozen=True)
class Skin:
    nodes: np.ndarray  # (joints,)
    binds: np.ndarray  # (joints, 4, 4) from the mesh into each joint
    joints: np.ndarray  # (points, k)
    weights: np.ndarray  # (points, k)


@dataclass(frozen=True)
class Mesh:
    node: int
    points: np.ndarray  # (n, 3)
    triangles: np.ndarray  # (m, 3)
    skin: Skin | None
    morphs: dict[int, np.ndarray] = field(default_factory=dict)  # Offsets (n, 3), by the value that weights them.


@dataclass(frozen=True)
class Pose:
    values: np.ndarray
    matrices: np.ndarray  # (nodes, 4, 4) in Blender's world

    def points(self, mesh: Mesh, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return where some of a mesh's points are, shape (n, 3)."""
        points = mesh.points[chosen]
        for number, offsets in mesh.morphs.items():
            if self.values[number]:
                points = points + np.float32(self.values[number]) * offsets[chosen]
        own = self.matrices[mesh.node]
        if not mesh.skin:
            return points @ own[:3, :3].T + own[:3, 3]
        moves = (self.matrices[mesh.skin.nodes] @ mesh.skin.binds)[:, :3]
        origin = moves[0, :, 3].copy()  # Single precision is quicker, and is enough near the mesh.
        moves[:, :, 3] -= origin
        weights = mesh.skin.weights[chosen]
        blended = np.einsum("nk,nkx->nx", weights, moves.astype(np.float32).reshape(-1, 12)[mesh.skin.joints[chosen]])
        blended = blended.reshape(-1, 3, 4)
        found = np.einsum("nij,nj->ni", blended[:, :, :3], points) + blended[:, :, 3] + origin
        loose = ~weights.any(1)
        found[loose] = points[loose] @ own[:3, :3].T + own[:3, 3]
        return found

    def triangles(self, mesh: Mesh) -> np.ndarray:
        """Return its triangles, wound anticlockwise as seen from their fronts."""
        return mesh.triangles[:, ::-1] if np.linalg.det(self.matrices[mesh.node]) < 0 else mesh.triangles


def _from_angles(degrees: np.ndarray) -> np.ndarray:
    """Return the rotations (n, 3, 3) about X, then Y, then Z."""
    halves = np.radians(degrees) / 2
    x, y, z = (
        from_quaternion(np.column_stack([np.cos(half), np.sin(half)[:, None] * axis]))
        for half, axis in zip(halves.T, np.eye(3), strict=True)
    )
    return z @ y @ x


@dataclass(frozen=True)
class Contents:
    names: list[str]  # Of the nodes.
    parents: list[int]  # -1 for none
    values: np.ndarray  # A row for each node, and then the weights of the morphs.
    has_quaternions: bool
    to_world: np.ndarray  # (4, 4)
    meshes: list[Mesh]
    animations: dict[str, list[Curve]]
    textures: dict[str, set[str]]  # By material: what it has pixels in the file for, such as "colour".

    def meshes_named(self, name: str) -> list[Mesh]:
        return [mesh for mesh in self.meshes if self.names[mesh.node] == name]

    def seconds(self, animation: str) -> float:
        return max((float(curve.times[-1]) for curve in self.animations[animation]), default=0.0)

    @cached_property
    def _parents_first(self) -> list[int]:
        children: dict[int, list[int]] = {}
        for node, parent in enumerate(self.parents):
            children.setdefault(parent, []).append(node)
        order = children.get(-1, [])
        for node in order:
            order += children.get(node, [])
        return order

    def poses(self, animation: str | None, times: np.ndarray) -> list[Pose]:
        """Return its poses at some times [s] of an animation, or of none."""
        values = np.tile(self.values, (len(times), 1))
        for curve in self.animations[animation] if animation else ():
            for number, column in enumerate(curve.values.T, curve.first):
                values[:, number] = np.interp(times, curve.times, column)
        count = len(self.names)
        rows = values[:, : count * ROW].reshape(-1, ROW)
        if self.has_quaternions:
            turns = from_quaternion(np.roll(rows[:, TURN:], 1, axis=1))
        else:
            turns = _from_angles(rows[:, TURN : TURN + 3])
        matrices = np.tile(np.eye(4), (len(rows), 1, 1))
        matrices[:, :3, :3] = turns * rows[:, None, SCALE:TURN]
        matrices[:, :3, 3] = rows[:, PLACE:SCALE]
        matrices = matrices.reshape(len(times), count, 4, 4)
        for node in self._parents_first:
            above = matrices[:, self.parents[node]] if self.parents[node] >= 0 else self.to_world
            matrices[:, node] = above @ matrices[:, node]
        return list(map(Pose, values, matrices))
