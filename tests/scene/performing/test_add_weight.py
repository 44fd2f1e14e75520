import json

import blocking
import bpy
import numpy as np
import pytest
from support import all_heads, frames_of, keys_of, ops, visible_skin, world_heads

from motor_babble.scene.rig import curves, rig_state
from motor_babble.scene.steps import finish
from motor_babble.scene.storage import building
from motor_babble.scene.storage.creatures import creature_of, rigging_of


def weighted(rig, action, engine="mujoco"):
    settings = rig.motor_babble
    settings.imitation.action, settings.engine, settings.workers = action, engine, 2
    ops.add_weight()
    return rig.animation_data.action


def size_of(rig):
    return np.linalg.norm(rigging_of(rig).to_world(rig)[:3, 0])


def paws(rig):
    """Return the skin's lowest point under each foot on each frame, shape (frames, feet, 3), in standard sizes."""
    creature = creature_of(rig)
    frames = frames_of(rig)
    heads = world_heads(rig, frames)
    first = visible_skin(int(frames[0]))
    soles = [
        np.linalg.norm(first - heads[creature.links[foot].name][0] * (1, 1, 0), axis=1).argmin()
        for foot in creature.feet
    ]
    return np.array([visible_skin(int(frame))[soles] for frame in frames]) / size_of(rig)


@pytest.mark.parametrize("engine", ["mujoco", pytest.param("pybullet", marks=pytest.mark.slow)])
def test_a_blocked_bow_keeps_its_timing_and_its_pose_and_stays_out_of_the_floor(cat, engine):
    own = blocking.bow(cat)
    before = keys_of(own)
    rig_state.play(cat, own)
    keyed = world_heads(cat, [1, 16])["head"]
    assert visible_skin(16)[:, 2].min() < -0.05 * size_of(cat)
    action = weighted(cat, own, engine)
    assert (action.name, tuple(action.frame_range)) == ("Bow with weight", (1, 16))
    assert keys_of(own) == before
    assert cat.motor_babble.weight.good, cat.motor_babble.weight.outcome
    assert np.linalg.norm(world_heads(cat, [16])["head"] - keyed[1]) < 0.35 * np.linalg.norm(keyed[1] - keyed[0])
    assert paws(cat)[..., 2].min() > -0.02


@pytest.mark.slow
def test_between_poses_whose_feet_differ_it_steps_and_does_not_slide(cat):
    weighted(cat, blocking.block(cat, "Shift", {1: blocking.AT_REST, 30: ({}, (0.25, 0, -0.02))}))
    soles = paws(cat)
    moves = np.linalg.norm(np.diff(soles[..., :2], axis=0), axis=2)
    is_down = np.maximum(soles[1:, :, 2], soles[:-1, :, 2]) < soles[0, :, 2] + 0.006
    assert np.linalg.norm(soles[-1] - soles[0], axis=1).min() > 0.18
    assert (moves * is_down).sum(0).max() < 0.06


@pytest.mark.slow
def test_stepped_keys_are_played_through_and_not_jumped(cat):
    own = blocking.bow(cat, stepped=True)
    weighted(cat, own)
    heights = world_heads(cat, frames_of(cat))["head"][:, 2]
    assert 0.2 < (heights[0] - heights[8]) / (heights[0] - heights[-1]) < 0.8
    assert {key.interpolation for curve in curves.curves_of(own) for key in curve.keyframe_points} == {"CONSTANT"}
    assert sorted(bpy.data.actions.keys()) == ["Bow", "Bow with weight"]


def tail_turns(rig, action):
    rig_state.play(rig, action)
    bones = rig_state.evaluate(rig, bpy.context.scene, frames_of(rig))
    return (np.linalg.inv(bones["tail.1"]) @ bones["tail.3"])[:, :3, :3]


@pytest.mark.slow
def test_the_slider_frees_the_tail_and_a_held_tail_keeps_to_the_keys(cat):
    wag = {"tail.1": (0, 0, 35)}, (0, 0, 0)
    own = blocking.block(cat, "Wag", {1: blocking.AT_REST, 5: wag, 9: blocking.AT_REST, 16: blocking.AT_REST})
    keyed = tail_turns(cat, own)
    misses = []
    for physical, is_held in ((0, False), (1, False), (1, True)):
        cat.motor_babble.weight.physical, cat.motor_babble.clip.leave_tail = physical, is_held
        misses.append(np.abs(tail_turns(cat, weighted(cat, own)) - keyed).max())
    assert misses[1] > 2 * misses[0]
    assert misses[2] < 0.005


