"""A gait's motion as keyframes at the scene's frame rate."""

from dataclasses import dataclass

import bpy
import numpy as np

from ..sim.errors import InputError
from . import keying, rig_state
from .creatures import creature_of, rigging_of
from .curves import GAIT_MARK
from .results import active_gait, gait_of

MOST_FRAMES = 100_000
NOTICEABLE = 0.03  # How far constraints may hold the skin's bones from the motion, in sizes, before the artist is told.


@dataclass(frozen=True)
class Keyed:
    action: bpy.types.Action
    last_frame: int
    warnings: list[str]


def frame_rate(scene: bpy.types.Scene) -> float:
    return scene.render.fps / scene.render.fps_base


def wanted_duration(rig: bpy.types.Object) -> float:
    """Return the length [s] of the motion to bake, in standard time."""
    return rig.motor_babble.seconds / rig.motor_babble.size**0.5


def check_length(rig: bpy.types.Object, scene: bpy.types.Scene) -> None:
    frames = rig.motor_babble.seconds * frame_rate(scene)
    if frames > MOST_FRAMES:
        raise InputError(f"That is {frames:,.0f} frames and the limit is {MOST_FRAMES:,}. Ask for fewer seconds.")


def key_gait(rig: bpy.types.Object, scene: bpy.types.Scene, name: str) -> Keyed:
    """Return a new action of the selected gait's stored motion, which is not yet assigned to the rig."""
    check_length(rig, scene)
    creature, gait, settings = creature_of(rig), gait_of(rig), rig.motor_babble
    frame_time = 1 / frame_rate(scene) / settings.size**0.5
    count = max(int(min(wanted_duration(rig), gait.motion.duration) / frame_time + 1e-3), 1)
    pose = gait.motion.at(creature, np.arange(count + 1) * frame_time)
    action, miss = keying.key_poses(rig, scene, rigging_of(rig), creature, pose, name, settings.start_frame)
    action[GAIT_MARK] = gait.preset
    warnings = [gait.notice] if gait.notice else []
    if miss > NOTICEABLE:
        warnings.append(
            f"The constraints of {rig.name!r} hold some bones about {miss:.0%} of its height from the simulated pose. "
            "If that shows, mute them and bake again, or give each IK chain a pole of its own."
        )
    return Keyed(action, settings.start_frame + count, warnings)


def bake(rig: bpy.types.Object, scene: bpy.types.Scene) -> Keyed:
    """Key the gait as a new action and make it the rig's own. The one that it replaces is kept in the file."""
    _, earlier = rig_state.capture(rig, scene)
    keyed = key_gait(rig, scene, rig.motor_babble.action_name or f"{rig.name} {active_gait(rig).name}")
    keyed.action.use_fake_user = True
    rig_state.play(rig, keyed.action)
    if earlier and not earlier.users:
        earlier.use_fake_user = True
    scene.frame_set(scene.frame_current)
    return keyed
