"""The other creatures of a scene: who leads whom, and where their bodies are."""

from graphlib import CycleError, TopologicalSorter

import bpy
import numpy as np

from ...models.requests import Progress
from ...sim.body.bulk import Presence, bulk_of
from ...sim.errors import InputError
from ..rig import rig_state
from ..rig.control_armature import keyed_armature
from ..rig.rendering import as_rendered, world_matrix
from ..steps import Steps
from ..storage.creatures import creature_of, is_built, rigging_of

COMPANY = ("follow", "beside", "stop_with")


def original_of(rig: bpy.types.Object) -> bpy.types.Object:
    """Return the creature whose body it has: itself, unless it is a member of a herd."""
    return rig.motor_babble.herd.original or rig


def leaders_of(rig: bpy.types.Object) -> list[bpy.types.Object]:
    return [leader for name in COMPANY if (leader := getattr(rig.motor_babble.shot, name))]


def with_their_leaders(rigs: list[bpy.types.Object]) -> dict[bpy.types.Object, list[bpy.types.Object]]:
    """Return them and all that they depend on, each with its own leaders."""
    graph: dict[bpy.types.Object, list[bpy.types.Object]] = {}
    waiting = list(rigs)
    while waiting:
        if (rig := waiting.pop(0)) not in graph:
            graph[rig] = leaders_of(rig)
            waiting += graph[rig]
    return graph


def leaders_first(rigs: list[bpy.types.Object]) -> list[bpy.types.Object]:
    """Return the same in the order to bake them in."""
    try:
        return list(TopologicalSorter(with_their_leaders(rigs)).static_order())
    except CycleError as error:
        names = [repr(rig.name) for rig in error.args[1][1:]]
        cause = f"{names[0]} goes by itself" if len(names) == 1 else f"{' and '.join(names)} go by each other"
        remedy = "Clear Follow, Walk Beside or Stop With on the one that leads"
        raise InputError(f"{cause}, so none can be baked first. {remedy}.") from error


def last_frame_of(rig: bpy.types.Object) -> int | None:
    """Return where its animation ends, if it has any."""
    animation = keyed_armature(rig).animation_data
    ends = (
        [strip.frame_end for track in animation.nla_tracks if not track.mute for strip in track.strips]
        if animation
        else []
    )
    ends += [animation.action.frame_range[1]] if animation and animation.action else []
    return round(max(ends)) if ends else None


def bodies_in(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return the creatures and the members of herds that are animated, and would be rendered."""
    rigs = [rig for rig in scene.objects if rig.type == "ARMATURE" and rig.animation_data]
    shown = [rig for rig in rigs if not rig.hide_render and rig.name in bpy.context.view_layer.objects]
    built = {original: is_built(original) for original in map(original_of, shown) if original.motor_babble.parts}
    return [rig for rig in shown if built.get(original_of(rig)) and last_frame_of(rig) is not None]


def link_moves(rigs: list[bpy.types.Object], scene: bpy.types.Scene, frames: np.ndarray) -> Steps[list[np.ndarray]]:
    """Return for each the matrices (frames, links, 4, 4) from its body at rest, in the standard space, to the world."""
    numbers, rests = [], []
    for rig in rigs:
        creature, rigging = creature_of(original_of(rig)), rigging_of(original_of(rig))
        links = [link if link.name in rigging.carriers else creature.links[link.parent] for link in creature.links]
        numbers.append([rig.pose.bones.find(link.name) for link in links])
        rests.append(np.linalg.inv(rigging.placements[[list(rigging.carriers).index(link.name) for link in links]]))
    moves = [np.zeros((len(frames), len(own), 4, 4), np.float32) for own in numbers]
    with as_rendered(rigs, scene):
        for row, frame in enumerate(frames):
            rig_state.go_to(scene, frame)
            for rig, own, rest, found in zip(rigs, numbers, rests, moves, strict=True):
                columns = np.zeros((len(rig.pose.bones), 4, 4), np.float32)
                rig.pose.bones.foreach_get("matrix", columns.ravel())
                found[row] = world_matrix(rig) @ columns[own].swapaxes(1, 2) @ rest
            yield Progress("Watching the others", row / len(frames))
    return moves


def carried_points(moves: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return where matrices (frames, n, 4, 4) take a point (n, 3) each."""
    return (moves[..., :3, :3] @ points[..., None])[..., 0] + moves[..., :3, 3]


def presences(rigs: list[bpy.types.Object], scene: bpy.types.Scene, frames: np.ndarray) -> Steps[list[Presence]]:
    found = []
    for rig, moves in zip(rigs, (yield from link_moves(rigs, scene, frames)), strict=True):
        bulk = bulk_of(creature_of(original_of(rig)))
        unit = np.linalg.norm(moves[0, 0, :3, 0])
        found.append(Presence(carried_points(moves[:, bulk.links], bulk.points), unit * bulk.radii))
    return found
