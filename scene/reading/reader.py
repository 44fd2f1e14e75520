"""Puts the steps of reading together."""

from dataclasses import dataclass, field, replace
from functools import partial

import bpy
import numpy as np

from ...models.requests import Progress
from ...sim.body.creature import Vector, vector
from ...sim.body.foils import AIR, LAND, Foils
from ...sim.body.parts import Part
from ...sim.errors import InputError
from ...sim.rotations import unit
from ..rig.control_armature import keyed_armature
from ..rig.curves import GAIT_MARK, bone_of, curves_of
from ..rig.rendering import as_rendered, world_matrix
from ..steps import Steps
from .afloat import anatomy_afloat, carried_afloat
from .anatomy import Anatomy, anatomy_of
from .arms import with_opening_elbows, with_quiet_wings
from .artists_carriage import carried_as_meant, facing_as_meant, mean_turns, with_legs_as_meant
from .blades import find_media
from .carriage import FORMAT_2_RULES, carried_by_rule, legs_of, on_its_feet, settle_arms
from .directions import end_for_end, pointing_outwards
from .doubts import Doubt, as_placed, find_doubts
from .knees import with_knees
from .orientation import USUAL_FORWARD, Placed
from .own_stance import sample_stance, standing_actions
from .part_making import PartMaker
from .plating import AfloatMaker, balanced_for_flight, plates_of
from .proposals import propose
from .segments import with_a_supple_back
from .skeleton import Skeleton, artists_pose, check_rig, read_skeleton
from .skin_bones import SkinBone, skin_bones
from .standing import find_stances, posed_move, stance_doubts
from .weighing import balanced


@dataclass(frozen=True)
class Precedent:
    """What one reading hands to the next, so that turning, posing or renaming the rig does not change its body."""

    usual_forward: Vector | None = None  # In the armature's axes, as the world's was at first.
    upright: np.ndarray | None = None  # (4, 4) in the armature's space: what stands a rest pose up that lies down.
    former_names: dict[str, str] = field(default_factory=dict)  # That renamed bones are still understood by.
    # The action that its carriage was taken from, or "" for none. It is None in a reading of format 1 or 2.
    carried_like: str | None = None
    is_binding: bool = True  # The carriage is to be found as it was then, since there is work that depends on it.
    medium: str = ""  # Where it lives, if the artist has said so or there is work that depends on it.


NO_PRECEDENT = Precedent(is_binding=False)


@dataclass(frozen=True)
class Reading:
    parts: list[Part]
    to_armature: np.ndarray  # (4, 4) from the standard space
    height: float  # Of the rig as it is modelled, without its props, at the standard size. It is 1 for most.
    carriers: dict[str, str]  # From each bone that moves skin to the part that carries it.
    placements: dict[str, np.ndarray]  # Each bone's matrix (4, 4) in the standard space, in the creature's rest pose.
    as_read: np.ndarray  # (bones, 4, 4) in the armature's space
    doubts: list[Doubt]
    bones: dict[str, SkinBone]  # Those of `carriers`, parents first.
    precedent: Precedent
    media: tuple[str, ...]  # Where it can go, its home first.
    foils: Foils | None = None


def _height(body: Placed, as_modelled: Skeleton, placed: Placed) -> float:
    """Return the height of the body alone, at the size that it is finally `placed` at."""
    skeleton = body.skeleton
    heights = skeleton.skin.points[:, 2]
    share = np.ptp(heights) / np.ptp(np.append(heights, skeleton.props.points[:, 2]))
    return float(share * np.ptp(as_modelled.skin.points[:, 2]) / np.linalg.norm(placed.to_frame[:3, 0]))


