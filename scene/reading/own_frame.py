"""The frame that a rig is read in. It is upright as the world is, but has the rig's own origin and heading.

So the same rig gives the same numbers, wherever it stands and whichever way it is turned.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np

from ...sim.rotations import from_rotation_vector, unit
from ..rig.followers import CARRYING
from ..rig.rendering import world_matrix

LEVEL_AXIS = 0.7  # The sine of the slope up to which the armature's X axis gives its heading.
FAR = 30.0  # Times the skeleton's size. Further from the origin, single precision would change the body.
CARRIED_ALONG = (*CARRYING, "FOLLOW_PATH")  # Constraints


def frame_of(rig: bpy.types.Object) -> np.ndarray:
    """Return the matrix (4, 4) from the armature's space to its own frame."""
    axes = world_matrix(rig)[:3, :3]
    x, y, _ = unit(axes.T)
    heading = np.arctan2(x[1], x[0]) if abs(x[2]) < LEVEL_AXIS else np.arctan2(-y[0], y[1])
    frame = np.eye(4)
    frame[:3, :3] = from_rotation_vector(np.array([0, 0, -heading])) @ axes
    return frame


@contextmanager
def near_the_origin(rig: bpy.types.Object, scene: bpy.types.Scene) -> Iterator[None]:
    """Shift the scene of a distant rig to the origin, since Blender computes skins and constraints in world space."""
    world = world_matrix(rig)
    heads = np.array([bone.head_local for bone in rig.data.bones]) @ world[:3, :3].T
    with ExitStack() as stack:
        stack.callback(bpy.context.view_layer.update)
        if np.linalg.norm(world[:3, 3]) > FAR * np.ptp(heads, axis=0).max():
            for top in (source for source in scene.objects if not source.parent and not _is_carried(source)):
                stack.callback(setattr, top, "delta_location", top.delta_location.copy())
                top.delta_location = np.array(top.delta_location) - world[:3, 3]
            bpy.context.view_layer.update()
        yield


def _is_carried(source: bpy.types.Object) -> bool:
    constraints = [each for each in source.constraints if each.type in CARRIED_ALONG and not each.mute]
    return any(each.influence and getattr(each, "target", True) for each in constraints)
