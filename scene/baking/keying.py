"""Turns poses of a creature into the keys that make the rig's skin follow them. Previews and bakes both use it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import bpy
import numpy as np
from mathutils import Matrix

from ...sim.body.kinematics import Pose
from ...sim.rotations import unit
from ..rig import curves, rig_state
from ..rig.constraints import is_hidden, is_overridden, live_constraints
from ..storage.creatures import creature_of, rigging_of
from ..storage.rigging import Rigging
from . import controls, poles

CLOSE_ENOUGH = 0.002  # of the standard size
PASSES = 8  # Each settles one more level of controls that hang from constrained bones.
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
                convert(Matrix(matrix), bone.matrix_local, invert=True, **given)
                for matrix, given in zip(wanted, above, strict=True)
            ]
        )
    if bone.use_connect:
        basis[:, :3, 3] = 0
    return basis


@dataclass
class _Seen:
    """What evaluating the rig showed that its constraints do."""

    offsets: Matrices = field(default_factory=dict)  # Of each unkeyed bone from the keyed one that it moves with.
    turns: Matrices = field(default_factory=dict)  # That a keyed bone's own constraints add to its keys.


class _Keyer:
    def __init__(
        self, rig: bpy.types.Object, scene: bpy.types.Scene, rigging: Rigging, flesh: Matrices, roots: np.ndarray
    ) -> None:
        self.rig = rig
        self.scene = scene
        self.flesh = flesh
        self.size = np.linalg.norm(rigging.to_armature[:3, 0])
        self.wanted: Matrices = {}
        self._known_anchors: dict[tuple[str, ...], dict[str, str | None]] = {}
        as_read = dict(zip(rig.data.bones.keys(), rigging.as_read, strict=True))
        for name, leader in controls.find_leaders(rig, rigging).items():
            if leader is None:
                self.wanted[name] = roots @ as_read[name]
            else:
                self.wanted[name] = flesh[leader] @ np.linalg.solve(as_read[leader], as_read[name])
        poles.satisfy(rig, self.wanted)

    def _anchors(self, bones: tuple[str, ...]) -> dict[str, str | None]:
        if bones not in self._known_anchors:
            self._known_anchors[bones] = controls.anchors(self.rig, self.wanted.keys() - bones, set(bones))
        return self._known_anchors[bones]

    def bases(self, bones: list[str], rows: np.ndarray, seen: _Seen) -> Matrices:
        bases = {}
        anchors = self._anchors(tuple(bones))
        for bone in (self.rig.data.bones[name] for name in bones):
            parent = None
            if bone.parent and bone.parent.name in bones:
                parent = self.wanted[bone.parent.name][rows]
            elif bone.parent:
                parent = seen.offsets.get(bone.parent.name)
                anchor = anchors[bone.parent.name]
                if parent is None:
                    rest = np.array(bone.parent.matrix_local)
                    parent = np.linalg.solve(self.rig.data.bones[anchor].matrix_local, rest) if anchor else rest
                parent = (self.wanted[anchor][rows] if anchor else np.tile(np.eye(4), (len(rows), 1, 1))) @ parent
            wanted = self.wanted[bone.name][rows]
            basis = _basis(bone, wanted @ np.linalg.inv(seen.turns.get(bone.name, np.eye(4))), parent)
            if bone.parent and bone.parent.name not in bones:  # Answering a stretch with a scale would feed back.
                left, _, right = np.linalg.svd(basis[:, :3, :3])
                basis[:, :3, :3] = left @ right
            bases[bone.name] = basis
        return bases

    def _observe(self, bases: Matrices, found: Matrices) -> _Seen:
        seen = _Seen()
        for name, anchor in self._anchors(tuple(bases)).items():
            seen.offsets[name] = np.linalg.solve(found[anchor], found[name]) if anchor else found[name]
        for name, basis in bases.items():
            bone = self.rig.pose.bones[name]
            if any(constraint.type == "COPY_ROTATION" for constraint in live_constraints(bone)):
                turn = np.linalg.solve(basis, _basis(bone.bone, found[name], bone.parent and found[bone.parent.name]))
                turn[:, :3, :3] = unit(turn[:, :3, :3])
                turn[:, :3, 3] = 0
                seen.turns[name] = turn
        return seen

    def tries(self, bones: list[str], frames: np.ndarray, rows: np.ndarray) -> Iterator[tuple[_Seen, float]]:
        """Key and evaluate in turn, each time allowing for what was seen before. Yield that, and the skin's miss."""
        seen = _Seen()
        while True:
            bases = self.bases(bones, rows, seen)
            action = curves.key_bones(self.rig, "trial", frames[rows], bases)
            try:
                with rig_state.borrowed(self.rig, self.scene):
                    rig_state.play(self.rig, action)
                    found = rig_state.evaluate(self.rig, self.scene, frames[rows])
            finally:
                bpy.data.actions.remove(action)
            misses = [
                np.linalg.norm((found[bone] - posed[rows])[:, :3, 3], axis=1).max()
                for bone, posed in self.flesh.items()
            ]
            seen = self._observe(bases, found)
            yield seen, float((np.mean(misses) + np.max(misses)) / 2 / self.size)

    def fewest_passes(self, bones: list[str], frames: np.ndarray) -> tuple[float, int]:
        """Return the least miss that keying these bones can give, and how many evaluations it takes to get there."""
        samples = np.unique(np.linspace(0, len(frames) - 1, SAMPLES).astype(int))
        misses = []
        for _, miss in islice(self.tries(bones, frames, samples), PASSES):
            misses.append(miss)
            if miss < CLOSE_ENOUGH / 10:
                break
        passes = int(np.argmax(np.array(misses) <= 1.05 * min(misses) + CLOSE_ENOUGH / 10))
        return misses[passes], passes


def solve_bases(
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    pose: Pose,
    first_frame: int,
    track: np.ndarray | None = None,
    departures: Matrices | None = None,
) -> tuple[Matrices, float]:
    """Return the `matrix_basis` of the bones to key, and how far constraints keep the skin from the poses, in sizes.

    Root bones on the ground follow the track (frames, 4, 4), if there is one. `departures` are those of
    `Rigging.bone_matrices`.
    """
    rigging = rigging_of(rig)
    ground = rigging.ground_offset(rig, rig.motor_babble.standard_height)
    flesh = rigging.bone_matrices(creature_of(rig), pose, ground, departures)
    track = np.tile(np.eye(4), (len(pose.positions), 1, 1)) if track is None else track
    keyer = _Keyer(rig, scene, rigging, flesh, rigging.to_armature @ track @ np.linalg.inv(rigging.to_armature))
    rows = np.arange(len(pose.positions))
    frames = first_frame + rows
    bones = [name for name in keyer.wanted if not is_overridden(rig.pose.bones[name])]
    if not any(live_constraints(rig.pose.bones[name]) for name in keyer.wanted):
        return keyer.bases(bones, rows, _Seen()), 0.0

    # An animator edits the controls that are on show. A rig's hidden mechanism is keyed only if they fall short.
    shown = [name for name in bones if not is_hidden(rig.data.bones[name])]
    miss, passes = keyer.fewest_passes(bones, frames)
    if shown and shown != bones:
        shown_miss, shown_passes = keyer.fewest_passes(shown, frames)
        if shown_miss < 2 * miss + 5 * CLOSE_ENOUGH:
            bones, miss, passes = shown, shown_miss, shown_passes
    seen = _Seen()
    for seen, _ in islice(keyer.tries(bones, frames, rows), passes):  # noqa: B007 - the last one is wanted
        pass
    return keyer.bases(bones, rows, seen), miss