def _with_bare_bones(reading: Reading, skeleton: Skeleton) -> Reading:
    """Add the bones that own no skin, but would tear some if they were left behind."""
    names = skeleton.names
    carriers, placements, bones = dict(reading.carriers), dict(reading.placements), dict(reading.bones)
    for bone, (parent, partner) in enumerate(zip(skeleton.parents, skeleton.partners, strict=True)):
        if partner >= 0 and names[bone] not in carriers:
            leader = names[parent] if parent >= 0 and names[parent] in carriers else names[partner]
            at_rest = np.linalg.solve(skeleton.matrices[names.index(leader)], skeleton.matrices[bone])
            carriers[names[bone]] = carriers[leader]
            placements[names[bone]] = placements[leader] @ at_rest
            bones[names[bone]] = SkinBone(leader, placements[names[bone]][:3, 3], np.zeros((0, 3)), 0.0, "rigid")
    return replace(reading, carriers=carriers, placements=placements, bones=bones)


def _carried(
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    placed: Placed,
    anatomy: Anatomy,
    frame: np.ndarray,
    actions: list[bpy.types.Action],
) -> tuple[Placed, str]:
    """Return the body as the first of the actions that stands carries it, with that one's name; or else by rule."""
    for action in actions if legs_of(anatomy) else ():  # Without legs, its whole body lies as the gait has it.
        if found := mean_turns(placed, anatomy, frame @ sample_stance(rig, scene, action)):
            turns, yaw = found
            placed = on_its_feet(with_legs_as_meant(facing_as_meant(placed, yaw), anatomy, turns), anatomy, True)
            skeleton, kept = carried_as_meant(placed.skeleton, anatomy, turns)
            return replace(placed, skeleton=carried_by_rule(skeleton, anatomy, kept)), action.name
    placed = on_its_feet(placed, anatomy, may_rise=True)
    return replace(placed, skeleton=carried_by_rule(placed.skeleton, anatomy)), ""


def _suited(parts: list[Part]) -> list[Part]:
    """Return the parts with the weights, strengths and ranges that their build and their carriage call for."""
    for rule in (balanced, with_quiet_wings, with_opening_elbows, with_a_supple_back):
        parts = rule(parts)
    return parts


def _actions_to_stand_like(rig: bpy.types.Object, precedent: Precedent) -> list[bpy.types.Action]:
    if precedent.is_binding:
        return [action for action in bpy.data.actions if action.name == precedent.carried_like]
    return standing_actions(rig)


def _is_the_artists(action: bpy.types.Action, rig: bpy.types.Object) -> bool:
    return GAIT_MARK not in action and any(bone_of(curve.data_path) in rig.data.bones for curve in curves_of(action))


