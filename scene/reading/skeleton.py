"""A rig as plain arrays, which is all that the rest of the reader sees."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import bpy
import numpy as np

from ...sim.body.creature import Vector
from ...sim.errors import InputError
from ...sim.rotations import rotate
from ..rig import rig_state
from ..rig.constraints import is_hidden, live_constraints, solved_by_ik, without_look_ats
from ..rig.control_armature import keyed_armature
from ..rig.curves import GAIT_MARK
from ..rig.rendering import as_rendered, set_for_now
from .names import Name, understood
from .own_frame import frame_of, near_the_origin
from .own_strides import sample_strides
from .skin import NO_SKIN, Skin, body_meshes, read_skin, skin_around_bones

MAX_BONES = 2000
FLATTEST = 1e-6  # The least height of a skin, as a share of its greatest extent.
EVEN_SCALE = 0.999  # The least ratio of a rig's smallest scale to its largest.


@dataclass(frozen=True)
class Skeleton:
    names: list[str]
    parents: np.ndarray  # (bones,) -1 for none
    matrices: np.ndarray  # (bones, 4, 4) from each bone's own space
    lengths: np.ndarray  # (bones,) in each bone's own space
    partners: np.ndarray  # (bones,) the owner of the skin that each bone pulls hardest on; -1 if it moves none
    ik_owners: dict[int, int]  # From an IK target to the bone that reaches for it.
    ik_hinges: dict[int, int]  # From a bone that IK may turn about only one of its axes to that axis.
    skin: Skin
    axes: np.ndarray  # (3, 3) the armature's own in the frame that it is read in, as columns
    props: Skin = NO_SKIN  # What it holds, once that has been told from `skin`.
    strides: tuple[np.ndarray, ...] = ()  # Where `centres` are in the rig's own gaits; each (frames, bones, 3).
    usual_forward: Vector = (0.0, -1.0, 0.0)  # The way that rigs face by custom, in the frame that it is read in.
    turned: tuple[int, ...] = ()  # The bones whose `matrices` are end for end, since the rig's point at the body.
    former_names: dict[str, str] = field(default_factory=dict)  # That renamed bones are still understood by.

    @cached_property
    def parents_first(self) -> list[int]:
        children: dict[int, list[int]] = {}
        for bone, parent in enumerate(self.parents.tolist()):
            children.setdefault(parent, []).append(bone)
        order = children[-1]
        for bone in order:
            order += children.get(bone, [])
        return order

    @cached_property
    def meanings(self) -> list[Name]:
        return [understood(self.former_names.get(name, name)) for name in self.names]

    @cached_property
    def heads(self) -> np.ndarray:
        return self.matrices[:, :3, 3]

    @cached_property
    def tails(self) -> np.ndarray:
        return self.heads + self.matrices[:, :3, 1] * self.lengths[:, None]

    @cached_property
    def areas(self) -> np.ndarray:
        """The surface that each bone owns."""
        return np.bincount(self.skin.owners, self.skin.areas, len(self.names))

    @cached_property
    def centres(self) -> np.ndarray:
        """The middle of each bone's skin, or its head if it owns none."""
        skin = self.skin
        sums = np.stack([np.bincount(skin.owners, skin.areas * axis, len(self.names)) for axis in skin.points.T], 1)
        return np.where(self.areas[:, None] > 0, sums / np.maximum(self.areas[:, None], 1e-30), self.heads)

    @cached_property
    def lowest(self) -> np.ndarray:
        """The height of each bone's lowest skin, or infinity."""
        return -self.extents(np.array([0, 0, -1.0]))

    @cached_property
    def reaches(self) -> np.ndarray:
        """How far each bone's skin goes from its head."""
        reaches = np.zeros(len(self.names))
        distances = np.linalg.norm(self.skin.points - self.heads[self.skin.owners], axis=1)
        np.maximum.at(reaches, self.skin.owners, distances)
        return reaches

    def extents(self, direction: np.ndarray) -> np.ndarray:
        """Return how far each bone's skin goes in a direction, or minus infinity."""
        extents = np.full(len(self.names), -np.inf)
        np.maximum.at(extents, self.skin.owners, self.skin.points @ direction)
        return extents

    def moved(self, matrix: np.ndarray) -> "Skeleton":
        strides = tuple(track @ matrix[:3, :3].T + matrix[:3, 3] for track in self.strides)
        return replace(
            self,
            matrices=matrix @ self.matrices,
            skin=self.skin.moved(matrix),
            props=self.props.moved(matrix),
            strides=strides,
        )

    def with_bones_moved(self, chosen: np.ndarray, matrix: np.ndarray) -> "Skeleton":
        """Return the skeleton with the chosen bones (a mask) and their skin moved rigidly."""

        def carried(skin: Skin) -> Skin:
            return replace(skin, points=np.where(chosen[skin.owners, None], skin.moved(matrix).points, skin.points))

        matrices = np.where(chosen[:, None, None], matrix @ self.matrices, self.matrices)
        return replace(self, matrices=matrices, skin=carried(self.skin), props=carried(self.props))


