"""Turns poses of a creature into the bases that make the rig's skin follow them. Previews and bakes both use it."""

from dataclasses import dataclass, replace

import bpy
import numpy as np

from ...models.requests import Progress
from ...sim.body.kinematics import Pose
from ...sim.errors import InputError
from ..performing.on_top import OnTop, offset_with
from ..rig import rig_state
from ..rig.constraints import is_hidden, is_overridden, live_constraints
from ..rig.control_armature import copied_bones, keyed_armature
from ..rig.tracks import Matrices
from ..steps import Steps
from ..storage.creatures import creature_of, rigging_of
from ..storage.rigging import Rigging
from . import controls, poles
from .control_choice import choose_controls, is_tweak, turned_along
from .control_solver import ControlSolver


@dataclass(frozen=True)
class Solution:
    armature: bpy.types.Object  # That the keys go on.
    bases: Matrices
    resting: list[str]  # The bones whose channels must be neutral, wherever they are not keyed.
    links: dict[str, int]  # The link of the creature that each steering bone moves with; 0 for a ground root.
    size: float  # The standard size, in the armature's units.
    is_exact: bool  # No constraint has a say.


def skin_matrices(rig: bpy.types.Object, pose: Pose, departures: Matrices | None = None) -> Matrices:
    """Return where the skin's bones belong, in the rig's space. `departures` are those of `Rigging.bone_matrices`."""
    rigging = rigging_of(rig).levelled(rig)
    ground = rigging.ground_offset(rig, rig.motor_babble.standard_height)
    return rigging.bone_matrices(creature_of(rig), pose, ground, departures)


def keyed_rigging(rig: bpy.types.Object) -> tuple[bpy.types.Object, Rigging]:
    """Return the armature that takes the keys, and how the creature maps onto its bones."""
    rigging = rigging_of(rig)
    armature = keyed_armature(rig)
    if armature == rig:
        return rig, rigging
    if armature.library:
        raise InputError(f"{rig.name!r} follows {armature.name!r}, which is linked. Give that a library override too.")
    copied = copied_bones(rig, armature)
    return armature, replace(
        rigging,
        to_armature=np.linalg.solve(armature.matrix_world, rigging.to_world(rig)),
        carriers={copied[bone]: link for bone, link in rigging.carriers.items() if bone in copied},
        as_read=np.array([bone.matrix_local for bone in armature.data.bones]),
        precedent=replace(rigging.precedent, upright=None),
    )


def _on_controls(rig: bpy.types.Object, armature: bpy.types.Object, flesh: Matrices) -> Matrices:
    """Return the matrices of a control armature's bones that give the rig's own these."""
    as_read = dict(zip(rig.data.bones.keys(), rigging_of(rig).as_read, strict=True))
    across = np.linalg.solve(armature.matrix_world, rig.matrix_world)
    return {
        copied: across @ flesh[bone] @ np.linalg.solve(across @ as_read[bone], armature.data.bones[copied].matrix_local)
        for bone, copied in copied_bones(rig, armature).items()
        if bone in flesh
    }


class Following(dict):
    """Where each steering bone is wanted: with its leader in the skin, or on the track. Worked out when asked for."""

    def __init__(
        self,
        armature: bpy.types.Object,
        rigging: Rigging,
        flesh: Matrices,
        track: np.ndarray | None = None,
        on_top: tuple[OnTop, ...] = (),
    ) -> None:
        super().__init__()
        self._on_top = on_top
        self.leaders = controls.find_leaders(armature, rigging, root_travels=track is not None)
        self._as_read = dict(zip(armature.data.bones.keys(), rigging.as_read, strict=True))
        self._flesh = flesh
        track = np.tile(np.eye(4), (len(next(iter(flesh.values()))), 1, 1)) if track is None else track
        self._roots = rigging.to_armature @ track @ np.linalg.inv(rigging.to_armature)

    def __missing__(self, name: str) -> np.ndarray:
        leader = self.leaders[name]
        if leader is None:
            self[name] = self._roots @ self._as_read[name]
        else:
            at_rest = np.linalg.solve(self._as_read[leader], self._as_read[name])
            self[name] = self._flesh[leader] @ offset_with(self._on_top * (leader != name), leader, name, at_rest)
        return self[name]

    def lead(self, name: str, leader: str) -> None:
        self.leaders[name] = leader
        self.pop(name, None)


