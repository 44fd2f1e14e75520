"""Follow, Walk Beside, Stop With and the offsets of a shared path, as a way and a timetable."""

import bpy
import numpy as np

from ...models.herds.terrain import footprint_of
from ...models.shots.company import Escort, escort, evenly_spaced, offset
from ...sim.errors import InputError
from ..steps import Steps
from ..storage.creatures import creature_of
from . import scenery
from .others import carried_points, last_frame_of, leaders_first, link_moves, original_of
from .stage import Stage

BLUR = 0.35  # Of its length, over which the direction of a way is averaged.
FOLLOWING_GAP = 0.5  # Of the longer body.
PASSING_GAP = 0.1


def _handedness(stage: Stage) -> float:
    """A mirrored rig has its left on the other side."""
    return float(np.sign(np.linalg.det(stage.to_world)))


def own_path(rig: bpy.types.Object, stage: Stage, dimensions: int = 2) -> np.ndarray:
    """Return the shot's Path, with its offsets."""
    shot = rig.motor_babble.shot
    path = scenery.read_path(shot.path, stage, dimensions)
    if not (shot.path_side or shot.path_along):
        return path
    left, ahead = map(stage.scale.standard_length, (shot.path_side * _handedness(stage), shot.path_along))
    return evenly_spaced(offset(path, left, ahead, BLUR * footprint_of(creature_of(rig)).length))


def _escorting(rig: bpy.types.Object, stage: Stage, leader: bpy.types.Object, dimensions: int) -> Steps[Escort]:
    leaders_first([rig])
    shot = rig.motor_babble.shot
    if leader not in stage.scene.objects.values():
        raise InputError(f"{leader.name!r} is no longer in the scene. Clear it, or choose another creature.")
    theirs = creature_of(original_of(leader))
    last = last_frame_of(leader) or stage.first_frame
    frames = np.arange(stage.first_frame, max(last, stage.first_frame + 1) + 1)
    (moves,) = yield from link_moves([leader], stage.scene, frames)
    stage.scene.frame_set(stage.first_frame)
    centres = stage.to_standard(theirs.mass_shares @ carried_points(moves, theirs.centres))[:, :dimensions]
    steps = stage.frame_of(np.arange(max(stage.step_of(frames[-1]), 2)))
    track = np.column_stack([np.interp(steps, frames, column) for column in centres.T]).round(4)
    size = float(np.linalg.norm(moves[0, 0, :3, 0])) / stage.unit
    own, other = footprint_of(creature_of(rig)), footprint_of(theirs)
    longer = max(own.length, size * other.length)
    distance = stage.scale.standard_length(shot.distance)
    left = ahead = 0.0
    if leader == shot.follow:
        ahead = -abs(distance) or size * other.discs[0] - own.discs[-1] - own.radius - FOLLOWING_GAP * longer
    elif leader == shot.beside:
        left = _handedness(stage) * (distance or own.radius + size * other.radius + PASSING_GAP * longer)
    if not (found := escort(track, stage.rate, left, round(float(ahead), 4), BLUR * longer)):
        raise InputError(f"{leader.name!r} goes nowhere after frame {stage.first_frame}. Direct it and bake it first.")
    return found


def escort_of(rig: bpy.types.Object, stage: Stage, dimensions: int = 2) -> Steps[Escort | None]:
    """Return how it keeps with the creature that it follows or walks beside, if any."""
    shot = rig.motor_babble.shot
    ways = {"Path": shot.path, "Chase": shot.quarry, "Follow": shot.follow, "Walk Beside": shot.beside}
    ways |= {"Set Speed": shot.use_speed, "Arrive On Frame": shot.use_arrival, "Stop With": shot.stop_with}
    if not (leader := shot.follow or shot.beside):
        return None
    if len(given := [name for name, value in ways.items() if value]) > 1:
        raise InputError(f"{leader.name!r} sets its way and its speed, so it takes only one of: {', '.join(given)}.")
    return (yield from _escorting(rig, stage, leader, dimensions))


def shared_stop(rig: bpy.types.Object, stage: Stage) -> Steps[int | None]:
    """Return the step on which the creature of Stop With stops."""
    shot = rig.motor_babble.shot
    if not shot.stop_with:
        return None
    if shot.use_arrival or not shot.path:
        raise InputError("Stop With needs a path, and sets the frame to arrive on. Choose one, and turn that off.")
    arrival = (yield from _escorting(rig, stage, shot.stop_with, 2)).arrival
    if arrival is None:
        raise InputError(f"{shot.stop_with.name!r} does not stop. Give it a path or the cue 'stand', and bake it.")
    return arrival