def check_rig(rig: bpy.types.Object | None) -> bpy.types.Object:
    """Return the rig, or say why it cannot become a creature."""
    if rig is None or rig.type != "ARMATURE":
        raise InputError("No armature is selected. Select your rig, or add one with Add > Armature > Cat.")
    if rig.library:
        raise InputError(
            f"{rig.name!r} is linked from another file, so it cannot be animated here. "
            "Use Object > Library Override > Make, or Object > Relations > Make Local."
        )
    if rig.mode == "EDIT":
        raise InputError(f"{rig.name!r} is in Edit Mode. Switch to Object Mode or Pose Mode first.")
    count = len(rig.data.bones)
    if count < 2:
        raise InputError(f"{rig.name!r} has {'a single bone' if count else 'no bones'}. Give it a spine and limbs.")
    if count > MAX_BONES:
        raise InputError(f"{rig.name!r} has {count:,} bones and the limit is {MAX_BONES:,}. Use a lighter rig.")
    scales = np.linalg.svd(np.array(rig.matrix_world)[:3, :3], compute_uv=False)
    if not scales[2] > EVEN_SCALE * scales[0]:
        raise InputError(f"{rig.name!r} is scaled unevenly, which would shear its limbs. Use Object > Apply > Scale.")
    return rig


def _distance_from_rest(rig: bpy.types.Object, context: bpy.types.Context) -> float:
    context.view_layer.update()
    return sum((bone.head - bone.bone.head_local).length for bone in rig.pose.bones if bone.bone.use_deform)


def _clear_transforms(rig: bpy.types.Object, context: bpy.types.Context) -> None:
    """Clear the pose, but for that of a hidden mechanism which needs it to hold the rest pose, as Rigify's may."""
    mechanism = {bone: bone.matrix_basis.copy() for bone in rig.pose.bones if is_hidden(bone)}
    for bone in rig.pose.bones:
        bone.matrix_basis.identity()
    cleared = _distance_from_rest(rig, context)
    for bone, basis in mechanism.items():
        bone.matrix_basis = basis
    if _distance_from_rest(rig, context) >= cleared:
        for bone in mechanism:
            bone.matrix_basis.identity()


@contextmanager
def _controls_at_rest(rig: bpy.types.Object, scene: bpy.types.Scene, posed: bool) -> Iterator[None]:
    controls = keyed_armature(rig)
    if controls == rig or posed:
        yield
        return
    with rig_state.borrowed(controls, scene):
        rig_state.play_alone(controls, None)
        for bone in controls.pose.bones:
            if not is_hidden(bone):
                bone.matrix_basis.identity()
        yield


