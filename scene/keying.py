"""Turns poses of a creature into an action that makes the rig's skin follow them. Previews and bakes both use it."""

from collections.abc import Iterator
from itertools import islice

import bpy
import numpy as np
from mathutils import Matrix

from ..sim.creature import Creature
from ..sim.kinematics import Pose
from . import controls, curves, rig_state
from .rigging import Rigging

CLOSE_ENOUGH = 0.002  # of the standard size
PASSES = 6  # Each settles one more level of controls that hang from constrained bones.
SAMPLES = 6  # Frames on which ways of keying are compared.

Matrices = dict[str, np.ndarray]  # By bone, shape (frames, 4, 4), in the armature's space.


def _basis(bone: bpy.types.Bone, wanted: np.ndarray, parent: np.ndarray | None) -> np.ndarray:
    """Return the values of `matrix_basis` that put the bone where it is wanted, given where its parent is."""
    usual = bone.use_local_location and bone.use_inherit_rotation and bone.inherit_scale == "FULL"
    if usual:
        offset = bone.parent.matrix_local.inverted() @ bone.matrix_local if bone.parent else bone.matrix_local
        basis = np.linalg.solve(np.array(offset)[None] if parent is None else parent @ np.array(offset), wanted)
    else:
        above = (
            [{}] * len(wanted)
            if parent is None
            else [
                {"parent_matrix": Matrix(matrix), "parent_matrix_local": bone.parent.matrix_local} for matrix in parent
            ]
        )
        convert = bone.convert_local_to_pose
        basis = np.array(
            [
                convert(Matrix(own), bone.matrix_local, invert=True, **given)
                for own, given in zip(wanted, above, strict=True)
            ]
        )
    if bone.use_connect:
        basis[:, :3, 3] = 0
    return basis


def evaluate(rig: bpy.types.Object, scene: bpy.types.Scene, frames: np.ndarray) -> Matrices:
    """Return where the bones really are at the frames, constraints and all."""
    found = np.zeros((len(frames), len(rig.pose.bones) * 16), np.float32)
    for row, frame in zip(found, frames, strict=True):
        scene.frame_set(int(frame))
        rig.pose.bones.foreach_get("matrix", row)
    matrices = found.reshape(len(frames), -1, 4, 4).transpose(1, 0, 3, 2).astype(float)
    return dict(zip(rig.pose.bones.keys(), matrices, strict=True))


class _Keyer:
    def __init__(self, rig: bpy.types.Object, scene: bpy.types.Scene, rigging: Rigging, flesh: Matrices) -> None:
        self.rig, self.scene, self.flesh = rig, scene, flesh
        self.size = np.linalg.norm(rigging.to_armature[:3, 0])
        self.wanted: Matrices = {}
        count = len(next(iter(flesh.values())))
        for name, leader in controls.find_leaders(rig, rigging, controls.steering_bones(rig, list(flesh))).items():
            rest = np.array(rig.data.bones[name].matrix_local)
            if leader is None:
                self.wanted[name] = np.broadcast_to(rest, (count, 4, 4))
            else:
                self.wanted[name] = flesh[leader] @ np.linalg.solve(rig.data.bones[leader].matrix_local, rest)

    def key(
        self, name: str, bones: list[str], frames: np.ndarray, rows: np.ndarray, actual: Matrices
    ) -> bpy.types.Action:
        bases = {}
        for bone in (self.rig.data.bones[name] for name in bones):
            parent = None
            if bone.parent:
                parent = actual[bone.parent.name] if bone.parent.name in actual else self.wanted[bone.parent.name][rows]
            bases[bone.name] = _basis(bone, self.wanted[bone.name][rows], parent)
        return curves.key_bones(self.rig, name, frames[rows], bases)

    def tries(self, bones: list[str], frames: np.ndarray, rows: np.ndarray) -> Iterator[tuple[Matrices, float]]:
        """Key and evaluate in turn, each time against where the unkeyed bones went. Yield that, and the skin's miss."""
        actual: Matrices = {}
        while True:
            action = self.key("trial", bones, frames, rows, actual)
            try:
                with rig_state.borrowed(self.rig, self.scene):
                    rig_state.play(self.rig, action)
                    found = evaluate(self.rig, self.scene, frames[rows])
            finally:
                bpy.data.actions.remove(action)
            misses = [np.linalg.norm((found[b] - own[rows])[:, :3, 3], axis=1).max() for b, own in self.flesh.items()]
            actual = {name: found[name] for name in self.wanted.keys() - bones}
            yield actual, float(np.mean(misses) + np.max(misses)) / 2 / self.size

    def fewest_passes(self, bones: list[str], frames: np.ndarray) -> tuple[float, int]:
        """Return the least miss that keying these bones can give, and how many evaluations it takes to get there."""
        samples = np.unique(np.linspace(0, len(frames) - 1, SAMPLES).astype(int))
        misses = np.array([miss for _, miss in islice(self.tries(bones, frames, samples), PASSES)])
        passes = int(np.argmax(misses <= 1.05 * misses.min() + CLOSE_ENOUGH / 10))
        return float(misses[passes]), passes


def key_poses(
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    rigging: Rigging,
    creature: Creature,
    pose: Pose,
    name: str,
    first_frame: int,
) -> tuple[bpy.types.Action, float]:
    """Return a new action of one pose a frame, and how far constraints keep the skin's bones from it, in sizes."""
    ground = rigging.ground_offset(rig, rig.motor_babble.standard_height)
    keyer = _Keyer(rig, scene, rigging, rigging.bone_matrices(creature, pose, ground))
    rows = np.arange(len(pose.positions))
    frames = first_frame + rows
    bones = [name for name in keyer.wanted if not controls.is_overridden(rig.pose.bones[name])]
    if not any(controls.live_constraints(rig.pose.bones[name]) for name in keyer.wanted):
        return keyer.key(name, bones, frames, rows, {}), 0.0

    # An animator edits the controls that are on show. A rig's hidden mechanism is keyed only if they fall short.
    shown = [name for name in bones if not controls.is_hidden(rig.data.bones[name])]
    miss, passes = keyer.fewest_passes(bones, frames)
    if shown and shown != bones:
        shown_miss, shown_passes = keyer.fewest_passes(shown, frames)
        if shown_miss < 2 * miss + 5 * CLOSE_ENOUGH:
            bones, miss, passes = shown, shown_miss, shown_passes
    actual: Matrices = {}
    for actual, _ in islice(keyer.tries(bones, frames, rows), passes):  # noqa: B007 - the last one is wanted
        pass
    return keyer.key(name, bones, frames, rows, actual), miss
