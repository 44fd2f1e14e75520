"""Spread Bends and Follow-Through: how the bones of a bake depart from the rigid links that carry them."""

import bpy
import numpy as np

from ...models.requests import Progress
from ...sim.ground import Ground
from ...sim.motion.clips import Clip
from ..performing.on_top import OnTop, departures_with
from ..steps import Steps
from ..storage.creatures import creature_of, rigging_of
from .bone_tree import BoneTree, Moves, lifted
from .follow_through import follow_through
from .loose_chains import find_swings
from .spreading import find_runs, spread
from .toes import bend_toes, find_toes

NEEDS_REBUILD = "Spread Bends and Follow-Through need a Rebuild, because an earlier version read this creature."


def tree_of(rig: bpy.types.Object) -> BoneTree:
    rigging = rigging_of(rig)
    connected = frozenset(bone.name for bone in rig.data.bones if bone.use_connect)
    return BoneTree(creature_of(rig), rigging.bones, rigging.carriers, connected)


def idle_reasons(rig: bpy.types.Object) -> dict[str, str]:
    """Return why a setting can do nothing on this rig, by the name of each that cannot."""
    tree = tree_of(rig)
    if not tree.bones:
        return dict.fromkeys(("spread_bends", "follow_through"), NEEDS_REBUILD)
    reasons = {}
    if not (find_runs(tree) or find_toes(tree)):
        reasons["spread_bends"] = "There are no toes, and no spare bones to spread a bend over."
    if not find_swings(tree):
        reasons["follow_through"] = "No bone hangs free, so nothing follows through."
    return reasons


def unmet_wishes(rig: bpy.types.Object) -> list[str]:
    """Return a warning for each setting that the artist has switched on to no effect."""
    settings = rig.motor_babble.clip
    wished = [name for name in ("spread_bends", "follow_through") if getattr(settings, f"chosen_{name}") > 0]
    reasons = idle_reasons(rig) if wished else {}
    return list(dict.fromkeys(reasons[name] for name in wished if name in reasons))


def departures(rig: bpy.types.Object, clip: Clip, frame_time: float, ground: Ground | None = None) -> Steps[Moves]:
    """Return the move (frames, 4, 4) that each bone makes in the rest pose, before its link carries it off.

    They hold wherever the clip is then put, so they suit every kind of travel. Bones that make none are left out.
    """
    settings = rig.motor_babble.clip
    tree = tree_of(rig)
    if not (tree.bones and (settings.spread_bends or settings.follow_through)):
        return {}
    plain = rigging_of(rig).link_moves(tree.creature, clip.pose)
    moves = plain
    if settings.spread_bends:
        yield Progress("Spreading bends")
        moves = spread(tree, moves, ground)
        yield Progress("Spreading bends", 0.5)
        moves = bend_toes(tree, moves, ground, frame_time, clip.cyclic)
    if settings.follow_through:
        yield Progress("Following through")
        moves = follow_through(tree, moves, settings.follow_through, ground, frame_time, clip.cyclic)
    yield Progress("Following through", 1.0)
    return {name: np.linalg.solve(plain[name], own) for name, own in moves.items() if own is not plain[name]}


def with_keys_on_top(rig: bpy.types.Object, clip: Clip, found: Moves, on_top: OnTop, ground: Ground | None) -> Moves:
    """Return the departures with the artist's on top. With Follow-Through, loose bones and toes stay above ground."""
    found = departures_with(found, on_top)
    if not rig.motor_babble.clip.follow_through:
        return found
    rigging = rigging_of(rig)
    plain = rigging.link_moves(creature_of(rig), clip.pose)
    lifts: Moves = {}
    toes = [name for name, bone in rigging.bones.items() if bone.nature == "toe" and rigging.carriers[name] != name]
    for name in (*on_top.keys.outline.loose_bones, *toes):
        bone = rigging.bones[name]
        keyed = plain[name] @ found[name]
        moves = lifted(lifts.get(bone.parent, np.eye(4)) @ keyed, None, bone, ground)
        lifts[name] = moves @ np.linalg.pinv(keyed)
        found[name] = np.linalg.solve(plain[name], moves)
    return found
