import bpy
import numpy as np
import onnx
import pytest
from support import activate, bake_error, editing, keys_of, ops, world_heads

from motor_babble.scene.reading.skin import read_skin
from motor_babble.scene.rig import rig_state
from motor_babble.scene.storage import results


def give_own_action(rig):
    rig.pose.bones["head"].rotation_quaternion = (0.9, 0.3, 0, 0)
    rig.pose.bones["head"].keyframe_insert("rotation_quaternion", frame=5)
    rig.pose.bones["tail.2"].rotation_quaternion = (0.9, 0, 0.2, 0)
    return rig.animation_data.action


@pytest.mark.parametrize(("fps", "base"), [(24, 1), (30, 1.001), (60, 1)])
@pytest.mark.slow
def test_the_bake_follows_the_simulation_and_equals_the_preview(trained, fps, base):
    scene, trained.motor_babble.seconds = bpy.context.scene, 5
    scene.render.fps, scene.render.fps_base = fps, base
    ops.preview_gait()
    previewed = keys_of(trained.animation_data.action)
    ops.bake()
    assert keys_of(trained.animation_data.action) == previewed
    assert trained.animation_data.action.frame_range[1] == 1 + int(5 * fps / base)
    assert bake_error(trained) < 0.001
    assert len(bpy.data.actions) == 1
    assert not scene.use_preview_range


def test_the_creature_travels_at_the_speed_asked_for(trained):
    ops.bake()
    heads = world_heads(trained, [1 + 3 * 24, 1 + 20 * 24])["belly"]
    assert -(heads[1] - heads[0])[1] / 17 == pytest.approx(trained.motor_babble.speed, rel=0.1)


def test_the_action_is_named_starts_where_asked_and_survives_a_save_with_the_earlier_one(trained, tmp_path):
    own = give_own_action(trained)
    own_name, own_keys = own.name, keys_of(own)
    trained.motor_babble.action_name, trained.motor_babble.start_frame = 'Prowl <&> "1"', 40
    ops.bake()
    trained.animation_data.action = None
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    assert tuple(bpy.data.actions['Prowl <&> "1"'].frame_range) == (40, 520)
    assert keys_of(bpy.data.actions[own_name]) == own_keys


@pytest.mark.parametrize("has_animation_data", [False, True])
def test_a_rig_that_was_never_animated_gets_a_slot_and_moves(trained, has_animation_data):
    if has_animation_data:
        trained.animation_data_create()
    ops.bake()
    assert trained.animation_data.action_slot
    assert bake_error(trained) < 0.001


def test_a_bake_is_one_undo_step(trained):
    bpy.ops.ed.undo_push(message="Before")
    ops.bake("EXEC_DEFAULT", True)
    assert len(bpy.data.actions) == 1
    bpy.ops.ed.undo()
    assert not bpy.data.actions
    assert len(bpy.data.objects["Cat"].motor_babble.gaits) == 1


@pytest.mark.slow
def test_a_longer_bake_runs_the_controller_further(trained):
    trained.motor_babble.seconds = 26
    ops.bake()
    assert trained.animation_data.action.frame_range[1] == 1 + 26 * 24
    assert bake_error(trained) < 0.001
    assert results.gait_of(trained).faults == []


def test_rolled_bones_of_any_rotation_mode_follow_without_jumps(trained):
    rng, modes = np.random.default_rng(0), ("QUATERNION", "XYZ", "ZXY", "AXIS_ANGLE")
    with editing(trained) as bones:
        for number, bone in enumerate(bones):
            bone.roll, bone.use_inherit_rotation, bone.use_local_location = (
                rng.uniform(-3, 3),
                number % 5 > 0,
                number % 3 > 0,
            )
    for number, bone in enumerate(trained.pose.bones):
        bone.rotation_mode = modes[number % 4]
    with pytest.raises(RuntimeError, match="Press Rebuild"):
        ops.bake()
    ops.build_creature()
    ops.bake()
    assert bake_error(trained) < 0.001
    assert [bone.rotation_mode for bone in trained.pose.bones] == [modes[n % 4] for n in range(len(trained.pose.bones))]
    for (path, _), keys in keys_of(trained.animation_data.action).items():
        if "euler" in path or "quaternion" in path:
            assert np.abs(np.diff(np.array(keys)[:, 1])).max() < 1


def test_a_rig_built_while_posed_bakes_the_same(trained):
    trained.pose.bones["thigh.L"].rotation_quaternion = (0.924, 0.383, 0, 0)
    trained.pose.bones["neck"].scale = (1.5, 1.5, 1.5)
    ops.build_creature()
    ops.bake()
    assert bake_error(trained) < 0.001


