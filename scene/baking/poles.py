"""Makes IK constraints that have a pole bend their chains as the simulation did.

Blender turns such a chain about the line from its top to its tip, until a direction fixed in the top bone, set by the
pole angle, points at the pole.
"""

from typing import NamedTuple

import bpy
import numpy as np

from ...sim.rotations import from_rotation_vector, unit
from ..rig.constraints import ik_chain, live_constraints

RELUCTANCE = 2.0  # How hard a shared pole holds its place, against 1 for each chain that pulls it.


class _Chain(NamedTuple):
    top: bpy.types.Bone
    line: np.ndarray  # (frames, 3) from the top's head to the tip
    pole_angle: float


def _bend(chain: _Chain, top: np.ndarray) -> np.ndarray:
    return top[:, :3, :3] @ (np.cos(chain.pole_angle), 0, np.sin(chain.pole_angle))


def _aim_pole(pole: bpy.types.Bone, chain: _Chain, wanted: dict[str, np.ndarray]) -> None:
    top = wanted[chain.top.name]
    at_rest = np.array(pole.head_local - chain.top.head_local)
    outward = unit(np.cross(np.cross(chain.line, _bend(chain, top)), chain.line))
    wanted[pole.name] = placed = wanted[pole.name].copy()
    placed[:, :3, 3] = top[:, :3, 3] + chain.line / 2 + np.linalg.norm(at_rest) * outward


def _compromise(pole: bpy.types.Bone, chains: list[_Chain], wanted: dict[str, np.ndarray]) -> None:
    """Move a shared pole as near to all its chains' planes as it can go without straying far."""
    wanted[pole.name] = placed = wanted[pole.name].copy()
    normals = []
    gaps = []
    for chain in chains:
        top = wanted[chain.top.name]
        normal = unit(np.cross(chain.line, _bend(chain, top)))
        to_top = top[:, :3, 3] - placed[:, :3, 3]
        # A pole near a chain's line turns it most.
        weight = np.linalg.norm(to_top, axis=1) / (np.linalg.norm(np.cross(to_top, unit(chain.line)), axis=1) + 1e-9)
        normals.append(normal * weight[:, None])
        gaps.append((normal * to_top).sum(1) * weight)
    across = np.stack(normals, axis=2)
    stiffness = across @ across.swapaxes(1, 2) + RELUCTANCE * np.eye(3)
    placed[:, :3, 3] += np.linalg.solve(stiffness, across @ np.stack(gaps, axis=1)[..., None])[..., 0]


def _roll_top(pole: bpy.types.Bone, chain: _Chain, wanted: dict[str, np.ndarray]) -> None:
    """Roll the top bone about its own length, which moves no joint, until the chain already points at the pole."""
    wanted[chain.top.name] = top = wanted[chain.top.name].copy()
    normal = np.cross(chain.line, wanted[pole.name][:, :3, 3] - top[:, :3, 3])
    bend = np.cross(normal, top[:, :3, 1])
    bend *= np.sign((bend * np.cross(normal, chain.line)).sum(1, keepdims=True))
    angles = np.arctan2((bend * top[:, :3, 2]).sum(1), (bend * top[:, :3, 0]).sum(1))
    top[:, :3, :3] = top[:, :3, :3] @ from_rotation_vector(np.outer(chain.pole_angle - angles, (0, 1, 0)))


def satisfy(rig: bpy.types.Object, wanted: dict[str, np.ndarray], steering: list[str]) -> None:
    """Change the wanted matrices (frames, 4, 4) so that the poles leave every joint where it is."""
    chains: dict[str, list[_Chain]] = {}
    for bone in (rig.pose.bones[name] for name in steering):
        for ik in live_constraints(bone):
            if ik.type == "IK" and ik.pole_target == rig and ik.pole_subtarget in steering:
                bones = ik_chain(bone, ik)
                if bones:
                    line = wanted[bones[0].name] @ (0, bones[0].bone.length, 0, 1) - wanted[bones[-1].name][..., 3]
                    chains.setdefault(ik.pole_subtarget, []).append(_Chain(bones[-1].bone, line[:, :3], ik.pole_angle))
    for pole, sharing in chains.items():
        if len(sharing) == 1:
            _aim_pole(rig.data.bones[pole], sharing[0], wanted)
            continue
        _compromise(rig.data.bones[pole], sharing, wanted)
        for chain in sharing:  # A shared pole cannot suit all its chains, so they must suit it.
            _roll_top(rig.data.bones[pole], chain, wanted)
