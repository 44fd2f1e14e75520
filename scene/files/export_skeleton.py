"""The one skeleton of an export: the rig's bones, those of armatures that it carries, and one for each loose prop."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count

import bpy
import numpy as np
from mathutils import Matrix

from ...sim.rotations import nearest_rotation
from ..rig.bare_copy import bare_armature
from ..rig.followers import carrying_bone
from ..rig.rendering import world_matrix
from ..rig.tracks import Matrices, scales_of
from .engines import Placing
from .export_motion import ROUNDING, Part, Recorded

RIGID = 1e-4  # Of the rig's size. A prop that slips less on its bone needs no bone of its own.
ADDED_LENGTH = 0.05  # Of the rig's size.
LONGEST_STEM = 55  # Bytes of a name, so that a number fits behind it in Blender 4.5.


@dataclass(frozen=True)
class AddedBone:
    name: str
    parent: str
    rest: np.ndarray  # (4, 4) in the world, of the part that it follows


@contextmanager
def _editing(copy: bpy.types.Object, scene: bpy.types.Scene) -> Iterator[bpy.types.ArmatureEditBones]:
    layer = scene.view_layers[0]
    layer.objects.active = copy
    with bpy.context.temp_override(scene=scene, view_layer=layer, active_object=copy, object=copy):
        bpy.ops.object.mode_set(mode="EDIT")
        try:
            yield copy.data.edit_bones
        finally:
            bpy.ops.object.mode_set(mode="OBJECT")


class Skeleton:
    """Make it with the rig at rest, add to it, and then build its armature."""

    def __init__(self, rig: bpy.types.Object, recordings: list[Recorded], placing: Placing | None = None) -> None:
        self._placing = placing
        self._into_bones = np.eye(4)  # From the rig's own space to that of the built armature.
        self._rests: Matrices = {}  # Of the built bones, in the former.
        self._rig = rig
        self._recordings = recordings
        self._world = world_matrix(rig)
        ends = np.array([end for bone in rig.data.bones for end in (bone.head_local, bone.tail_local)])
        self._size = float(np.ptp(ends, axis=0).max())
        self._added: dict[Part, AddedBone] = {}

    def _add(self, part: Part, parent: str, rest: np.ndarray) -> str:
        taken = {*self._rig.data.bones.keys(), *(bone.name for bone in self._added.values())}
        stem = (part[1] or f"{part[0].name} bone").encode()[:LONGEST_STEM].decode(errors="ignore")
        names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
        self._added[part] = AddedBone(next(name for name in names if name not in taken), parent, rest)
        return self._added[part].name

    def _holder(self, source: bpy.types.Object) -> str:
        return carrying_bone(source, self._rig)

    def bones_for(self, armature: bpy.types.Object) -> dict[str, str]:
        """Return the names here of an armature's deforming bones. Another's than the rig's are added."""
        if armature == self._rig:
            return {bone.name: bone.name for bone in armature.data.bones if bone.use_deform}
        world = world_matrix(armature)
        top = self._holder(armature) or self._rig.data.bones[0].name
        for bone in armature.data.bones:
            if (armature, bone.name) not in self._added:
                parent = self._added[armature, bone.parent.name].name if bone.parent else top
                self._add((armature, bone.name), parent, world @ np.array(bone.matrix_local))
        return {bone.name: self._added[armature, bone.name].name for bone in armature.data.bones if bone.use_deform}

    def hold(self, prop: bpy.types.Object) -> tuple[str, np.ndarray]:
        """Return the bone to hang a prop from, or "" for the object, and the prop's place in the world at rest."""
        bone = self._holder(prop)
        holder = self._world @ np.array(self._rig.data.bones[bone].matrix_local) if bone else self._world
        if not self._recordings:
            return bone, world_matrix(prop)
        held = np.concatenate([each.in_world((self._rig, bone)) for each in self._recordings])
        places = np.concatenate([each.in_world((prop, "")) for each in self._recordings])
        largest = np.abs(np.linalg.det(places)).argmax()  # It may be scaled to nothing on some frames.
        offset = np.linalg.pinv(held[largest]) @ places[largest]
        slips = np.abs(held @ offset - places).max(0)
        turns = slips[:3, :3].max() > RIGID * np.abs(places[largest, :3, :3]).max()
        size = self._size * np.abs(scales_of(self._world[None])).max()
        slides = slips[:3, 3].max() > RIGID * size + ROUNDING * np.abs(places[:, :3, 3]).max()
        rest = holder @ offset
        return (self._add((prop, ""), bone or self._rig.data.bones[0].name, rest) if turns or slides else bone), rest

    def build(self, scene: bpy.types.Scene) -> bpy.types.Object:
        """Return a new armature in an empty scene."""
        copy = bare_armature(self._rig, self._rig.name, scene.collection)
        copy.matrix_world = Matrix(self._world)
        for bone in copy.data.bones:
            bone.use_relative_parent = False
        layer = scene.view_layers[0]
        layer.update()
        if self._added:
            with _editing(copy, scene) as bones:
                self._add_edit_bones(bones)
        self._rests = {bone.name: np.array(bone.matrix_local) for bone in copy.data.bones}
        if self._placing:
            self._place(copy, scene, self._placing)
        layer.update()
        return copy

    def _place(self, copy: bpy.types.Object, scene: bpy.types.Scene, placing: Placing) -> None:
        """Put the placing into the bones, unless it would mirror or squash them."""
        matrix = placing.matrix @ self._world
        axes = matrix[:3, :3] / np.cbrt(np.linalg.det(matrix))
        if np.linalg.det(matrix) < 0 or not np.allclose(axes.T @ axes, np.eye(3), atol=RIGID):
            copy.matrix_world = Matrix(matrix)
            return
        self._into_bones = matrix
        copy.matrix_world = Matrix()
        copy.data.transform(Matrix(matrix))
        if placing.root in copy.data.bones:
            with _editing(copy, scene) as bones:
                root = bones[placing.root]
                for child in root.children:
                    child.use_connect = False
                root.head, root.tail, root.roll = (0, 0, 0), (0, 0, root.length), 0

    def travel(self, recorded: Recorded) -> np.ndarray:
        """Return where the built armature's object is (frames, 4, 4)."""
        placing = self._placing.matrix if self._placing else np.eye(4)
        return placing @ recorded.places[self._rig, ""] @ np.linalg.inv(self._into_bones)

    def _add_edit_bones(self, bones: bpy.types.ArmatureEditBones) -> None:
        for added in self._added.values():
            rest = np.linalg.solve(self._world, added.rest)
            rest[:3, :3] = nearest_rotation(rest[None, :3, :3] / scales_of(rest[None]))[0]
            bone = bones.new(added.name)
            bone.tail = (0, ADDED_LENGTH * self._size, 0)
            bone.matrix = Matrix(rest)
            bone.parent = bones[added.parent]

    def poses(self, recorded: Recorded, copy: bpy.types.Object) -> Matrices:
        """Return where each bone of the built armature is in it."""
        found = {bone.name: recorded.places[self._rig, bone.name] for bone in self._rig.data.bones}
        for part, added in self._added.items():
            rest = self._world @ self._rests[added.name]
            in_world = recorded.in_world(part) @ np.linalg.pinv(added.rest) @ rest
            found[added.name] = np.linalg.pinv(recorded.places[self._rig, ""]) @ in_world
        if not self._placing:
            return found
        into = self._into_bones
        return {
            name: into @ pose @ np.linalg.solve(into @ self._rests[name], copy.data.bones[name].matrix_local)
            for name, pose in found.items()
        }
