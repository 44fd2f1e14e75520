"""Loops, travel, clean-ups, fitting a bake into a shot, and export."""

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CAT_FEET, all_heads, frames_of, keys_of, ops

from motor_babble.scene.baking.actions import BakedAction
from motor_babble.scene.baking.game_set_names import taking_names
from motor_babble.scene.files import documents
from motor_babble.scene.files.glb import Glb
from motor_babble.scene.rig import curves, own_keys, rig_state
from motor_babble.scene.rig.tracks import needed_keys
from motor_babble.scene.storage import creatures, results
from motor_babble.sim.motion import clips
from motor_babble.sim.motion.clips import true_period
from motor_babble.sim.motion.foot_locking import lock_feet
from motor_babble.sim.motion.measures import measure
from motor_babble.sim.motion.motion import Motion


def key_count(rig):
    return sum(map(len, keys_of(rig.animation_data.action).values()))


@pytest.mark.parametrize("travel", ["AUTO", "BONES", "ROOT", "OBJECT", "NONE"])
@pytest.mark.slow
def test_a_loop_closes_its_seam_and_repeats_without_drift(steerable, travel):
    steerable.rotation_euler.z, steerable.location.x = 1.0, 2
    bpy.context.view_layer.update()
    if travel == "ROOT":
        ops.add_root_bone()
    steerable.motor_babble.clip.loop, steerable.motor_babble.clip.travel = True, travel
    ops.bake()
    length = len(frames_of(steerable)) - 1
    heads = all_heads(steerable, 1 + np.arange(2 * length + 1))
    stride, steps = heads[length] - heads[0], np.linalg.norm(np.diff(heads, axis=0), axis=2).max(1)
    assert np.ptp(stride, axis=0).max() < 1e-5
    assert abs(stride[0, 2]) < 1e-5
    speed = steerable.motor_babble.speed * (travel != "NONE")
    assert stride[0, :2] * 24 / length == pytest.approx(speed * np.array([np.sin(1), -np.cos(1)]), abs=0.1)
    assert max(steps[length - 1], steps[length]) <= steps[1 : length - 1].max() + 1e-6
    bends = np.linalg.norm(np.diff(heads, 2, axis=0), axis=2).max(1)
    assert bends[length - 1] < 1.2 * bends[: length - 1].max()
    assert np.abs(all_heads(steerable, [1 + 50 * length])[0] - heads[0] - 50 * stride).max() < 1e-3
    assert (("location", 0) in keys_of(steerable.animation_data.action)) == (travel in ("AUTO", "OBJECT"))
    if travel == "ROOT":
        root = steerable.matrix_world @ steerable.pose.bones["root"].head
        assert abs(root.z) < 1e-4
        assert np.linalg.norm(all_heads(steerable, [1 + 50 * length])[0, 1, :2] - root.xy) < 0.3


@pytest.mark.parametrize(("frames", "foot"), [(20, "hind_paw.R"), (55, "front_paw.L")])
@pytest.mark.slow
def test_a_loop_has_the_frames_and_the_first_foot_that_were_asked_for(steerable, frames, foot):
    clip = steerable.motor_babble.clip
    clip.loop, clip.loop_frames, clip.first_foot, clip.markers, clip.repeats = True, frames, foot, True, 2
    ops.bake()
    markers = sorted((marker.frame, marker.name) for marker in steerable.animation_data.action.pose_markers)
    assert len(frames_of(steerable)) == 2 * frames + 1
    assert len(markers) == 8 * round(frames / 19)
    assert foot in (markers[0][1], markers[-1][1])
    assert {name for _, name in markers} == set(CAT_FEET)
    ahead = -all_heads(steerable, frames_of(steerable))[..., 1]
    lead = ahead[:, steerable.pose.bones.find(foot)] - ahead[:, 0]
    assert lead[0] > lead.max() - 0.3 * np.ptp(lead), "a foot lands at the front of its sweep"
    clip.first_foot = "head"
    with pytest.raises(RuntimeError, match=r"'head' is no foot.*front_paw.L"):
        ops.bake()


