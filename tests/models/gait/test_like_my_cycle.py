"""A style that is fitted to one of the artist's cycles."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from support import ops

from motor_babble.models.gait.style.like_a_cycle import fit_style
from motor_babble.models.gait.style.planner import Choices, Planner
from motor_babble.scene.storage.coactivations import planner_of
from motor_babble.scene.storage.results import gait_of
from motor_babble.scene.storage.style import choices_of
from motor_babble.sim.body.pose_solver import Configuration
from motor_babble.sim.motion.sampling import RATE
from motor_babble.sim.motion.style import Style
from motor_babble.sim.motion.waves import harmonics
from motor_babble.sim.references.clip import FittedClip


def clip_of(planner, choices, start):
    """Return the draft of some choices as a cycle that begins at that phase."""
    plan = planner.plan(choices)
    stride = plan.strides[0]
    shares = np.linspace(0, 1, round(RATE / stride.frequency) + 1)
    position, rotation, angles = Configuration.of(planner.creature, harmonics(start + shares) @ planner.poses(plan))
    position[:, 0] += shares * stride.speed / stride.frequency
    return FittedClip("Cycle", position, rotation, angles, stride.contacts.progress(start + shares)[1] == 0, True)


@pytest.mark.parametrize(
    ("preset", "style"),
    [
        ("walk", Style(stride_length=0.8, step_height=1.8, head_carriage=-0.6, footfall_lag=-0.1)),
        ("trot", Style(body_height=-0.3, tail_carriage=0.5)),
    ],
)
def test_a_style_comes_back_from_a_cycle_in_that_style(creature, babbling, preset, style):
    planner = Planner(creature, babbling.coactivations)
    palette = planner.palette(preset)
    clip = clip_of(planner, Choices(preset, 0.85 * palette.stride.speed, style, tuple(palette.proposal)), 0.3)
    *_, (_, fitted) = fit_style(planner, clip)
    assert fitted.preset == preset
    assert fitted.style.footfall_lag == pytest.approx(style.footfall_lag, abs=0.02)
    assert fitted.style.step_height == pytest.approx(style.step_height, abs=0.3)
    again = clip_of(planner, fitted, 0.3)
    assert again.duration == pytest.approx(clip.duration, rel=0.03)
    plain = clip_of(planner, replace(fitted, style=Style(), picks=tuple(palette.proposal)), 0.3)
    places = [each.frames(creature).centres.mean(0)[:, 2] for each in (clip, again, plain)]
    assert np.abs(places[1] - places[0]).mean() < 0.4 * np.abs(places[2] - places[0]).mean()


def test_the_button_takes_the_cadence_of_a_baked_loop_and_its_style_can_be_saved(steerable):
    settings = steerable.motor_babble
    settings.clip.loop = True
    ops.bake()
    settings.style.cycle = steerable.animation_data.action
    ops.preset(gait="trot")
    ops.like_my_cycle()
    choices = choices_of(steerable)
    assert choices.preset == "walk"
    frequency = planner_of(steerable).plan(choices).strides[0].frequency
    assert frequency == pytest.approx(gait_of(steerable).stride.frequency, rel=0.1)
    ops.save_mood(name="Mine")
    ops.mood(mood="sneak")
    ops.mood(mood="Mine")
    assert choices_of(steerable).picks == choices.picks


@pytest.mark.parametrize(("angles", "cause"), [((0, 0.5, 1), "is no cycle"), ((0, 1, 0), "does not step forward")])
def test_an_action_that_is_no_gait_gets_a_message_and_changes_nothing(steerable, angles, cause):
    with pytest.raises(RuntimeError, match="No cycle is chosen"):
        ops.like_my_cycle()
    head = steerable.pose.bones["head"]
    head.rotation_mode = "XYZ"
    for frame, angle in zip((1, 15, 30), angles, strict=True):
        head.rotation_euler.x = angle
        head.keyframe_insert("rotation_euler", frame=frame)
    before = choices_of(steerable)
    steerable.motor_babble.style.cycle = bpy.data.actions[0]
    with pytest.raises(RuntimeError, match=cause):
        ops.like_my_cycle()
    assert choices_of(steerable) == before
