"""Puts the steps of reading together."""

from dataclasses import dataclass

import bpy
import numpy as np

from ...models.requests import Progress
from ...sim.body.parts import Part
from ...sim.errors import InputError
from ..steps import Steps
from .anatomy import anatomy_of
from .carriage import on_its_feet, settle_arms
from .doubts import Doubt, find_doubts
from .knees import with_knees
from .part_making import PartMaker
from .proposals import propose
from .skeleton import check_rig, read_skeleton
from .skin_bones import SkinBone, skin_bones


@dataclass(frozen=True)
class Reading:
    parts: list[Part]
    to_armature: np.ndarray  # (4, 4) from the standard space
    height: float  # Of the rig as it is modelled, props and all, at the standard size. It is 1 for most.
    carriers: dict[str, str]  # From each bone that moves skin to the part that carries it.
    placements: dict[str, np.ndarray]  # Each bone's matrix (4, 4) in the standard space, in the creature's rest pose.
    as_read: np.ndarray  # (bones, 4, 4) in the armature's space
    doubts: list[Doubt]
    bones: dict[str, SkinBone]  # Those of `carriers`, parents first.


def read_rig(
    rig: bpy.types.Object,
    context: bpy.types.Context,
    forward: np.ndarray | None = None,
    roles: dict[str, str] | None = None,
    carriage: str = "AUTO",
) -> Steps[Reading]:
    """Read an armature and its meshes.

    Args:
        forward: Roughly the way that the creature faces, in world space; None to find out.
        roles: The roles that the artist has given to bones, by name.
        carriage: AUTO lowers arms, folds wings and stands a flat body up,
            REST keeps the rest pose, POSE takes the pose as it is now.
    """
    in_world = yield from read_skeleton(check_rig(rig), context, posed=carriage == "POSE")
    yield Progress("Reading the rig", 0.4)
    world = np.array(rig.matrix_world)
    names = in_world.names
    chosen = {bone: roles[name] for bone, name in enumerate(names) if roles and name in roles}
    proposals = propose(in_world, forward, chosen)
    yield Progress("Reading the rig", 0.7)
    anatomy = anatomy_of(proposals[0], chosen)
    if len(anatomy.roles) < 2:
        raise InputError(f"Only one bone of {rig.name!r} moves its skin. Weight the mesh to a spine and limbs.")
    placed = on_its_feet(proposals[0].placed, anatomy, may_rise=carriage == "AUTO")
    height = float(np.ptp(in_world.skin.points[:, 2]) / np.linalg.norm(placed.to_world[:3, 0]))
    skeleton = settle_arms(placed.skeleton, anatomy) if carriage == "AUTO" else placed.skeleton
    yield Progress("Reading the rig", 0.8)
    maker = PartMaker(skeleton, anatomy)
    carriers = {names[bone]: names[carrier] for bone, carrier in maker.carriers.items()}
    placements = dict(zip(names, skeleton.matrices, strict=True))
    bones = skin_bones(skeleton, anatomy.flesh, proposals[0].trust)
    for bone, (parent, partner) in enumerate(zip(skeleton.parents, skeleton.partners, strict=True)):
        if partner >= 0 and names[bone] not in carriers:  # It owns no skin, but would tear some if it were left behind.
            leader = names[parent] if parent >= 0 and names[parent] in carriers else names[partner]
            at_rest = np.linalg.solve(in_world.matrices[names.index(leader)], in_world.matrices[bone])
            carriers[names[bone]] = carriers[leader]
            placements[names[bone]] = placements[leader] @ at_rest
            bones[names[bone]] = SkinBone(leader, placements[names[bone]][:3, 3], np.zeros((0, 3)), 0.0, "rigid")
    return Reading(
        with_knees(maker.parts()),
        np.linalg.solve(world, placed.to_world),
        height,
        carriers,
        placements,
        np.linalg.solve(world[None], in_world.matrices),
        find_doubts(proposals, anatomy, chosen),
        bones,
    )