@pytest.mark.slow
def test_travel_on_the_object_shows_the_same_motion_and_does_not_move_its_home(steerable):
    settings = steerable.motor_babble
    settings.seconds, settings.shot.turn, steerable.location.x = 4, 0.3, 1
    ops.bake()
    on_bones, settings.clip.travel = all_heads(steerable, [1, 50, 97]), "OBJECT"
    ops.preview_shot()
    bpy.context.scene.frame_set(80)
    ops.end_preview()
    assert tuple(steerable.location) == (1, 0, 0)
    for settings.clip.travel in ("OBJECT", "OBJECT", "BONES"):
        ops.bake()
        assert np.abs(all_heads(steerable, [1, 50, 97]) - on_bones).max() < 1e-3
    settings.clip.travel = "ROOT"
    with pytest.raises(RuntimeError, match="Press Add Root Bone"):
        ops.bake()


def test_fewer_keys_stay_within_the_stated_error(steerable):
    steerable.motor_babble.seconds = 4
    ops.bake()
    full, count = all_heads(steerable, frames_of(steerable)), key_count(steerable)
    steerable.motor_babble.clip.key_error = 0.01
    ops.bake()
    assert key_count(steerable) < 0.45 * count
    assert len(bpy.data.actions) == 2
    assert np.linalg.norm(all_heads(steerable, frames_of(steerable)) - full, axis=2).max() <= 0.01


@given(st.lists(st.floats(-10, 10), min_size=2, max_size=60), st.floats(0.001, 3))
def test_the_keys_that_are_kept_give_every_value_within_the_tolerance(values, tolerance):
    values, frames = np.array(values), np.arange(len(values))
    kept = needed_keys(values, tolerance)
    assert np.abs(np.interp(frames, frames[kept], values[kept]) - values).max() <= tolerance


@given(st.floats(-50, 50), st.floats(-50, 50), st.floats(-3, 3))
def test_a_clip_in_place_is_the_same_wherever_it_was_made(creature, gait, x, y, heading):
    clip = clips.cut(creature, gait.motion, np.linspace(3, 4, 9), 0.7)
    moved = Motion.of(clip.moved(clips.placement(x, y, heading)).pose, gait.motion.contacts, 30)
    own, other = (
        clips.cut(creature, m, np.arange(9) / 30, 0.2) for m in (Motion.of(clip.pose, moved.contacts, 30), moved)
    )
    assert np.allclose(*(each.moved(np.linalg.inv(each.track)).pose.positions for each in (own, other)), atol=1e-4)


def test_locked_feet_slide_far_less_and_the_body_is_not_moved(creature, gait):
    locked = lock_feet(creature, gait.motion)
    assert measure(creature, locked, gait.goal).slip < 0.6 * gait.measures.slip
    assert np.allclose(locked.positions[:, :2], gait.motion.positions[:, :2], atol=1e-5)


def test_a_bake_blends_in_from_the_pose_and_place_at_its_first_frame(steerable):
    settings, pelvis, head = steerable.motor_babble, steerable.pose.bones["pelvis"], steerable.pose.bones["head"]
    pelvis.location, pelvis.rotation_quaternion, head.rotation_quaternion = (
        (2, 1, 0),
        (0.7, 0, 0, 0.7),
        (0.9, 0.4, 0, 0),
    )
    for bone, channel in ((pelvis, "location"), (pelvis, "rotation_quaternion"), (head, "rotation_quaternion")):
        bone.keyframe_insert(channel, frame=30)
    before = all_heads(steerable, [30])[0]
    settings.start_frame, settings.seconds, settings.clip.blend_in = 30, 4, 12
    ops.bake()
    heads = all_heads(steerable, frames_of(steerable))
    facing, travel = (before[4] - before[0])[:2], (heads[-1, 0] - heads[0, 0])[:2]
    assert np.abs(heads[0] - before).max() < 1e-4
    assert np.linalg.norm(np.diff(heads[:8], axis=0), axis=2).max() < 0.06
    assert facing @ travel > 0.98 * np.linalg.norm(facing) * np.linalg.norm(travel)