@contextmanager
def _modelling_pose(rig: bpy.types.Object, context: bpy.types.Context, posed: bool) -> Iterator[None]:
    """Show the rig as it is posed, or else at rest.

    Constraints seldom leave a rig exactly in its rest pose, and keys cannot put it there. So a rig that has any is
    read with its transforms cleared, as the artist sees it.
    """
    with rig_state.borrowed(rig, context.scene), _controls_at_rest(rig, context.scene, posed), without_look_ats(rig):
        constrained = any(live_constraints(bone) for bone in rig.pose.bones)
        rig.data.pose_position = "POSE" if posed or constrained else "REST"
        animation = rig.animation_data_create()
        if constrained and not posed:
            animation.action = None
            animation.use_nla = False
            _clear_transforms(rig, context)
        yield


def _ik_hinges(rig: bpy.types.Object, numbers: dict[str, int]) -> dict[int, int]:
    locks = {numbers[bone.name]: (bone.lock_ik_x, bone.lock_ik_y, bone.lock_ik_z) for bone in solved_by_ik(rig)}
    return {bone: locked.index(False) for bone, locked in locks.items() if sum(locked) == 2}


def _pose_matrices(rig: bpy.types.Object) -> np.ndarray:
    return np.array([rig.pose.bones[bone.name].matrix for bone in rig.data.bones])


def artists_pose(rig: bpy.types.Object, context: bpy.types.Context) -> np.ndarray | None:
    """Return the matrices (bones, 4, 4) of a rig that is `as_rendered` in its own space, unless a bake poses it."""
    animation = keyed_armature(rig).animation_data
    if animation and animation.action and GAIT_MARK in animation.action:
        return None
    with ExitStack() as stack:
        set_for_now(stack, rig.data, "pose_position", "POSE")
        context.view_layer.update()
        return _pose_matrices(rig)


def read_skeleton(rig: bpy.types.Object, context: bpy.types.Context, posed: bool) -> Skeleton:
    """Return the rig as it is rendered and in its own frame, in its rest pose or as it is posed now."""
    scene = context.scene
    meshes = body_meshes(rig, scene)
    with as_rendered([rig, keyed_armature(rig), *meshes], scene, most_levels=0):
        frame = frame_of(check_rig(rig))
        with _modelling_pose(rig, context, posed), near_the_origin(rig, scene):
            context.view_layer.update()
            skin, partners = read_skin(rig, context, meshes, frame)
            matrices = frame @ _pose_matrices(rig)
    with as_rendered([rig], scene):
        strides = [frame @ stride for stride in sample_strides(rig, scene)]
    bones = rig.data.bones
    numbers = {bone.name: index for index, bone in enumerate(bones)}
    lengths = np.array([bone.length for bone in bones])
    if skin is None:
        weighted = np.array([bone.use_deform for bone in bones])
        partners = np.where(weighted, np.arange(len(bones)), -1)
        if weighted.sum() < 2:
            raise InputError(f"{rig.name!r} moves no mesh. Bind a mesh to it, or switch on Deform for its bones.")
        heads = matrices[:, :3, 3]
        tails = heads + matrices[:, :3, 1] * lengths[:, None]
        skin = skin_around_bones(heads, tails, weighted)
    if not np.isfinite(skin.points).all():
        raise InputError(f"A mesh of {rig.name!r} has vertices that are not numbers. Repair or remove it.")
    ik_owners = {
        numbers[constraint.subtarget]: numbers[bone.name]
        for bone in rig.pose.bones
        for constraint in bone.constraints
        if constraint.type == "IK" and constraint.target == rig and constraint.subtarget in numbers
    }
    parents = np.array([numbers[bone.parent.name] if bone.parent else -1 for bone in bones])
    if not np.ptp(skin.points[:, 2]) > FLATTEST * np.ptp(skin.points, axis=0).max():
        raise InputError("The creature's skin is flat. Stand the rig upright, with +Z up, and give it some thickness.")
    hinges = _ik_hinges(rig, numbers)
    still = Skeleton(list(numbers), parents, matrices, lengths, partners, ik_owners, hinges, skin, frame[:3, :3])
    in_bones = rotate(np.linalg.pinv(matrices), np.column_stack([still.centres, np.ones(len(bones))]))
    return replace(still, strides=tuple(rotate(stride, in_bones)[..., :3] for stride in strides))
