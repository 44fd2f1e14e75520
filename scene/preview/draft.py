"""The live draft: one looping stride of the plan alone, which follows every tick and slider."""

from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ...models.gait.style.planner import Plan, Planner
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.body.pose_solver import Configuration
from ...sim.errors import InputError
from ...sim.motion.waves import harmonics
from ..methods.gait import checked_choices
from ..rig.rig_state import frame_rate
from ..storage.coactivations import planner_of
from ..storage.picks import is_mid_edit, one_edit
from .playback import show_poses

DRAFT = "the draft"
FEWEST_FRAMES = 4


def planned_poses(planner: Planner, plan: Plan, phases: np.ndarray) -> Pose:
    position, rotation, angles = Configuration.of(planner.creature, harmonics(phases) @ planner.poses(plan))
    return Kinematics(planner.creature).pose(angles, position, rotation)


def draft_poses(rig: bpy.types.Object, rate: float) -> Pose:
    """Return the plan's poses on the spot, for each frame of a stride and one more, at `rate` frames a second."""
    choices = checked_choices(rig)
    planner = planner_of(rig)
    plan = planner.plan(choices)
    count = max(round(rig.motor_babble.scale.real_time(1 / plan.strides[0].frequency) * rate), FEWEST_FRAMES)
    return planned_poses(planner, plan, np.arange(count + 1) / count)


def show_draft(rig: bpy.types.Object, context: bpy.types.Context) -> None:
    scene = context.scene
    settings = rig.motor_babble
    played = scene.frame_current - settings.start_frame if settings.previewing == DRAFT else 0
    pose = draft_poses(rig, frame_rate(scene))
    show_poses(rig, context, DRAFT, pose, cyclic=True)
    scene.frame_set(settings.start_frame + played % (len(pose.positions) - 1))


def follow(rig: bpy.types.Object, context: bpy.types.Context) -> None:
    """If any preview is on, show the draft of the present settings in its place."""
    if rig.motor_babble.previewing and not is_mid_edit():
        with suppress(InputError):  # The panel says what is wrong.
            show_draft(rig, context)


def on_style_changed(owner: Any, context: bpy.types.Context) -> None:
    follow(owner.id_data, context)


def on_picked(item: Any, context: bpy.types.Context) -> None:
    """A tick selects its row, so that the controls under the list are its own. The draft plays on."""
    settings = item.id_data.motor_babble
    if not is_mid_edit():
        with one_edit():
            settings.coactivation_index = settings.coactivations.values().index(item)
    follow(item.id_data, context)