def test_parts_left_to_the_artist_keep_their_keys_through_every_bake(steerable):
    head, settings = steerable.pose.bones["head"], steerable.motor_babble
    for frame, head.rotation_quaternion in ((1, (1, 0, 0, 0)), (40, (0.9, 0, 0, 0.4))):
        head.keyframe_insert("rotation_quaternion", frame=frame)
    own, settings.clip.leave_head, settings.seconds = keys_of(steerable.animation_data.action), True, 2
    bpy.context.scene.frame_set(9)
    turned = tuple(head.rotation_quaternion)
    for _ in range(2):
        ops.bake()
        keys = keys_of(steerable.animation_data.action)
        assert {path: keys[path] for path in keys if "head" in path[0] or "neck" in path[0]} == own
        assert tuple(head.rotation_quaternion) == turned
        assert any("tail" in path for path, _ in keys)


def test_a_bake_pushed_to_the_nla_plays_under_the_artists_action(steerable):
    steerable.pose.bones["head"].keyframe_insert("scale")
    own, settings = steerable.animation_data.action, steerable.motor_babble
    settings.clip.to_nla, settings.seconds, settings.start_frame = True, 3, 10
    ops.bake()
    (strip,) = steerable.animation_data.nla_tracks[0].strips
    assert steerable.animation_data.action == own
    assert (strip.frame_start, strip.frame_end) == (10, 82)
    assert np.diff(all_heads(steerable, [10, 82])[:, 0, 1]) < -1


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
@pytest.mark.parametrize("travel", ["BONES", "OBJECT"])
@pytest.mark.slow
def test_an_exported_loop_plays_as_it_did_and_the_scene_is_unchanged(steerable, tmp_path, suffix, travel):
    steerable.pose.bones["head"].keyframe_insert("location")
    steerable.animation_data.nla_tracks.new().strips.new("mine", 1, steerable.animation_data.action)
    clip, scene = steerable.motor_babble.clip, bpy.context.scene
    clip.loop, clip.repeats, clip.travel = True, 3, travel
    ops.bake()
    names, baked = steerable.pose.bones.keys(), all_heads(steerable, frames_of(steerable))
    before = rig_state.capture(steerable, scene), len(bpy.data.actions), bpy.context.selected_objects
    ops.export_clip(filepath=str(tmp_path / f"loop{suffix}"))
    assert (rig_state.capture(steerable, scene), len(bpy.data.actions), bpy.context.selected_objects) == before
    assert [track.mute for track in steerable.animation_data.nla_tracks] == [False]
    documents.load(str(tmp_path / f"loop{suffix}"))
    rig = documents.find_rig(None)
    played = all_heads(rig, frames_of(rig))[:, [rig.pose.bones.find(name) for name in names]]
    assert len(bpy.data.actions) == 1
    assert np.abs(played - baked).max() < 1e-3


@pytest.mark.trains
def test_the_game_set_has_clips_that_do_what_they_are_called(two_gaits, tmp_path):
    walk, trot = (gait.stride.speed * 0.75**0.5 for gait in results.current_gaits(two_gaits).values())
    two_gaits.motor_babble.clip.markers = True
    ops.export_game_set(filepath=str(tmp_path / "set.glb"))
    assert creatures.creature_of(two_gaits)
    assert not two_gaits.animation_data
    written = {animation["name"]: animation for animation in Glb(tmp_path / "set.glb").document["animations"]}
    loops = {f"Cat {label}-loop" for label in ("idle", "walk", "run", "walk back", "turn left", "turn right")}
    assert {name for name in written if name.endswith("loop")} == loops
    assert {name.removesuffix("-loop") for name in written} == set(bpy.data.actions.keys())
    assert set(written["Cat walk-loop"]["extras"]["markers"]) == set(CAT_FEET)
    documents.load(str(tmp_path / "set.glb"))
    rig, found, poses = documents.find_rig(None), {}, {}
    for action in bpy.data.actions:
        rig_state.play(rig, action)
        label = action.name.rpartition("Cat ")[2].removesuffix("-loop")
        poses[label] = all_heads(rig, frames_of(rig)[[0, -1]])
        heads = all_heads(rig, frames_of(rig))[:, [rig.pose.bones.find(name) for name in ("pelvis", "chest")]]
        speeds, spines = np.linalg.norm(np.diff(heads[:, 0, :2], axis=0), axis=1) * 24, heads[:, 1] - heads[:, 0]
        turn = np.arctan2(spines[-1, 0], -spines[-1, 1]) - np.arctan2(spines[0, 0], -spines[0, 1])
        found[label] = speeds, turn
    assert set(found) == {
        "idle",
        "walk",
        "run",
        "turn left",
        "turn right",
        "start",
        "stop",
        "walk back",
        "flinch",
        "collapse",
    }
    assert poses["walk back"][-1, 0, 1] - poses["walk back"][0, 0, 1] > 0.1
    for name, end in (("idle", -1), ("start", 0), ("stop", -1), ("flinch", 0), ("flinch", -1), ("collapse", 0)):
        own, idle = (np.linalg.norm(each - each[:, None], axis=2) for each in (poses[name][end], poses["idle"][0]))
        assert np.abs(own - idle).max() < 0.005, f"{name} does not meet the idle"
    means = [found[name][0].mean() for name in ("idle", "walk", "run")]
    assert means == pytest.approx((0, walk, trot), rel=0.15, abs=0.03)
    assert found["turn left"][1] > 0.15
    assert found["turn right"][1] < -0.15
    assert abs(found["walk"][1]) < 1e-3
    assert found["start"][0][0] < 0.3 * walk < found["start"][0][-1]
    assert found["stop"][0][-1] < 0.1 * walk < found["stop"][0][0]