def _correct_trunk_leaders(
    rig: bpy.types.Object, rigging: Rigging, solver: ControlSolver, wanted: Following, frame: int
) -> Steps[None]:
    """The controls of a back sit on its joints, or all in one place, so only turning each shows what it leads."""
    creature = creature_of(rig)
    trunk = {creature.links[link].name for link in creature.with_role("TRUNK")}
    flesh = [bone for bone, link in rigging.carriers.items() if link in trunk]
    bones = solver.armature.pose.bones
    copied = controls.copied_leaders(solver.armature, rigging)
    spinal = [name for name, leader in wanted.leaders.items() if leader in flesh and name not in rigging.carriers]
    spinal = [name for name in spinal if not (is_hidden(bones[name]) or is_tweak(name) or name in copied)]
    along = (yield from turned_along(solver, spinal, flesh, frame)) if spinal else {}
    middles = {name: (bones[name].bone.head_local + bones[name].bone.tail_local) / 2 for name in flesh}
    for name, turned in along.items():
        is_whole = len(turned) == len(flesh)  # Then it follows the middle, and leaves each end to its own control.
        place = np.mean(list(middles.values()), axis=0) if is_whole else np.array(bones[name].bone.head_local)
        if is_whole or (turned and wanted.leaders[name] not in turned):
            wanted.lead(name, min(turned, key=lambda bone: float(np.linalg.norm(np.array(middles[bone]) - place))))


def _lively(rig: bpy.types.Object, wanted: Following, departures: Matrices) -> set[str]:
    """Return the skin's own bones, and the controls of those that bend away from their parents."""
    tree = rigging_of(rig).bones
    bending = {
        name
        for name, moves in departures.items()
        if not np.allclose(moves, departures.get(tree[name].parent, np.eye(4)), atol=1e-6)
    }
    return {name for name, leader in wanted.leaders.items() if leader == name or leader in bending}


def solve_bases(
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    pose: Pose,
    first_frame: int,
    track: np.ndarray | None = None,
    departures: Matrices | None = None,
    on_top: tuple[OnTop, ...] = (),
) -> Steps[Solution]:
    """Return the `matrix_basis` of the bones to key. Root bones on the ground follow the track (frames, 4, 4)."""
    armature, rigging = keyed_rigging(rig)
    flesh = skin_matrices(rig, pose, departures)
    yield Progress("Choosing controls")
    flesh = flesh if armature == rig else _on_controls(rig, armature, flesh)
    levelling = rigging_of(rig).levelling(rig)
    track = None if track is None else levelling @ track @ levelling.T
    wanted = Following(armature, rigging, flesh, track, on_top * (armature == rig))
    count = len(pose.positions)
    size = float(np.linalg.norm(rigging.to_armature[:3, 0]))
    solver = ControlSolver(armature, scene, wanted, list(wanted.leaders), list(flesh), size)
    bones = armature.pose.bones
    keyable = [name for name in wanted.leaders if not is_overridden(bones[name])]
    is_exact = not any(live_constraints(bones[name]) for name in wanted.leaders)
    creature = creature_of(rig)
    numbers = {link.name: number for number, link in enumerate(creature.links)}
    links = {name: numbers[rigging.carriers[leader]] if leader else 0 for name, leader in wanted.leaders.items()}
    if is_exact:
        resting = keyable
        bases = yield from solver.solve(keyable, 0, first_frame, count)
    else:
        with rig_state.borrowed(armature, scene), rig_state.without_skin(rig, scene):
            resting = [name for name in keyable if not is_hidden(bones[name])]
            rig_state.relax(armature, resting)
            yield from _correct_trunk_leaders(rig, rigging, solver, wanted, first_frame)
            poles.satisfy(armature, wanted, list(wanted.leaders))
            lively = _lively(rig, wanted, departures or {})
            spinal = {name for name, link in links.items() if creature.links[link].role == "TRUNK"}
            fit = yield from choose_controls(solver, keyable, list(flesh), lively, spinal, first_frame, count)
            bases = yield from solver.solve(fit.bones, fit.passes, first_frame, count)
    return Solution(armature, bases, list(dict.fromkeys([*resting, *bases])), links, size, is_exact)
