"""Bakes and previews on rigs as they are in a production: nothing is lost, and nothing fails without a word."""

import bpy
import numpy as np
import pytest
from studio import add_control_armature
from support import activate, all_heads, bake_error, census, frames_of, key_turn, keys_of, ops, visible_skin

from motor_babble.operators.stepping import Stepper
from motor_babble.scene.baking import baker
from motor_babble.scene.baking.game_set import bake_game_set
from motor_babble.scene.files import documents
from motor_babble.scene.preview import playback
from motor_babble.scene.rig import curves, rig_state
from motor_babble.scene.rig.constraints import is_hidden
from motor_babble.scene.steps import finish


@pytest.fixture
def rig(steerable):
    steerable.motor_babble.seconds = 3
    return steerable


def bake(rig):
    return finish(baker.baking(rig, bpy.context.scene))


def turn_at(rig, bone, frame):
    bpy.context.scene.frame_set(frame)
    return rig.pose.bones[bone].rotation_quaternion.z


def test_a_driver_that_defeats_the_bake_is_named(rig):
    rig.pose.bones["shin.L"].rotation_mode = "XYZ"
    rig.pose.bones["shin.L"].driver_add("rotation_euler", 0).driver.expression = "0"
    baked = bake(rig)
    assert "A driver on 'shin.L'" in baked.faults[0]
    assert not baker.outcome(rig, baked)[0]


def test_a_constraint_that_holds_a_leg_is_a_fault_and_one_that_turns_the_head_a_warning(rig):
    look = rig.pose.bones["head"].constraints.new("DAMPED_TRACK")
    look.target = bpy.data.objects.new("Bird", None)
    look.target.location = (9, 0, 9)
    baked = bake(rig)
    assert not baked.faults
    assert "'Damped Track' on 'head'" in baked.warnings[0]
    limit = rig.pose.bones["thigh.R"].constraints.new("LIMIT_ROTATION")
    limit.owner_space, limit.use_limit_x = "LOCAL", True
    assert "'Limit Rotation' on 'thigh.R'" in bake(rig).faults[0]


def test_a_constraint_that_holds_the_object_is_named(rig):
    rig.constraints.new("COPY_LOCATION").target = bpy.data.objects.new("Peg", None)
    rig.motor_babble.clip.travel = "OBJECT"
    assert "'Copy Location' on the object" in bake(rig).faults[0]


def test_a_starred_track_does_not_silence_the_bake_and_a_preview_leaves_its_star(rig):
    key_turn(rig, "head", 1, 0.3)
    track = rig.animation_data.nla_tracks.new()
    track.name, track.is_solo = "Nodding", True
    track.strips.new("nod", 1, rig.animation_data.action)
    ops.preview_gait()
    assert not track.is_solo
    ops.end_preview()
    assert track.is_solo
    assert "'Nodding'" in bake(rig).warnings[0]
    assert bake_error(rig) < 0.001


def test_push_to_nla_says_when_the_active_action_hides_the_bake(rig):
    rig.motor_babble.clip.to_nla = True
    key_turn(rig, "head", 1, 0.05)
    baked = bake(rig)
    assert "'CatAction' hides the bake on 'head'" in baked.warnings[0]
    assert not baked.faults
    rig.pose.bones["pelvis"].keyframe_insert("location")
    assert "The active action 'CatAction'" in bake(rig).faults[0]


def test_keys_that_were_put_into_a_bake_go_on_to_the_next_or_are_named(rig):
    first = bake(rig).action
    for bone in ("head", "tail.1"):
        key_turn(rig, bone, 40, 0.4)
    rig.motor_babble.clip.leave_head = True
    for _ in range(2):
        baked = bake(rig)
        assert turn_at(rig, "head", 40) == pytest.approx(0.4)
        assert not [path for path, _ in keys_of(baked.action) if "neck" in path]
    rig.animation_data.action = first
    assert f"Your keys on 'tail.1' stay in {first.name!r}" in bake(rig).warnings[0]


@pytest.mark.parametrize("ending", ["bake", "save", "another"])
@pytest.mark.parametrize("animated", [False, True])
@pytest.mark.slow
def test_keys_that_are_set_during_a_preview_are_kept(rig, tmp_path, ending, animated):
    if animated:
        key_turn(rig, "head", 1, 0.1)
    ops.preview_gait()
    key_turn(rig, "head", 20, 0.4)
    rig.motor_babble.shot.speed = 0.5
    rig.keyframe_insert("motor_babble.shot.speed", frame=7)
    if ending == "another":
        rig.motor_babble.coactivation_index = 2
    ops.bake() if ending == "bake" else bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    keys = keys_of(bpy.data.actions["CatAction"])
    turns = keys['pose.bones["head"].rotation_quaternion', 3]
    assert np.allclose(turns, [(1, 0.1)] * animated + [(20, 0.4)])
    assert len(keys) == 5
    assert keys["motor_babble.shot.speed", 0] == [(7, 0.5)]
    assert bpy.data.actions["CatAction"].users


def test_only_what_moves_is_keyed_and_the_rest_is_not_left_stale(rig):
    clean = bake(rig).action
    assert all(np.ptp(np.array(keys)[:, 1]) > 0 for keys in keys_of(clean).values() if len(keys) > 1)
    assert len(keys_of(clean)) < 100
    assert not [path for path, _ in keys_of(clean) if "scale" in path]
    heads = all_heads(rig, [1, 30])
    rig.animation_data.action = None
    rig.pose.bones["thigh.L"].scale = (2, 2, 2)
    rig.pose.bones["thigh.L"].keyframe_insert("scale")
    own = rig.animation_data.action
    rig.pose.bones["neck"].location.x = rig.pose.bones["thigh.R"].location.x = 0.2
    baked = bake(rig).action
    for rig.animation_data.action in (own, baked):
        played = all_heads(rig, [1, 30])
    assert np.abs(played - heads).max() < 1e-4


