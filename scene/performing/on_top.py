"""Puts the artist's motion back on a simulated one: on bones without a joint, on held parts, and on other curves."""

from dataclasses import dataclass, field, replace

import bpy
import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.body.splits import counterparts
from ...sim.motion.motion import joined
from ...sim.rotations import from_rotation_vector, nearest_rotation, rotate, to_rotation_vector
from ..rig import curves
from ..rig.tracks import NEUTRAL, Matrices
from ..storage.creatures import creature_of, rigging_of
from .keys import Keys


@dataclass(frozen=True)
class OnTop:
    """How one clip's keys lie over the frames of a bake."""

    keys: Keys
    rows: np.ndarray  # (frames,) of the keys
    shares: np.ndarray  # (frames,) 0 where the clip has no say, and 1 where it has the body
    first: int = 0  # The frame, counted from the bake's first, that the keys begin on.
    bends: Matrices = field(default_factory=dict)  # How the joints of the splits move each bone from its link.

    @classmethod
    def throughout(cls, keys: Keys) -> "OnTop":
        return cls(keys, np.arange(len(keys.pose.positions)), np.ones(len(keys.pose.positions)))

    def as_acted(self, rig: bpy.types.Object, acted: Pose) -> "OnTop":
        """Return it with the bends of these poses of the keys' body, one for each frame."""
        creature = creature_of(rig)
        plain = rigging_of(rig).link_moves(creature, without_splits(creature, self.keys.body, acted))
        moves = self.keys.outline.rigging.link_moves(self.keys.body, acted)
        return replace(self, bends={name: np.linalg.solve(plain[name], own) for name, own in moves.items()})


def without_splits(creature: Creature, body: Creature, acted: Pose) -> Pose:
    return joined(creature, acted.positions[:, 0], acted.rotations[:, counterparts(creature, body)])


def _turned_towards(first: np.ndarray, second: np.ndarray, shares: np.ndarray) -> np.ndarray:
    return first @ from_rotation_vector(shares[:, None] * to_rotation_vector(first.swapaxes(1, 2) @ second))


def _mixed(first: np.ndarray, second: np.ndarray, shares: np.ndarray, joint: np.ndarray) -> np.ndarray:
    """Return moves (n, 4, 4) part of the way between two, which turn about a joint and may stretch."""
    ends = np.array([first, second])
    turns = nearest_rotation(ends[..., :3, :3])
    weights = np.array([1 - shares, shares])
    stretches = np.einsum("en,enij->nij", weights, turns.swapaxes(2, 3) @ ends[..., :3, :3])
    mixed = first.copy()
    mixed[:, :3, :3] = _turned_towards(turns[0], turns[1], shares) @ stretches
    mixed[:, :3, 3] = np.einsum("en,eni->ni", weights, (ends @ np.append(joint, 1))[..., :3])
    mixed[:, :3, 3] -= rotate(mixed[:, :3, :3], joint)
    return mixed


def departures_with(departures: Matrices, on_top: OnTop) -> Matrices:
    """Return the bones' departures from their links, with the artist's in their place where the clip has the body."""
    rows = np.flatnonzero(on_top.shares)
    mixed = {}
    for name, own in on_top.keys.departures.items():
        mixed[name] = np.array(departures.get(name, np.tile(np.eye(4), (len(on_top.rows), 1, 1))))
        joint = on_top.keys.outline.rigging.bones[name].joint
        acted = on_top.bends[name][rows] @ own[on_top.rows[rows]]
        mixed[name][rows] = _mixed(mixed[name][rows], acted, on_top.shares[rows], joint)
    return mixed


def offset_with(on_tops: tuple[OnTop, ...], leader: str, name: str, at_rest: np.ndarray) -> np.ndarray:
    """Return where a bone that moves no skin, such as a control, is from the one that leads it: as the keys have it."""
    offsets = at_rest
    for on_top in (each for each in on_tops if each.keys.bones):
        keyed = (np.linalg.pinv(on_top.keys.bones[leader]) @ on_top.keys.bones[name])[on_top.rows]
        offsets = _mixed(np.broadcast_to(offsets, keyed.shape), keyed, on_top.shares, np.zeros(3))
    return offsets


def held_to_keys(creature: Creature, pose: Pose, on_top: OnTop, links: set[int]) -> Pose:
    """Return poses of the keys' body with the creature's `links` turned from their parents as the artist has them."""
    if not links:
        return pose
    body = on_top.keys.body
    is_held = np.isin(counterparts(body, creature), list(links))
    keyed = on_top.keys.pose.rotations[on_top.rows]
    rotations = pose.rotations.copy()
    for index, link in enumerate(body.links[1:], 1):
        local = pose.rotations[:, link.parent].swapaxes(1, 2) @ pose.rotations[:, index]
        if is_held[index]:
            local = _turned_towards(local, keyed[:, link.parent].swapaxes(1, 2) @ keyed[:, index], on_top.shares)
        rotations[:, index] = rotations[:, link.parent] @ local
    return joined(body, pose.positions[:, 0], rotations)


def _switches(armature: bpy.types.Object) -> set[str]:
    """Return the paths of the properties that drive the armature's constraints, such as a switch from IK to FK."""
    drivers = armature.animation_data.drivers if armature.animation_data else ()
    variables = (
        variable for curve in drivers if ".constraints[" in curve.data_path for variable in curve.driver.variables
    )
    return {target.data_path for variable in variables for target in variable.targets}


def copy_other_curves(
    keys: Keys,
    armature: bpy.types.Object,
    action: bpy.types.Action,
    solved: set[str],
    first_frame: int,
    slowness: float,
) -> None:
    """Copy the artist's curves that do not pose the body, such as a face's sliders, to the action.

    Args:
        solved: The bones that the bake has placed.
        first_frame: Where the keys begin in it.
    """
    channels = curves.channels_for(action, armature)
    switches = _switches(armature)
    for curve in curves.curves_for(keys.action, armature):
        path = curve.data_path
        is_solved = path.rpartition('"].')[2] in NEUTRAL and curves.bone_of(path) in {*solved, ""}
        if is_solved or path in switches or ".constraints[" in path:
            continue
        curves.copy_curve(curve, channels)
        copy = channels.fcurves.find(path, index=curve.array_index)
        for key in copy.keyframe_points:
            for point in (key.co, key.handle_left, key.handle_right):
                point.x = first_frame + (point.x - keys.first_frame) * slowness
