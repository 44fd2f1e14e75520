"""Records all that moves in an export, frame by frame: bones, props and shape keys."""

from dataclasses import dataclass

import bpy
import numpy as np

from ...models.requests import Progress
from ..rig.rendering import world_matrix
from ..steps import Steps

ROUNDING = 1e-6  # Of a coordinate, which Blender has in single precision.
Part = tuple[bpy.types.Object, str]  # An armature and one of its bones, or any object and "".
ShapeKey = tuple[bpy.types.Key, str]


@dataclass(frozen=True)
class Recorded:
    """One animation."""

    places: dict[Part, np.ndarray]  # (frames, 4, 4) an object's in the world, and a bone's in its armature
    values: dict[ShapeKey, np.ndarray]  # (frames,)

    def in_world(self, part: Part) -> np.ndarray:
        owner, bone = part
        return self.places[owner, ""] @ self.places[part] if bone else self.places[part]


def _row(owner: bpy.types.Object) -> np.ndarray:
    """Return the matrices (1 + bones, 4, 4) of an object and of any bones."""
    bones = owner.pose.bones if owner.pose else ()
    columns = np.zeros((len(bones), 4, 4), np.float32)
    if bones:
        bones.foreach_get("matrix", columns.ravel())
    return np.concatenate([world_matrix(owner)[None], columns.swapaxes(1, 2)])


def record(
    scene: bpy.types.Scene, frames: np.ndarray, owners: list[bpy.types.Object], keys: list[bpy.types.Key]
) -> Steps[Recorded]:
    """Blender must be computing the objects, and a mesh for each of the shape keys."""
    rows: dict[bpy.types.Object, list[np.ndarray]] = {owner: [] for owner in owners}
    values: dict[ShapeKey, list[float]] = {(own, block.name): [] for own in keys for block in own.key_blocks[1:]}
    for done, frame in enumerate(frames):
        scene.frame_set(int(frame))
        for owner, found in rows.items():
            found.append(_row(owner))
        for (own, name), column in values.items():
            column.append(own.key_blocks[name].value)
        yield Progress("Posing the rig", done / len(frames))
    places: dict[Part, np.ndarray] = {}
    for owner, found in rows.items():
        names = ["", *(owner.pose.bones.keys() if owner.pose else ())]
        places |= {(owner, name): track for name, track in zip(names, np.stack(found, axis=1), strict=True)}
    return Recorded(places, {key: np.array(column) for key, column in values.items()})