@pytest.mark.slow
def test_a_bone_without_a_joint_and_a_slider_keep_the_artists_motion(cat):
    cat["smile"] = 0.0
    own = blocking.block(cat, "Nod", {1: blocking.AT_REST, 16: ({"head": (0, 20, 0), "tail.3": (0, 0, 40)}, (0, 0, 0))})
    rig_state.play(cat, own)
    for frame, value in ((1, 0.0), (16, 1.0)):
        cat["smile"] = value
        cat.keyframe_insert('["smile"]', frame=frame)
    finish(building.ensure_built(cat, bpy.context, {"tail.3": "RIGID"}))
    assert "tail.3" not in [link.name for link in creature_of(cat).links]
    bpy.context.scene.frame_set(16)
    keyed = np.array(cat.pose.bones["tail.3"].matrix_basis)
    cat.motor_babble.weight.more_time = 2
    assert tuple(weighted(cat, own).frame_range) == (1, 31)
    bpy.context.scene.frame_set(16)
    assert cat["smile"] == pytest.approx(0.5)
    bpy.context.scene.frame_set(31)
    assert np.array(cat.pose.bones["tail.3"].matrix_basis) == pytest.approx(keyed, abs=2e-3)
    assert "2 times as long" in cat.motor_babble.weight.outcome


@pytest.mark.slow
def test_a_clip_that_cannot_be_done_names_its_frames_and_gets_no_tick(cat):
    aloft = {}, (0, 0, 0.5)
    weighted(cat, blocking.block(cat, "Hover", {1: blocking.AT_REST, 4: aloft, 12: aloft}))
    assert not cat.motor_babble.weight.good
    assert "From frame" in cat.motor_babble.weight.outcome


def test_actions_that_hold_nothing_to_perform_are_refused(cat):
    foreign = bpy.data.actions.new("Foreign")
    curves.add_curve(curves.empty_channels(foreign, cat), ('pose.bones["fin"].location', 0), np.array([(1, 0), (9, 1)]))
    refusals = {
        bpy.data.actions.new("Empty"): "is empty",
        foreign: "moves no bone",
        blocking.block(cat, "One key", {5: blocking.BOWING}): "holds a single pose",
        blocking.block(cat, "Same twice", {1: blocking.BOWING, 20: blocking.BOWING}): "holds a single pose",
    }
    for action, words in refusals.items():
        with pytest.raises(RuntimeError, match=words):
            weighted(cat, action)
    assert len(bpy.data.actions) == len(refusals)


@pytest.mark.slow
def test_a_file_of_another_skeleton_is_performed(humanoid):
    humanoid.motor_babble.imitation.end = 1
    ops.add_weight()
    assert humanoid.animation_data.action.name == "stroll with weight"
    heads = all_heads(humanoid, frames_of(humanoid)[[0, -1]])
    assert np.linalg.norm((heads[1] - heads[0]).mean(0)) > 0.3 * size_of(humanoid)
    assert heads[1, :, 2].max() > 0.85 * heads[0, :, 2].max()


@pytest.mark.slow
def test_the_command_needs_no_gait_and_reports_its_misses(cat, run, tmp_path):
    blocking.bow(cat)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cat.blend"))
    done = run("perform", "cat.blend", "--clip", "Bow", "--strength", "2", "--out", "bow.glb", "--report", "bow.json")
    assert done.returncode == 0, done.stderr
    assert "2 times its own strength" in done.stdout
    misses = json.loads((tmp_path / "bow.json").read_text())["misses"]
    assert 0 < misses["error"] < 0.6 * misses["still"]


@pytest.mark.slow
def test_it_leaves_the_start_frame_of_the_next_bake_alone(cat):
    bpy.context.scene.frame_end, bpy.context.scene.frame_start = 1100, 1001
    weighted(cat, blocking.block(cat, "Late", {1010: blocking.AT_REST, 1020: blocking.BOWING}))
    assert tuple(cat.animation_data.action.frame_range) == (1010, 1020)
    assert cat.motor_babble.start_frame == 1001