def test_a_moved_duplicate_bakes_the_same_motion_from_its_own_place_and_leaves_the_first_alone(trained):
    give_own_action(trained)
    bpy.context.scene.frame_set(1)
    before = rig_state.capture(trained, bpy.context.scene), trained.motor_babble.seconds
    twin = trained.copy()
    twin.data, twin.name, twin.location, twin.rotation_euler = (
        trained.data.copy(),
        "Other",
        (4, 2, 0),
        (0, 0, np.pi / 2),
    )
    bpy.context.collection.objects.link(twin)
    activate(twin).motor_babble.seconds = 6
    ops.bake()
    assert (rig_state.capture(trained, bpy.context.scene), trained.motor_babble.seconds) == before
    heads = world_heads(twin, [1, 140])["belly"]
    assert bake_error(twin) < 0.001
    assert twin.motor_babble.forward == "+X"
    assert heads[0, :2] == pytest.approx((4, 2), abs=0.2)
    assert heads[1, 0] > 7.5


@pytest.mark.parametrize(("rest_level", "ground"), [(-0.05, 0.0), (2.0, 2.0)])
@pytest.mark.slow
def test_the_ground_is_zero_if_the_rig_is_near_it_and_else_at_its_soles(trained, rest_level, ground):
    trained.location.z = rest_level
    activate(trained)
    ops.build_creature()
    ops.bake()
    for frame in range(1, 30, 2):
        bpy.context.scene.frame_set(frame)
        assert read_skin(trained, bpy.context)[0].points[:, 2].min() == pytest.approx(ground, abs=0.02)


def test_nla_tracks_and_constraints_are_left_as_they_were(trained):
    own = give_own_action(trained)
    trained.animation_data.nla_tracks.new().strips.new("mine", 1, own)
    limit = trained.pose.bones["tail.3"].constraints.new("LIMIT_SCALE")
    ops.bake()
    assert [strip.action for track in trained.animation_data.nla_tracks for strip in track.strips] == [own]
    assert (limit.mute, limit.influence) == (False, 1)
    assert bake_error(trained) < 0.001
    assert len(bpy.data.actions) == 2


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda s: setattr(s.parts["head"], "mass", 2 * s.parts["head"].mass),
            r"edited since 'walk' was trained.*train again",
        ),
        (lambda s: setattr(s, "forward", "+Y"), "Press Rebuild"),
    ],
)
def test_a_creature_edited_since_training_is_not_baked(trained, edit, message):
    edit(trained.motor_babble)
    for press in (ops.bake, ops.preview_gait):
        with pytest.raises(RuntimeError, match=message):
            press()
    assert not bpy.data.actions
    assert len(trained.motor_babble.gaits) == 1


def test_a_lengthened_bone_marks_the_creature_and_then_its_gait_out_of_date(trained):
    with editing(trained):
        pass
    ops.preview_gait()
    with editing(trained) as bones:
        bones["tail.1"].length *= 1.3
    with pytest.raises(RuntimeError, match="Press Rebuild"):
        ops.preview_gait()
    ops.build_creature()
    with pytest.raises(RuntimeError, match="edited since"):
        ops.preview_gait()


@pytest.mark.parametrize("ending", ["button", "save"])
@pytest.mark.parametrize("animated", [False, True])
@pytest.mark.slow
def test_ending_a_preview_restores_pose_action_and_frame_range(trained, animated, ending, tmp_path):
    scene = bpy.context.scene
    if animated:
        give_own_action(trained)
    scene.frame_set(17)
    before, actions = rig_state.capture(trained, scene), len(bpy.data.actions)
    trained.motor_babble.coactivation_index = 1
    heads = world_heads(trained, [1, 8, 1 + 30])["hind_paw.L"]
    assert np.linalg.norm(heads[1] - heads[0]) > 0.01
    assert np.allclose(heads[2], heads[0], atol=1e-5)
    assert (scene.frame_preview_start, scene.frame_preview_end) == (1, 30)
    ops.preview_mix()
    assert " + " in trained.motor_babble.previewing
    ops.preview_gait()
    ops.end_preview() if ending == "button" else bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    after = rig_state.capture(trained, scene)
    assert after == before
    assert len(bpy.data.actions) == actions


def test_the_controller_is_exported_as_one_valid_file(trained, gait, tmp_path):
    ops.export_controller(filepath=str(tmp_path / "walk.onnx"))
    assert (tmp_path / "walk.onnx").read_bytes() == gait.controller
    onnx.checker.check_model(tmp_path / "walk.onnx", full_check=True)
    with pytest.raises(RuntimeError, match="could not be written"):
        ops.export_controller(filepath=str(tmp_path / "missing" / "walk.onnx"))
