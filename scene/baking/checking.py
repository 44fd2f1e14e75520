"""Checks a bake on the rig as Blender evaluates it, and names whatever defeats it."""

from dataclasses import dataclass
from itertools import takewhile

import bpy
import numpy as np

from ...sim.body.creature import Creature
from ..rig import curves, rig_state
from ..rig.constraints import ik_chain, live_constraints
from ..rig.control_armature import copied_bones, keyed_armature
from ..rig.tracks import NEUTRAL, Matrices
from ..steps import Steps
from ..storage.creatures import creature_of, rigging_of
from .controls import steering_bones

SAMPLES = 8  # Frames that are spread over a bake.
RUN = 48  # Frames in a row besides, which hold a stride or two. A knee that IK snaps is astray on only one or two.
# In standard sizes from the simulated pose.
DEFEATED = 0.03  # A foot or the body that is further off spoils the gait, and so does any part that a driver holds.
NOTICEABLE = 0.055  # Any other part may be posed on purpose, so the artist is only told.
STILT = 0.6  # Of the hips' height, above which a foot's joint is no ankle.
MOST_NAMED = 2  # Causes. Those further down the body are often only results of the first.
LIMITING = ("LIMIT_ROTATION", "LIMIT_LOCATION", "LIMIT_DISTANCE", "FLOOR")


@dataclass(frozen=True)
class Expected:
    """Where a bake should put the rig on a few frames."""

    frames: np.ndarray
    bones: Matrices  # Those of the links, parents first, in the rig's space.
    travel: np.ndarray | None  # The object's `matrix_basis`, unless the artist is to move it.


