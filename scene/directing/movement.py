"""A take is simulated in a world that holds still. This names whatever in the scene does not."""

from collections.abc import Iterator
from typing import NamedTuple

import bpy
import numpy as np

from ...models.requests import Progress
from ..rig import rig_state
from ..rig.constraints import live_constraints
from ..rig.rendering import as_rendered, joined, surfaces, world_matrix
from ..steps import Steps
from .scenery import line_of, obstacles_of
from .stage import Stage

STILL = 0.01  # Of the standard size. What moves less does no harm.
SHAPE_SHARES = (0, 0.23, 0.47, 0.71, 1)  # Of a bake's length, at which shapes are compared. Uneven, for waves' sake.
MOST_NAMED = 2


class Movement(NamedTuple):
    faults: list[str]
    is_followed: bool  # The rig's parent or constraint moves, and all of the scenery goes along, as on a ship's deck.


def holder_matrix(rig: bpy.types.Object) -> np.ndarray:
    """Return what parents and constraints add (4, 4) to a rig's own place, on the present frame."""
    return world_matrix(rig) @ np.linalg.inv(rig.matrix_basis)


def _parents(source: bpy.types.Object) -> Iterator[bpy.types.Object]:
    while source := source.parent:
        yield source


def _scenery(rig: bpy.types.Object, scene: bpy.types.Scene) -> dict[bpy.types.Object, str]:
    shot = rig.motor_babble.shot
    roles = dict.fromkeys(obstacles_of(rig, scene), "obstacle") | {shot.ground: "ground", shot.path: "path"}
    return {source: role for source, role in roles.items() if source}


def _may_deform(source: bpy.types.Object) -> bool:
    is_keyed = any(getattr(source.data, name, None) for name in ("shape_keys", "animation_data"))
    return is_keyed or source.is_instancer or bool(source.modifiers)


def _own_shape(source: bpy.types.Object, role: str, scene: bpy.types.Scene) -> np.ndarray:
    """Return its points (n, 3) in its own space."""
    points = line_of(source, scene) if role == "path" else joined(surfaces(source)).points
    to_own = np.linalg.pinv(world_matrix(source))
    return points @ to_own[:3, :3].T + to_own[:3, 3]


def _furthest(matrices: np.ndarray, points: np.ndarray) -> float:
    """Return how far matrices (frames, 4, 4) ever take points (n, 3) from where the first puts them."""
    moves = (matrices - matrices[0])[:, :3] @ np.column_stack([points, np.ones(len(points))]).T
    return float(np.linalg.norm(moves, axis=1).max())


def _deformations(scenery: dict[bpy.types.Object, str], stage: Stage, frames: np.ndarray) -> Steps[dict]:
    """Return how far, in the world, the points of each object that may change its shape ever move within it."""
    changes = {source: 0.0 for source in scenery if _may_deform(source)}
    shapes: dict[bpy.types.Object, np.ndarray] = {}
    for share in SHAPE_SHARES if changes else ():
        rig_state.go_to(stage.scene, frames[0] + share * (frames[-1] - frames[0]))
        for source in changes:
            shape = _own_shape(source, scenery[source], stage.scene)
            first = shapes.setdefault(source, shape)
            moves = (shape - first) @ world_matrix(source)[:3, :3].T if len(shape) == len(first) else [[np.inf]]
            changes[source] = max(changes[source], float(np.linalg.norm(moves, axis=1).max(initial=0)))
            yield Progress("Checking the scenery", share)
    return changes


def _mover(rig: bpy.types.Object, places: dict[bpy.types.Object, np.ndarray]) -> str:
    """Name the topmost parent that moves, or else what holds the rig."""
    moving = [parent for parent in _parents(rig) if not np.allclose(places[parent], places[parent][0], atol=1e-5)]
    constraints = live_constraints(rig)
    if constraints and not moving:
        return f"The constraint {constraints[0].name!r}"
    return f"The parent {(moving or [rig.parent or rig])[-1].name!r}"


def movement_in(
    rig: bpy.types.Object, stage: Stage, frames: np.ndarray, is_a_shot: bool, travels: bool
) -> Steps[Movement]:
    """Look at the rig's place on the frames, and for a shot at its path, ground and obstacles.

    Args:
        travels: The bake moves the rig's object. A constraint on that then holds it back, which is another fault.
    """
    is_held = travels and bool(live_constraints(rig))
    scenery = _scenery(rig, stage.scene) if is_a_shot else {}
    if not (scenery or rig.parent or live_constraints(rig)):
        return Movement([], False)
    watched = [*scenery, *_parents(rig)]
    rows = []
    with as_rendered([rig, *scenery], stage.scene):
        for frame in frames:
            rig_state.go_to(stage.scene, frame)
            rows.append([np.eye(4) if is_held else holder_matrix(rig), *map(world_matrix, watched)])
            yield Progress("Checking the scenery", len(rows) / len(frames))
        changes = yield from _deformations(scenery, stage, frames)
        corners = {source: np.array(source.bound_box) for source in scenery}
    holders, *matrices = np.swapaxes(rows, 0, 1)
    places = dict(zip(watched, matrices, strict=True))
    carrying = holders @ np.linalg.inv(holders[0])
    body = np.vstack([np.zeros(3), np.eye(3)]) @ stage.to_world[:3, :3].T + stage.to_world[:3, 3]
    carried = _furthest(carrying, body) / stage.unit
    slipped = [_furthest(np.linalg.solve(carrying, places[source]), corners[source]) for source in scenery]
    has_a_deck = bool(scenery) and max(slipped) < STILL * stage.unit and not rig.motor_babble.shot.quarry
    is_followed = carried > STILL and has_a_deck
    faults = []
    if carried > STILL and not is_followed:
        faults.append(
            f"{_mover(rig, places)} moves {rig.name!r} by {stage.scale.in_words(carried)} during the bake, "
            "which its steps cannot follow. "
            "Hold that still, or give the creature a Ground and a Path that move along with it."
        )
    for source, role in scenery.items():
        moved = 0.0 if is_followed else _furthest(places[source], corners[source])
        moved = max(moved, changes.get(source, 0.0)) / stage.unit
        if moved > STILL:
            change = f"moves by {stage.scale.in_words(moved)}" if np.isfinite(moved) else "changes its shape"
            faults.append(
                f"The {role} {source.name!r} {change} during the shot, and the creature knows it only as it is on "
                f"frame {stage.first_frame}. Hold it still, or use a copy that does not move."
            )
    return Movement(faults[:MOST_NAMED], is_followed)