def read_rig(
    rig: bpy.types.Object,
    context: bpy.types.Context,
    forward: np.ndarray | None = None,
    roles: dict[str, str] | None = None,
    carriage: str = "AUTO",
    precedent: Precedent | None = None,
    like: bpy.types.Action | None = None,
) -> Steps[Reading]:
    """Read an armature and its meshes.

    Args:
        forward: Roughly the way that the creature faces, in the armature's axes; None to find out.
        roles: The roles that the artist has given to bones, by name.
        carriage: AUTO carries it as its own idle does, or else lowers arms, folds wings and stands a flat body up.
            REST keeps the rest pose, and POSE takes the pose as it is now.
        precedent: That of the rig's last reading.
        like: The action to take an AUTO carriage from, if the artist has chosen one.
    """
    check_rig(rig)
    precedent = precedent or NO_PRECEDENT
    is_posed = carriage == "POSE"
    yield Progress("Reading the rig", 0.1)
    with as_rendered([rig], context.scene):
        world = world_matrix(rig)
        pose = None if is_posed else artists_pose(rig, context)
    as_rigged = read_skeleton(rig, context, is_posed)
    yield Progress("Reading the rig", 0.4)
    frame = np.eye(4)
    frame[:3, :3] = as_rigged.axes
    usual = precedent.usual_forward or vector(np.linalg.solve(world[:3, :3], USUAL_FORWARD))
    rest = replace(as_rigged, usual_forward=vector(unit(as_rigged.axes @ usual)), former_names=precedent.former_names)
    names = rest.names
    chosen = {bone: roles[name] for bone, name in enumerate(names) if roles and name in roles}
    stances = find_stances(
        pointing_outwards(rest),
        partial(propose, forward=None if forward is None else rest.axes @ forward, chosen=chosen),
        earlier=None if is_posed or precedent.upright is None else frame @ precedent.upright @ np.linalg.inv(frame),
        posed=None if pose is None else posed_move(rest, frame @ pose),
        elevation=world[2, 3],
    )
    stance = stances[0]
    best = stance.proposals[0]
    yield Progress("Reading the rig", 0.7)
    is_released = precedent.is_binding and precedent.carried_like is None and not like
    actions = [action.name.rpartition("|")[2] for action in bpy.data.actions if _is_the_artists(action, rig)]
    media, doubts = find_media(best, chosen, actions)
    medium = precedent.medium or media[0]
    anatomy, idle = (
        (anatomy_of(best, chosen, not is_released), []) if medium == LAND else anatomy_afloat(best, medium, chosen)
    )
    if len(anatomy.roles) < 2:
        raise InputError(f"Only one bone of {rig.name!r} moves its skin. Weight the mesh to a spine and limbs.")
    if medium != LAND:
        placed, carried_like = best.placed, ""
        skeleton = carried_afloat(placed.skeleton, anatomy, medium, idle) if carriage == "AUTO" else placed.skeleton
    elif carriage == "AUTO" and not is_released:
        stances_of = [like] if like else _actions_to_stand_like(rig, precedent)
        placed, carried_like = _carried(rig, context.scene, best.placed, anatomy, frame, stances_of)
        if like and not carried_like:
            raise InputError(f"{like.name!r} does not show it standing on legs. Choose another, or clear Stand Like.")
        skeleton = placed.skeleton
    else:
        placed, carried_like = on_its_feet(best.placed, anatomy, may_rise=carriage == "AUTO"), ""
        skeleton = settle_arms(placed.skeleton, anatomy, FORMAT_2_RULES) if carriage == "AUTO" else placed.skeleton
    if not is_released:
        precedent = replace(precedent, carried_like=carried_like, is_binding=carriage == "AUTO" and not like)
    yield Progress("Reading the rig", 0.8)
    doubts = doubts * (not precedent.medium)
    if medium == LAND:
        maker = PartMaker(skeleton, anatomy)
        parts, foils = with_knees(maker.parts() if is_released else _suited(maker.parts())), None
        doubts += [*stance_doubts(stances), *find_doubts(stance.proposals, anatomy, chosen, rest.axes)]
    else:
        maker = AfloatMaker(skeleton, anatomy)
        foils = plates_of(maker, medium, placed.skeleton.skin)
        parts = balanced_for_flight(maker.parts(), foils) if medium == AIR else maker.parts()
        doubts += [doubt for doubt in find_doubts(stance.proposals, anatomy, chosen, rest.axes) if doubt.forwards]
    upright = np.linalg.solve(frame, stance.move @ frame)
    as_read = np.linalg.solve(frame, as_rigged.matrices)
    if not is_posed:
        precedent = replace(precedent, upright=upright if stance.is_moved else None)
    reading = Reading(
        parts=parts,
        to_armature=np.linalg.solve(frame, placed.to_frame),
        height=_height(best.placed, rest.moved(stance.move), placed),
        carriers={names[bone]: names[carrier] for bone, carrier in maker.carriers.items()},
        placements=dict(zip(names, skeleton.matrices @ end_for_end(skeleton), strict=True)),
        # A control armature is tied to the rig by their two rest poses, so that tie stays as it is.
        as_read=upright @ as_read if stance.is_moved and keyed_armature(rig) == rig else as_read,
        doubts=as_placed(doubts, world[:3, :3]),
        bones=skin_bones(skeleton, anatomy.flesh, best.trust),
        precedent=replace(precedent, usual_forward=usual),
        media=media,
        foils=foils,
    )
    return _with_bare_bones(reading, as_rigged)