def test_an_earlier_bake_does_not_pick_up_the_travel_of_a_later_one(rig):
    ops.add_root_bone()
    earlier = bake(rig).action
    heads = all_heads(rig, [60])
    rig.motor_babble.clip.travel = "ROOT"
    bake(rig)
    bpy.context.scene.frame_set(60)
    rig.animation_data.action = earlier
    assert np.abs(all_heads(rig, [60]) - heads).max() < 1e-4


@pytest.mark.parametrize("copying", [("COPY_TRANSFORMS",), ("COPY_LOCATION", "COPY_ROTATION")])
@pytest.mark.slow
def test_a_rig_that_copies_a_control_armature_is_keyed_there(rig, copying):
    bake(rig)
    frames = frames_of(rig)
    heads = all_heads(rig, frames)
    rig.animation_data_clear()
    controls = add_control_armature(rig, copying)
    assert not bake(rig).faults
    assert controls.animation_data.action
    assert not rig.animation_data
    assert np.abs(all_heads(rig, frames) - heads).max() < 1e-3
    ops.build_creature()
    assert not bake(rig).faults, "reading it again, posed by its controls, has changed the body"


def test_a_stand_in_shows_what_will_be_baked_and_leaves_no_trace(rig):
    add_control_armature(rig)
    before = census(), rig_state.capture(rig, bpy.context.scene)
    rig.motor_babble.coactivation_index = 1
    assert np.abs(visible_skin(8) - visible_skin(1)).max() > 0.02
    ops.preview_gait()
    previewed = visible_skin(50)
    assert bpy.data.objects["Controls"].animation_data is None
    ops.end_preview()
    assert (census(), rig_state.capture(rig, bpy.context.scene)) == before
    ops.bake()
    assert np.abs(visible_skin(50) - previewed).max() < 0.005


@pytest.mark.slow
def test_a_mesh_that_is_no_child_of_the_rig_travels_with_a_loop(rig):
    bpy.data.objects["Cat Skin"].parent = None
    rig.motor_babble.clip.loop = True
    ops.bake()
    assert (visible_skin(1) - visible_skin(80))[:, 1].min() > 1
    rig.motor_babble.clip.travel = "OBJECT"
    with pytest.raises(RuntimeError, match="'Cat Skin' is no child"):
        ops.bake()


def test_a_root_bone_leaves_the_other_users_of_the_armature_alone(rig):
    twin = rig.copy()
    bpy.context.collection.objects.link(twin)
    ops.add_root_bone()
    assert "root" in rig.data.bones
    assert "root" not in twin.data.bones
    assert not bake(activate(twin)).faults


def test_a_bone_that_is_hidden_in_pose_mode_counts_as_hidden(rig):
    bone = rig.pose.bones["head"]
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.select_all(action="SELECT")
    assert not is_hidden(bone)
    (bone if hasattr(bone, "hide") else bone.bone).hide = True
    assert is_hidden(bone)


@pytest.mark.slow
def test_a_shot_may_start_before_frame_zero(rig):
    settings = rig.motor_babble
    settings.shot.use_speed = True
    for frame, share in ((-30, 0), (-20, 1)):
        settings.shot.speed = share * settings.speed
        rig.keyframe_insert("motor_babble.shot.speed", frame=frame)
    settings.start_frame = -40
    ops.bake()
    ahead = -all_heads(rig, [-40, -31, 32])[:, 0, 1]
    assert frames_of(rig)[[0, -1]].tolist() == [-40, 32]
    assert abs(ahead[1] - ahead[0]) < 0.05 < 0.8 < ahead[2]


@pytest.mark.parametrize("work", ["bake", "shot", "stand-in", "game set", "export"])
def test_long_work_can_be_cancelled_anywhere_and_leaves_nothing_half_done(two_gaits, tmp_path, work):
    rig, scene = two_gaits, bpy.context.scene
    rig.motor_babble.seconds, rig.motor_babble.shot.turn = 2, 0.2 * (work == "shot")
    rig.pose.bones["head"].constraints.new("LIMIT_SCALE")
    key_turn(rig, "head", 1, 0.3)
    if work == "stand-in":
        add_control_armature(rig)
    starts = {
        "bake": lambda: baker.baking(rig, scene),
        "shot": lambda: playback.show_shot(rig, bpy.context),
        "stand-in": lambda: playback.show_gait(rig, bpy.context),
        "game set": lambda: bake_game_set(rig, scene),
        "export": lambda: documents.saving(tmp_path / "cat.glb", rig, [rig.animation_data.action]),
    }
    scene.frame_set(5)
    before = census(), rig_state.capture(rig, scene)
    for stage in {"game set": ["Keying run"], "export": ["Copying actions", "Writing"]}.get(work, ["", "Keying"]):
        stepper = Stepper(starts[work]())
        while not stepper.advance(0) and stage not in stepper.progress.stage:
            pass
        assert stage in stepper.progress.stage
        stepper.close()
        assert (census(), rig_state.capture(rig, scene)) == before
        assert not list(tmp_path.iterdir())
    assert not rig.motor_babble.previewing
    assert not any(curves.GAIT_MARK in action for action in bpy.data.actions)