def small_set(rig):
    baked = {}
    for name in ("Cat idle", "Cat walk", "Cat run", "Cat stop"):
        action = bpy.data.actions.new(name)
        curve = curves.add_curve(curves.empty_channels(action, rig), ("location", 0), np.arange(6).reshape(3, 2))
        own_keys.claim(action, [curve])
        action[curves.GAIT_MARK], action.use_fake_user = rig.name, True
        baked[name] = BakedAction(action, 4)
    return baked


def test_a_second_game_set_takes_the_names_and_keeps_what_the_artist_changed_or_uses(steerable):
    with taking_names(steerable, first := small_set(steerable)):
        pass
    keys = next(curves.curves_of(first["Cat walk"].action)).keyframe_points
    keys.remove(keys[1])
    steerable.animation_data_create().nla_tracks.new().strips.new("mine", 1, first["Cat run"].action)
    rig_state.play(steerable, first["Cat idle"].action)
    with taking_names(steerable, second := small_set(steerable)):
        pass
    assert set(bpy.data.actions.keys()) == {*second, "Cat walk (earlier)", "Cat run (earlier)"}
    assert [made.action.name for made in second.values()] == list(second)
    assert steerable.animation_data.action == second["Cat idle"].action
    assert "'Cat walk (earlier)'" in second["Cat walk"].warnings[0]


def test_a_game_set_that_fails_gives_the_names_back(steerable):
    first = small_set(steerable)
    with pytest.raises(OSError, match="full"), taking_names(steerable, small_set(steerable)):
        raise OSError("full")
    assert [made.action.name for made in first.values()] == list(first)


def test_a_game_set_needs_a_faster_gait(steerable, tmp_path):
    with pytest.raises(RuntimeError, match=r"needs a run.*Train a faster one"):
        ops.export_game_set(filepath=str(tmp_path / "set.glb"))
    assert not list(tmp_path.iterdir())
    assert not bpy.data.actions


@pytest.mark.slow
def test_the_command_line_loops_in_place_or_on_a_new_root_bone(run, tmp_path):
    for name, travel in (("spot", "--in-place"), ("root", "--travel=root")):
        assert run("bake", "template:kangaroo", "--out", f"{name}.glb", "--loop-frames=16", travel).returncode == 0
        documents.load(str(tmp_path / f"{name}.glb"))
        rig = documents.find_rig(None)
        first, last = all_heads(rig, frames_of(rig)[[0, -1]])
        assert len(frames_of(rig)) == 17
        assert ("root" in rig.pose.bones) == (name == "root")
        assert (np.abs(last - first).max() > 0.5) if name == "root" else np.allclose(first, last, atol=1e-4)


@pytest.mark.parametrize("tempo", [0.9, 1.0, 1.07])
def test_a_loop_takes_its_length_from_the_motion_and_not_from_the_plan(creature, gait, tempo):
    assert true_period(creature, gait.motion, tempo * gait.period) == pytest.approx(gait.period, rel=0.015)
