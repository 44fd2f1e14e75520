"""A copy of a rig's bones without constraints or drivers, on which any pose can be keyed directly."""

import bpy
import numpy as np

from ...sim.rotations import nearest_rotation
from .followers import GEOMETRY, ties
from .tracks import Matrices, scales_of

COPIED = (*GEOMETRY, "EMPTY", "LATTICE")
AT_REST = 1e-5
RIGID = 1e-4  # A bone whose axes differ less than this from unit length and right angles has no shear to take out.


def bare_armature(rig: bpy.types.Object, name: str, collection: bpy.types.Collection) -> bpy.types.Object:
    data = rig.data.copy()
    data.make_local()
    data.animation_data_clear()
    data.pose_position = "POSE"
    for bone in data.bones:
        if not (bone.use_inherit_rotation and bone.use_local_location and bone.inherit_scale == "FULL"):
            bone.use_inherit_rotation = bone.use_local_location = True
            bone.inherit_scale = "FULL"
    armature = bpy.data.objects.new(name, data)
    collection.objects.link(armature)
    return armature


def copy_followers(
    rig: bpy.types.Object, armature: bpy.types.Object, sources: list[bpy.types.Object]
) -> dict[bpy.types.Object, bpy.types.Object]:
    """Return an unlinked copy that follows the armature, for each source that follows the rig. They share data."""
    copies = {source: source.copy().make_local(clear_liboverride=True) for source in sources if source.type in COPIED}
    counterparts = copies | {rig: armature}
    for copy in copies.values():
        inverse = copy.matrix_parent_inverse.copy()
        kind = copy.parent_type, copy.parent_bone
        for owner, name in ties(copy):
            if getattr(owner, name) in counterparts:
                setattr(owner, name, counterparts[getattr(owner, name)])
        if copy.parent:  # A new parent resets these.
            copy.parent_type, copy.parent_bone = kind
            copy.matrix_parent_inverse = inverse
    return copies


def _without_shear(basis: np.ndarray) -> np.ndarray:
    axes = basis[:, :3, :3]
    if np.abs(axes.swapaxes(1, 2) @ axes - np.eye(3)).max() > RIGID:
        scales = scales_of(basis)[:, None]
        basis[:, :3, :3] = nearest_rotation(axes / scales) * scales
    return basis


class BarePose:
    """Works out the `matrix_basis` of one bone after another, parents first."""

    def __init__(self) -> None:
        self.bases: Matrices = {}  # Of the bones that are not at rest on their parents.
        self._moves: Matrices = {}  # From the rest pose to where each bone really gets.

    def put(self, bone: bpy.types.Bone, wanted: np.ndarray, may_slide: bool) -> None:
        """Place a bone as near to the matrices (frames, 4, 4) as keys can."""
        rest = np.array(bone.matrix_local)
        carried = self._moves[bone.parent.name] @ rest if bone.parent else rest[None]
        basis = _without_shear(np.linalg.solve(carried, wanted))
        basis[:, :3, 3] *= may_slide
        if np.abs(basis - np.eye(4)).max() > AT_REST:
            self.bases[bone.name] = basis
        self._moves[bone.name] = carried @ basis @ np.linalg.inv(rest)

    def carry(self, bone: bpy.types.Bone) -> None:
        """Leave a bone at rest on its parent."""
        self._moves[bone.name] = self._moves[bone.parent.name] if bone.parent else np.eye(4)[None]
