import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CAT_FEET, all_heads, frames_of, keys_of, ops

from motor_babble.scene.baking.key_poses import fitted
from motor_babble.scene.rig import curves
from motor_babble.scene.storage.results import result_of


def keyed_frames(action):
    frames = {}
    for (path, _), keys in keys_of(action).items():
        if len(keys) > 1:
            frames.setdefault(curves.bone_of(path), set()).add(tuple(frame for frame, _ in keys))
    return frames


@pytest.mark.parametrize(("template", "fps"), [("cat", 24), ("cat", 60), ("humanoid", 30)])
@pytest.mark.slow
def test_a_walk_on_its_poses_has_few_shared_bezier_keys_and_stays_near_the_full_bake(template, fps):
    ops.add_template(template=template)
    rig = bpy.context.object
    settings = rig.motor_babble
    settings.seconds, bpy.context.scene.render.fps = 6, fps
    ops.bake()
    full = all_heads(rig, frames_of(rig))
    settings.clip.keys_on = "POSES"
    ops.bake()
    action = rig.animation_data.action
    assert np.linalg.norm(all_heads(rig, frames_of(rig)) - full, axis=2).max() < 0.01 * settings.height
    frames = keyed_frames(action)
    strides = settings.seconds / settings.scale.real_time(result_of(rig).period)
    assert all(len(own) == 1 and len(next(iter(own))) <= 10 * strides + 1 for own in frames.values())
    assert frames["thigh.L"] == frames["shin.L"] != frames["thigh.R"]
    moving = [curve for curve in curves.curves_of(action) if len(curve.keyframe_points) > 1]
    assert {key.interpolation for curve in moving for key in curve.keyframe_points} == {"BEZIER"}


@pytest.mark.slow
def test_planted_feet_hold_still_between_the_poses(steerable):
    steerable.motor_babble.seconds = 6
    feet = [steerable.pose.bones.find(name) for name in CAT_FEET]
    speeds = []
    for steerable.motor_babble.clip.keys_on in ("FRAMES", "POSES"):
        ops.bake()
        speeds.append(np.linalg.norm(np.diff(all_heads(steerable, range(60, 145))[:, feet], axis=0), axis=2) * 24)
    planted = speeds[0] < 0.1 * steerable.motor_babble.speed
    assert planted.mean() > 0.25
    assert speeds[1][planted].mean() < speeds[0][planted].mean() + 0.02


@pytest.mark.slow
def test_a_loop_on_its_poses_closes_smoothly(steerable):
    steerable.motor_babble.clip.loop, steerable.motor_babble.clip.keys_on = True, "POSES"
    ops.bake()
    last = frames_of(steerable)[-1]
    heads = all_heads(steerable, [1, last - 0.1, last, last + 0.1])
    assert np.ptp(heads[2] - heads[0], axis=0).max() < 1e-4
    assert np.abs(np.diff(heads[1:], 2, axis=0)).max() < 1e-3
    assert all(len(next(iter(own))) <= 10 for own in keyed_frames(steerable.animation_data.action).values())


@given(st.lists(st.floats(-1, 1), min_size=4, max_size=4), st.sets(st.integers(1, 29), max_size=5))
def test_any_keys_give_a_cubic_back(coefficients, inner):
    values = np.polyval(coefficients, np.linspace(-1, 1, 31))[:, None]
    keys, _, found = fitted(values, np.array([0, *sorted(inner), 30]), np.ones(31), cyclic=False)
    assert np.abs(found - values).max() < 1e-3
    assert keys[[0, -1]] == pytest.approx(values[[0, -1]])
