"""Finds the `matrix_basis` that puts each control where it is wanted, by keying and evaluating the rig in turn."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import bpy
import numpy as np
from mathutils import Matrix

from ...models.requests import Progress
from ...sim.motion.sampling import cubic
from ...sim.rotations import from_rotation_vector, nearest_rotation, to_rotation_vector, unit
from ..rig import curves, rig_state
from ..rig.constraints import live_constraints, shared_out
from ..rig.tracks import Matrices
from ..steps import Steps, as_part
from . import controls

CLOSE_ENOUGH = 0.0002  # of the standard size
PASSES = 8  # Each settles one more level of controls that hang from constrained bones.
NEARLY_BEST = 1.05  # Another pass is not worth it once every bone is within this many times its best.
UNNOTICED = 0.001  # Of the standard size, that a bone may miss by on top of NEARLY_BEST.
FEW_FRAMES = 100  # With more, all but the last pass evaluate only every other frame.
TRIAL_FRAMES = 120  # Keyed and evaluated at a time, which bounds the length of a step.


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


def twists(matrices: np.ndarray) -> np.ndarray:
    """Return how far matrices (frames, 4, 4) turn about Y [rad], which is along a bone."""
    return np.arctan2(matrices[:, 0, 2] - matrices[:, 2, 0], matrices[:, 0, 0] + matrices[:, 2, 2])


@dataclass
class Seen:
    """What evaluating the rig showed that its constraints do."""

    offsets: Matrices = field(default_factory=dict)  # Of each unkeyed bone from the keyed one that it moves with.
    turns: Matrices = field(default_factory=dict)  # That a keyed bone's constraints add, beyond what was foreseen.

    def between(self, places: np.ndarray) -> "Seen":
        """Return it at fractional rows."""
        return Seen(*({name: cubic(own, places) for name, own in each.items()} for each in (self.offsets, self.turns)))


@dataclass(frozen=True)
class Fit:
    """How well keys on some bones do, on a few frames."""

    bones: list[str]
    passes: int  # Evaluations that it takes to get there.
    misses: np.ndarray  # Of each bone of the skin, in standard sizes.
    bases: Matrices
    found: Matrices

    @property
    def miss(self) -> float:
        return float(self.misses.mean() + self.misses.max()) / 2


class ControlSolver:
    """The armature must be borrowed. Its action and its pose are changed."""

    def __init__(
        self,
        armature: bpy.types.Object,
        scene: bpy.types.Scene,
        wanted: Matrices,
        steering: list[str],
        flesh: list[str],
        size: float,
    ) -> None:
        self.armature = armature
        self.wanted = wanted  # In the armature's space.
        self.size = size  # The standard size there.
        self.tweaks: set[str] = set()  # These turn only about their own length.
        self._scene = scene
        self._steering = steering
        self._flesh = {name: wanted[name] for name in flesh}
        self._only_turned = shared_out(armature)
        self._known_anchors: dict[tuple[str, ...], dict[str, str | None]] = {}

    def _anchors(self, bones: list[str]) -> dict[str, str | None]:
        """Map each unkeyed parent of a keyed bone to the keyed bone that it mostly moves with."""
        if tuple(bones) not in self._known_anchors:
            parents = {bone.parent.name for name in bones if (bone := self.armature.data.bones[name]).parent}
            self._known_anchors[tuple(bones)] = controls.anchors(self.armature, parents - set(bones), set(bones))
        return self._known_anchors[tuple(bones)]

    def _parent(self, parent: bpy.types.Bone, anchors: dict, rows: np.ndarray, seen: Seen) -> np.ndarray:
        if parent.name not in anchors:
            return self.wanted[parent.name][rows]
        anchor = anchors[parent.name]
        offset = seen.offsets.get(parent.name)
        if offset is None:
            rest = np.array(parent.matrix_local)
            offset = np.linalg.solve(self.armature.data.bones[anchor].matrix_local, rest) if anchor else rest
        return (self.wanted[anchor][rows] if anchor else np.tile(np.eye(4), (len(rows), 1, 1))) @ offset

    def _copied_turn(self, name: str, local: Matrices) -> np.ndarray:
        """Return about what a bone gets by copying others' local rotations, as each control of a tail may.

        Evaluation would find it too, but only for one more bone of the chain in each pass.
        """
        turn = np.tile(np.eye(4), (len(local[name]), 1, 1))
        for copy in live_constraints(self.armature.pose.bones[name]):
            is_local = copy.type == "COPY_ROTATION" and copy.target_space == copy.owner_space == "LOCAL"
            if is_local and copy.mix_mode != "REPLACE" and copy.target == self.armature and copy.subtarget in local:
                signs = [getattr(copy, f"use_{axis}") * (-1) ** getattr(copy, f"invert_{axis}") for axis in "xyz"]
                vectors = to_rotation_vector(nearest_rotation(local[copy.subtarget][:, :3, :3]))
                turn[:, :3, :3] = turn[:, :3, :3] @ from_rotation_vector(copy.influence * vectors * signs)
        return turn

    def _turned(self, bones: Iterable[str]) -> list[str]:
        constraints = {name: live_constraints(self.armature.pose.bones[name]) for name in bones}
        return [name for name, own in constraints.items() if any(each.type == "COPY_ROTATION" for each in own)]

    def bases(self, bones: list[str], rows: np.ndarray, seen: Seen) -> Matrices:
        local = {}
        anchors = self._anchors(bones)
        for bone in (self.armature.data.bones[name] for name in bones):
            parent = self._parent(bone.parent, anchors, rows, seen) if bone.parent else None
            basis = local[bone.name] = _basis(bone, self.wanted[bone.name][rows], parent)
            if bone.name in self.tweaks:
                basis[:, :3, :3] = from_rotation_vector(np.outer(twists(basis), (0, 1, 0)))
            elif bone.parent and bone.parent.name in anchors:  # Answering a stretch with a scale would feed back.
                basis[:, :3, :3] = nearest_rotation(basis[:, :3, :3])
            if bone.name in self._only_turned:
                basis[:, :3, 3] = 0
        turns = {name: self._copied_turn(name, local) @ seen.turns.get(name, np.eye(4)) for name in self._turned(bones)}
        return local | {name: local[name] @ np.linalg.inv(turn) for name, turn in turns.items()}

    def played(self, bases: Matrices, frames: np.ndarray, watched: list[str]) -> Steps[Matrices]:
        """Return where some bones get to when the rig is given the bases, one for each of the rising frames."""
        action = curves.key_bones(self.armature, "trial", frames, bases)
        try:
            rig_state.play_alone(self.armature, action)
            rig_state.relax(self.armature, bases)
            return (yield from rig_state.evaluating(self.armature, self._scene, frames, watched))
        finally:
            bpy.data.actions.remove(action)
            rig_state.relax(self.armature, bases)

    def _watched(self, bones: list[str]) -> list[str]:
        return list({*bones, *self._anchors(bones)})

    def _observed(self, bases: Matrices, found: Matrices) -> Seen:
        seen = Seen()
        for name, anchor in self._anchors(list(bases)).items():
            seen.offsets[name] = np.linalg.solve(found[anchor], found[name]) if anchor else found[name]
        turned = self._turned(bases)
        bones = [self.armature.data.bones[name] for name in bases] if turned else []
        local = {bone.name: _basis(bone, found[bone.name], bone.parent and found[bone.parent.name]) for bone in bones}
        for name in turned:
            turn = np.linalg.solve(bases[name] @ self._copied_turn(name, local), local[name])
            turn[:, :3, :3] = unit(turn[:, :3, :3])
            turn[:, :3, 3] = 0
            seen.turns[name] = turn
        return seen

    def distances(self, found: Matrices, wanted: Matrices, rows: np.ndarray) -> dict[str, float]:
        """Return the furthest that each wanted bone's head is from its place, in standard sizes."""
        return {
            name: float(np.linalg.norm((found[name] - posed[rows])[:, :3, 3], axis=1).max() / self.size)
            for name, posed in wanted.items()
        }

    def fit(self, bones: list[str], first_frame: int, rows: np.ndarray) -> Steps[Fit]:
        """Return the best that keys on these bones can do, by the fewest passes."""
        seen = Seen()
        fits: list[Fit] = []
        for passes in range(PASSES):
            bases = self.bases(bones, rows, seen)
            yield Progress("Choosing controls", passes / PASSES)
            playing = self.played(bases, first_frame + rows, self._steering)
            found = yield from as_part(playing, "Choosing controls", passes, PASSES)
            misses = np.array(list(self.distances(found, self._flesh, rows).values()))
            fits.append(Fit(bones, passes, misses, bases, found))
            has_settled = passes > 0 and np.abs(misses - fits[-2].misses).max() < CLOSE_ENOUGH
            if fits[-1].miss < CLOSE_ENOUGH or has_settled:
                break
            seen = self._observed(bases, found)
        best = min(fits, key=lambda each: each.miss + each.misses.mean())
        return next(each for each in fits if (each.misses <= NEARLY_BEST * best.misses + UNNOTICED).all())

    def solve(self, bones: list[str], passes: int, first_frame: int, count: int) -> Steps[Matrices]:
        """Return the bones' `matrix_basis` on every frame."""
        stretches = np.array_split(np.arange(count), -(-count // TRIAL_FRAMES))
        solved = []
        for number, rows in enumerate(stretches):
            seen = Seen()
            tried = np.unique([*rows[::2], *rows[-2:]]) if count > FEW_FRAMES else rows
            for done in range(passes):
                if done == passes - 1:
                    seen = seen.between(np.interp(rows, tried, np.arange(len(tried))))
                    tried = rows
                bases = self.bases(bones, tried, seen)
                playing = self.played(bases, first_frame + tried, self._watched(bones))
                found = yield from as_part(playing, "Solving controls", number * passes + done, len(stretches) * passes)
                seen = self._observed(bases, found)
            solved.append(self.bases(bones, rows, seen))
            yield Progress("Solving controls", (number + 1) / len(stretches))
        return {name: np.concatenate([bases[name] for bases in solved]) for name in bones}
