"""Finds the bones that were renamed since a rig was built, and brings along all that names them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import bpy
import numpy as np

from ...sim.body.parts import Part
from ..rig import curves
from .creatures import rest_bones_of
from .rigging import Rigging

SAME_PLACE = 1e-3  # Of the skeleton's size.
MOVED = 0.5  # Of its length, by which the ends of a bone may have moved as well.
ADDED_PART = re.compile(r"(.*)( \((?:thigh|shin)\))", re.DOTALL)  # The name of a part that has no bone.

Renames = dict[str, str]  # From old names to new ones.


def _recovered_names(built: Rigging, rig: bpy.types.Object) -> dict[int, str]:
    """Return the skin's bones by their place in `rest_bones`, for work that was stored without a list of names.

    A joint does not move on the bone above it, whatever pose the creature was given. So each bone that is found shows
    where the heads of others were.
    """
    placements = dict(zip(built.carriers, built.placements, strict=True))
    present = rig.data.bones.keys()
    heads = built.as_read[:, :3, 3]
    tolerance = SAME_PLACE * np.ptp(heads, axis=0).max()
    is_in_order = len(present) == len(heads)
    names = {place: name for place, name in enumerate(present) if is_in_order and name in placements}
    moves = [built.to_armature, *(built.as_read[at] @ np.linalg.inv(placements[name]) for at, name in names.items())]
    for name in [name for name in placements if name not in names.values()]:
        expected = np.array(moves) @ placements[name]
        gaps = np.linalg.norm(expected[:, None, :3, 3] - heads, axis=-1)
        turns = np.abs(expected[:, None, :3, :3] - built.as_read[:, :3, :3]).sum((2, 3))
        costs = np.where(gaps < tolerance, turns, np.inf).min(0)
        costs[list(names)] = np.inf
        if np.isfinite(costs.min()):
            place = int(costs.argmin())
            names[place] = name
            moves.append(built.as_read[place] @ np.linalg.inv(placements[name]))
    return names


def find_renames(built: Rigging, rig: bpy.types.Object) -> Renames:
    """Return the new names. A bone is known by where it lies, since names may also have been swapped."""
    present = rig.data.bones.keys()
    before = dict(enumerate(built.names)) or _recovered_names(built, rig)
    now = rest_bones_of(rig)[:, :2]
    tolerance = SAME_PLACE * np.ptp(now, axis=(0, 1)).max()
    numbers = {name: number for number, name in enumerate(present)}

    def gaps(place: int, bones: list[int]) -> np.ndarray:
        return np.linalg.norm(now[bones] - built.rest_bones[place, :2], axis=-1).max(1)

    kept = {name for place, name in before.items() if name in numbers and gaps(place, [numbers[name]]) < tolerance}
    lost = {place: name for place, name in before.items() if name not in kept}
    free = [numbers[name] for name in present if name not in kept]
    renames = {}
    for place, name in lost.items():
        same = [bone for bone, gap in zip(free, gaps(place, free), strict=True) if gap < tolerance]
        if same:
            bone = min(same, key=lambda bone: abs(bone - place))
            renames[name] = present[bone]
            free.remove(bone)
    free = [bone for bone in free if present[bone] not in before.values()]
    for place, name in lost.items():
        if free and name not in renames and name not in numbers:
            distances = gaps(place, free)
            reach = MOVED * np.linalg.norm(built.rest_bones[place, 1] - built.rest_bones[place, 0])
            if distances.min() < reach:
                renames[name] = present[free.pop(int(distances.argmin()))]
            elif len(present) == len(built.rest_bones) and place in free:  # The whole rig was remodelled.
                renames[name] = present[free.pop(free.index(place))]
    return renames


def renamed(name: str, renames: Renames) -> str:
    """Return the present name of a bone, or of a part that is named after one."""
    added = ADDED_PART.fullmatch(name)
    if added and name not in renames:
        return renames.get(added[1], added[1]) + added[2]
    return renames.get(name, name)


def renamed_parts(parts: Iterable[Part], renames: Renames) -> list[Part]:
    now = partial(renamed, renames=renames)
    return [replace(part, bone=now(part.bone), parent=now(part.parent), twin=now(part.twin)) for part in parts]


def _rename_in_bakes(rig: bpy.types.Object, renames: Renames) -> None:
    animation = rig.animation_data
    strips = [strip for track in animation.nla_tracks for strip in track.strips] if animation else []
    in_use = {animation and animation.action, *(strip.action for strip in strips)}
    for action in bpy.data.actions:
        is_its_own = action in in_use or action.get(curves.GAIT_MARK) == rig.name
        if is_its_own and action.get(curves.LEFT_MARK) and not action.library:
            # Blender may have left the curves of an action that is not in use under the old names.
            keyed = set() if action in in_use else {curves.bone_of(each.data_path) for each in curves.curves_of(action)}
            left = [name if name in keyed else renames.get(name, name) for name in action.pop(curves.LEFT_MARK)]
            action[curves.LEFT_MARK] = left


def rename_in_settings(rig: bpy.types.Object, renames: Renames) -> None:
    """Put the new names wherever the rig's settings and bakes have the old, other than in its parts."""
    settings = rig.motor_babble
    for owner, name in ((settings.clip, "first_foot"), (settings.style, "lame_foot")):
        bone = getattr(owner, name)
        if renamed(bone, renames) != bone:
            setattr(owner, name, renamed(bone, renames))
    for mapping in settings.imitation.mappings:
        mapping.name = renamed(mapping.name, renames)
    for signal in settings.oscillators.signals:
        part, _, axis = signal.name.rpartition(" ")
        signal.name = f"{renamed(part, renames)} {axis}"
    quoted = {repr(old): repr(new) for old, new in renames.items()}
    pattern = "|".join(map(re.escape, quoted))
    settings.dismissed_doubts = re.sub(pattern, lambda found: quoted[found[0]], settings.dismissed_doubts)
    _rename_in_bakes(rig, renames)