def checked_rows(first: int, last: int) -> np.ndarray:
    middle = (first + last) // 2
    run = np.arange(middle - RUN // 2, middle + RUN // 2).clip(first, last)
    return np.union1d(np.linspace(first, last, SAMPLES).astype(int), run)


def _stilts(creature: Creature) -> set[str]:
    """Return the feet that are a whole shin, as a spider's are. Only the tip bears, and the top is a knee."""
    return {
        creature.links[foot].name for foot in creature.feet if creature.pivots[foot, 2] > STILT * creature.hip_height
    }


def _misses(rig: bpy.types.Object, found: Matrices, expected: Expected) -> dict[str, float]:
    stilts = _stilts(creature_of(rig))
    size = np.linalg.norm(rigging_of(rig).to_armature[:3, 0])
    misses = {}
    for name, wanted in expected.bones.items():
        ends = np.array([(0, along, 0, 1) for along in (0, rig.data.bones[name].length)[name in stilts :]]).T
        misses[name] = float(np.linalg.norm((found[name] - wanted) @ ends, axis=1).max() / size)
    return misses


def _transformed_bones(fcurves: list[bpy.types.FCurve]) -> set[str]:
    paths = (curve.data_path for curve in fcurves if not curve.mute)
    return {curves.bone_of(path) for path in paths if path.rpartition('"].')[2] in NEUTRAL}


def _driven(armature: bpy.types.Object) -> set[str]:
    return _transformed_bones(list(armature.animation_data.drivers)) if armature.animation_data else set()


def _constraint_on(armature: bpy.types.Object, bones: list[str]) -> str:
    """Name the likeliest constraint: one that limits or looks elsewhere, and else the nearest."""
    found = [(name, each) for name in bones for each in live_constraints(armature.pose.bones[name])]
    solving = [(bone, each) for bone in armature.pose.bones for each in live_constraints(bone) if each.type == "IK"]
    found += [(bone.name, ik) for bone, ik in solving if not set(bones).isdisjoint(b.name for b in ik_chain(bone, ik))]
    found.sort(key=lambda pair: pair[1].type not in LIMITING and getattr(pair[1], "target", armature) == armature)
    return f"The constraint {found[0][1].name!r} on {found[0][0]!r}" if found else ""


def _cause(rig: bpy.types.Object, bone: str, action: bpy.types.Action) -> tuple[str, str, bool]:
    """Return what holds a bone from its keys, the remedy, and whether that is never meant."""
    armature = keyed_armature(rig)
    own = bone if armature == rig else copied_bones(rig, armature).get(bone)
    steering = steering_bones(armature, [own]) if own else []
    keyed = _transformed_bones(curves.curves_for(action, armature))
    driven = [name for name in steering if name in _driven(armature) & {*keyed, own}]
    if driven or bone in _driven(rig):
        return f"A driver on {(driven or [bone])[0]!r}", "Mute it, and bake again.", True
    active = armature.animation_data.action
    if active and active != action and _transformed_bones(curves.curves_for(active, armature)).intersection(steering):
        return f"The active action {active.name!r}", "Push it down or unlink it, to see the bake.", False
    constraint = _constraint_on(armature, steering) or _constraint_on(rig, [bone])
    remedy = "If that shows, mute it and bake again, or give each IK chain a pole of its own."
    if constraint:
        return constraint, remedy, False
    strips = (
        strip for track in reversed(armature.animation_data.nla_tracks) if not track.mute for strip in track.strips
    )
    for strip in takewhile(lambda strip: strip.action != action, strips) if active != action else ():
        if _transformed_bones(curves.curves_for(strip.action, armature)).intersection(steering):
            return f"The NLA strip {strip.name!r}", "Mute it, to see the bake.", False
    chain = [armature.data.bones[name] for name in steering]
    if connected := [each.name for each in chain if each.use_connect]:
        return (
            "A connection between bones",
            f"If that shows, turn off Connected for {connected[0]!r} or above it.",
            False,
        )
    return "The rig", "Check that its bones are free to move.", False


def _travel_fault(rig: bpy.types.Object, holder: np.ndarray, found: np.ndarray, travel: np.ndarray) -> list[str]:
    """Compare the object's `matrix_world` with where the bake puts it under its parents, both (frames, 4, 4)."""
    to_armature = rigging_of(rig).to_armature
    misses = (found - holder @ travel) @ to_armature
    if np.linalg.norm(misses[:, :3], axis=1).max() < DEFEATED * np.linalg.norm((found[0] @ to_armature)[:3, 0]):
        return []
    animation = rig.animation_data_create()
    causes = [f"The constraint {constraint.name!r}" for constraint in live_constraints(rig)]
    causes += ["A driver"] * any(curve.data_path in NEUTRAL for curve in animation.drivers)
    if causes:
        return [f"{causes[0]} on the object {rig.name!r} defeats its travel. Mute it, or set Travel to Bones."]
    return [f"Your keys on the object {rig.name!r} move it while it steps. Mute them, or set Travel to In Place."]


def check_bake(
    rig: bpy.types.Object,
    scene: bpy.types.Scene,
    action: bpy.types.Action,
    expected: Expected,
    holder: np.ndarray | None,
) -> Steps[tuple[list[str], list[str]]]:
    """Return the warnings and the faults of a bake that is playing on the rig.

    Args:
        holder: What its parents add (4, 4) to the rig's own place; None if they carry it about.
    """
    found = yield from rig_state.evaluating(rig, scene, expected.frames, ["", *expected.bones])
    creature = creature_of(rig)
    bearing = {creature.links[link].name for link in (0, *creature.feet)}
    misses = _misses(rig, found, expected)
    warnings = []
    faults = [] if expected.travel is None or holder is None else _travel_fault(rig, holder, found[""], expected.travel)
    astray = {name: miss for name, miss in misses.items() if miss > DEFEATED}
    causes = {name: _cause(rig, name, action) for name in astray}
    for cause, remedy, is_never_meant in dict.fromkeys(causes.values()):
        held = [name for name in astray if causes[name][0] == cause]
        worst = max(held, key=lambda name: (name in bearing, astray[name]))
        sentence = f"{cause} holds {worst!r} {astray[worst]:.0%} of the height from the simulated pose. {remedy}"
        if is_never_meant or worst in bearing:
            faults.append(sentence)
        elif astray[worst] > NOTICEABLE:
            warnings.append(sentence)
    return warnings[:MOST_NAMED], faults[:MOST_NAMED]
