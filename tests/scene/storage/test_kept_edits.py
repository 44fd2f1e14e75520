"""What the artist has set stays: picks through Read Clip, and keys through a rename or a bake that is cut short."""

import bpy
import pytest
from studio import add_control_armature
from support import census, editing, key_turn, keys_of, ops

from motor_babble.operators import stepping
from motor_babble.scene.activity import WORKING
from motor_babble.scene.baking import baker
from motor_babble.scene.preview import playback
from motor_babble.scene.rig import own_keys
from motor_babble.scene.storage.picks import controls_of, set_picks


def choose(rig, picks, strength):
    set_picks(rig, picks)
    item = rig.motor_babble.coactivations[picks[0]]
    item.strength, item.timing, item.lean = strength, 0.3, -0.2
    return controls_of(rig)


def test_each_list_keeps_its_picks_through_reading_and_switching(humanoid):
    babbles = choose(humanoid, [2, 5, 9], 1.7)
    ops.read_clip()
    clips = choose(humanoid, [0, 1], 0.4)
    ops.read_clip()
    assert controls_of(humanoid) == clips
    ops.list_coactivations(clip=False)
    assert controls_of(humanoid) == babbles
    humanoid.motor_babble.imitation.tempo = 1.05
    ops.read_clip()
    assert [pick.strength for pick in controls_of(humanoid)] == [pick.strength for pick in clips]
    ops.list_coactivations(clip=False)
    assert controls_of(humanoid) == babbles


def rename(rig, *pairs):
    for old, new in pairs:
        rig.data.bones[old].name = new


def rename_and_add(rig):
    with editing(rig) as bones:
        bones["head"].name = "skull"
        bones.new("aerial").tail = (0, 0, 1)


RENAMINGS = {  # Each with what the head is then called.
    "plain": (lambda rig: rename(rig, ("head", 'the "skull"')), 'the "skull"'),
    "swap": (lambda rig: rename(rig, ("head", "x"), ("tail.1", "head"), ("x", "tail.1")), "tail.1"),
    "with a new bone": (rename_and_add, "skull"),
}


@pytest.mark.parametrize(("how", "stand_in"), [*((how, False) for how in RENAMINGS), ("plain", True)])
def test_a_bone_renamed_during_a_preview_keeps_its_keys_and_its_pose(steerable, how, stand_in):
    rig = steerable
    if stand_in:
        add_control_armature(rig)
    key_turn(rig, "head", 1, 0.3)
    rig.pose.bones["head"].scale = (2, 2, 2)
    before = list(keys_of(rig.animation_data.action).values())
    rig.motor_babble.coactivation_index = 1
    assert bool(rig.motor_babble.stand_in) == stand_in
    renaming, name = RENAMINGS[how]
    renaming(rig)
    playback.end_all(bpy.context)
    bone = rig.pose.bones[name]
    path = bone.path_from_id("rotation_quaternion")
    assert keys_of(rig.animation_data.action) == {(path, index): keys for index, keys in enumerate(before)}
    assert bone.scale.x == 2
    assert bone.rotation_quaternion.z == pytest.approx(0.3)


@pytest.mark.parametrize("how", RENAMINGS)
def test_a_renamed_bones_baked_keys_are_still_told_from_the_artists(steerable, how):
    steerable.motor_babble.seconds = 1
    ops.bake()
    action = steerable.animation_data.action
    renaming, name = RENAMINGS[how]
    renaming(steerable)
    assert own_keys.edited_frames(action, steerable) == {}
    key_turn(steerable, name, 7, 0.3)
    path = steerable.pose.bones[name].path_from_id("rotation_quaternion")
    assert own_keys.edited_frames(action, steerable) == {path: {7}}


@pytest.mark.parametrize("event", ["undo", "save", "load"])
def test_another_window_finds_the_rig_given_back_by_a_bake_under_way(steerable, tmp_path, event):
    path = str(tmp_path / "cat.blend")
    steerable.motor_babble.seconds = 2
    key_turn(steerable, "head", 1, 0.3)
    bpy.ops.wm.save_as_mainfile(filepath=path)
    for message in ("Keyed", "Later"):
        bpy.ops.ed.undo_push(message=message)
    before = census(), keys_of(steerable.animation_data.action)
    stepper = stepping.begin(steerable, baker.baking(steerable, bpy.context.scene))
    while census() == before[0]:
        assert not stepper.advance(0)
    with pytest.raises(RuntimeError, match="still at work"):
        ops.remove_gait()
    if event == "undo":
        bpy.ops.ed.undo()
    else:
        if event == "save":
            bpy.ops.wm.save_as_mainfile(filepath=path)
        bpy.ops.wm.open_mainfile(filepath=path)
    assert not WORKING
    assert (census(), keys_of(bpy.data.objects["Cat"].animation_data.action)) == before
