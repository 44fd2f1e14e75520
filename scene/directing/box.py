"""The box that a tracker pushes: read from the scene, and keyed in a bake."""

import bpy
import numpy as np

from ...sim.errors import InputError
from ...sim.motion.sampling import cubic
from ...sim.shot import Box, Take
from ..rig import curves
from ..rig.rendering import world_matrix
from ..rig.tracks import travel_tracks
from .scenery import shown
from .stage import Stage

BOX_HOME = "motor_babble_box"  # On a box's action: the location that it starts from.


def _box_at_home(box: bpy.types.Object) -> np.ndarray:
    """Return the box's `matrix_basis`, as it was before any bake moved it."""
    basis = np.array(box.matrix_basis)
    action = box.animation_data and box.animation_data.action
    basis[:3, 3] = action[BOX_HOME] if action and BOX_HOME in action else basis[:3, 3]
    return basis


def read_box(rig: bpy.types.Object, stage: Stage) -> Box:
    settings = rig.motor_babble
    box = rig.motor_babble.shot.box
    if box.library or box.type != "MESH" or not box.data.vertices:
        raise InputError(f"The box {box.name!r} must be a local mesh with some size. Choose another.")
    with shown(box, "box", stage.scene):
        world = world_matrix(box) @ np.linalg.pinv(box.matrix_basis) @ _box_at_home(box)
        corners = stage.to_standard(np.array(box.bound_box) @ world[:3, :3].T + world[:3, 3])
    edge = max((corners[corner] - corners[0] for corner in (1, 3, 4)), key=lambda side: np.linalg.norm(side[:2]))
    heading = float(np.arctan2(edge[1], edge[0]))
    local = (corners[:, :2] @ (1, 1j)) * np.exp(-1j * heading)
    x, y = corners[:, :2].mean(0).round(5).tolist()
    halves = (np.ptp([local.real, local.imag], axis=1) / 2).round(5).tolist()
    mass = round(settings.shot.box_mass / sum(part.mass for part in settings.parts), 5)
    return Box((x, y, round(heading, 5)), (halves[0], halves[1]), round(float(np.ptp(corners[:, 2])), 5), mass)


def box_track(rig: bpy.types.Object, stage: Stage, take: Take, frames: int) -> np.ndarray:
    """Return the box's `matrix_basis` in each frame of the take."""
    assert take.box is not None
    box = rig.motor_babble.shot.box
    steps = np.arange(frames) * stage.frame_time * stage.rate
    with shown(box, "box", stage.scene):
        to_parent = (np.array(box.matrix_basis) @ np.linalg.pinv(world_matrix(box)))[:3, :3]
    track = np.tile(_box_at_home(box), (frames, 1, 1))
    track[:, :3, 3] += (cubic(take.box, np.minimum(steps, len(take.box) - 1)) - take.box[0]) @ (
        to_parent @ stage.to_world[:3, :2]
    ).T
    return track


def key_box(rig: bpy.types.Object, name: str, track: np.ndarray) -> None:
    """Give the box an action of its own. The one that it had is kept in the file."""
    box = rig.motor_babble.shot.box
    action = curves.key_tracks(box, f"{name} {box.name}", rig.motor_babble.start_frame, travel_tracks(box, track))
    action[BOX_HOME] = track[0, :3, 3].tolist()
    animation = box.animation_data_create()
    if animation.action:
        animation.action.use_fake_user = True
    animation.action = action
    animation.action_slot = action.slots[0]
