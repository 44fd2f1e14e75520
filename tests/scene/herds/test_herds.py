"""Make Herd."""

from itertools import combinations

import bpy
import numpy as np
import pytest
import sets
from hypothesis import given
from hypothesis import strategies as st
from support import activate, all_heads, census, frames_of, keys_of, ops

from motor_babble.scene.herds.making import making_herd
from motor_babble.scene.herds.members import members_of
from motor_babble.scene.rig.curves import curves_of, key_tracks
from motor_babble.scene.rig.tracks import Track, as_a_spline
from motor_babble.scene.steps import finish, relayed
from motor_babble.scene.storage.creatures import rigging_of

WAY = np.column_stack([np.linspace(0, 9, 30), 0.015 * np.linspace(0, 9, 30) ** 2])


@pytest.fixture
def cat(steerable):
    steerable.motor_babble.shot.path = sets.add_path(steerable, WAY)
    steerable.motor_babble.herd.count = 4
    return activate(steerable)


def in_standard(cat, points):
    matrix = np.linalg.inv(rigging_of(cat).to_world(cat))
    return points @ matrix[:3, :3].T + matrix[:3, 3]


@pytest.mark.trains
def test_copies_share_the_mesh_go_round_a_box_with_their_own_steps_and_one_can_be_taken_out(cat):
    box = sets.add_box(cat, 5.0)
    cat.motor_babble.shot.obstacles = bpy.data.collections.new("Walls")
    cat.motor_babble.shot.obstacles.objects.link(box)
    ops.make_herd()
    members = members_of(cat)
    assert cat.motor_babble.shot.good, cat.motor_babble.shot.outcome
    assert {child.data for member in members for child in member.children} == {child.data for child in cat.children}
    assert len({round(member.scale.x, 3) for member in members}) == 4
    frames = frames_of(cat)[::3]
    heads = [in_standard(cat, all_heads(rig, frames)) for rig in (cat, *members)]
    assert all(own[-1, :, 0].mean() > 6 for own in heads)
    corners = in_standard(cat, np.array([box.matrix_world @ vertex.co for vertex in box.data.vertices]))
    assert not any(((own > corners.min(0)) & (own < corners.max(0))).all(2).any() for own in heads)
    for first, second in combinations(heads, 2):
        assert np.linalg.norm((first - second).mean(1), axis=1).min() > 0.4
        assert np.ptp((first - second)[..., 2], axis=0).max() > 0.03

    others = [keys_of(member.animation_data.action) for member in members[1:]]
    name, take = members[0].name, heads[1]
    activate(members[0])
    ops.take_out()
    alone = bpy.data.objects[name]
    assert in_standard(cat, all_heads(alone, frames)) == pytest.approx(take, abs=1e-4)
    alone.motor_babble.shot.path = alone.motor_babble.shot.obstacles = None
    alone.motor_babble.seconds, alone.motor_babble.shot.turn = 2, 0.5
    ops.bake()
    assert len(frames_of(alone)) == 49
    assert [keys_of(member.animation_data.action) for member in members_of(cat)] == others
    activate(cat)
    ops.remove_herd()
    assert {each for each in bpy.data.objects if each.type == "ARMATURE"} == {cat, alone}
    assert alone.children


@pytest.mark.trains
def test_the_herd_answers_cues_raggedly_and_a_second_herd_replaces_the_first(cat):
    settings = cat.motor_babble
    settings.herd.count, settings.herd.variety, settings.seconds, settings.shot.until_arrival = 3, 1, 1, False
    ops.make_herd()
    settings.seconds = 7
    for frame, cue in ((25, "graze"), (125, "look up")):
        bpy.context.scene.frame_set(frame)
        ops.add_cue(do=cue)
    ops.make_herd()
    assert [member.name for member in members_of(cat)] == ["Cat 1", "Cat 2", "Cat 3"]
    assert len(bpy.data.collections) == 1
    head = [bone.name for bone in cat.pose.bones if bone.bone.use_deform].index("head")
    heights = np.array([all_heads(rig, frames_of(cat))[:, head, 2] for rig in (cat, *members_of(cat))])
    assert (heights.min(1) < 0.7 * heights[:, 0]).all()
    assert np.ptp((heights < 0.8 * heights[:, :1]).argmax(1)) > 3


@pytest.mark.trains
def test_a_herd_that_is_cancelled_or_undone_leaves_nothing(cat):
    cat.motor_babble.seconds, cat.motor_babble.shot.until_arrival = 1, False
    before = census()

    def cancel_late(step):
        if getattr(step, "fraction", 0) > 0.8:
            raise KeyboardInterrupt
        return step

    with pytest.raises(KeyboardInterrupt):
        finish(relayed(making_herd(cat, bpy.context.scene), cancel_late))
    assert census() == before
    bpy.ops.ed.undo_push()
    ops.make_herd("EXEC_DEFAULT", True)
    assert len(members_of(cat)) == 4
    bpy.ops.ed.undo()
    assert census() == before


@pytest.mark.trains
def test_a_herd_follows_a_leader_from_the_command_line(cat, run, tmp_path):
    ops.add_template()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cats.blend"))
    done = run("bake", "cats.blend", "--armature=Cat.001", "--follow=Cat", "--herd=3", "--out=cats.blend")
    assert done.returncode == 0, done.stderr
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "cats.blend"))
    leader, first = bpy.data.objects["Cat"], bpy.data.objects["Cat.001"]
    frames = frames_of(first)[::8]
    ahead = in_standard(leader, all_heads(leader, frames)).mean(1)[:, 0]
    for rig in (first, *members_of(first)):
        behind = ahead - in_standard(leader, all_heads(rig, frames)).mean(1)[:, 0]
        assert 1 < behind.min() < behind[-1] + 0.01 < 8


def test_too_many_too_small_an_area_and_no_way_are_refused_and_leave_nothing(cat):
    herd = cat.motor_babble.herd
    area = sets.add_empty(cat, (0, 0, 0), "Pen")
    area.empty_display_size = 0.3
    before = census()
    herd.count = 501
    with pytest.raises(RuntimeError, match="at most 500"):
        ops.make_herd()
    herd.count, herd.area = 30, area
    with pytest.raises(RuntimeError, match=r"room for \d+ copies in the area"):
        ops.make_herd()
    cat.motor_babble.shot.path = None
    with pytest.raises(RuntimeError, match="needs a way"):
        ops.make_herd()
    assert census() == before


@given(st.integers(0, 99), st.integers(2, 90))
def test_a_spline_stays_within_its_tolerance_in_blender(seed, count):
    values = np.cumsum(np.cumsum(np.random.default_rng(seed).normal(0, 0.004, count)))
    track = as_a_spline(Track("", "location", 0, values, np.arange(count)), 0.01)
    (curve,) = curves_of(key_tracks(bpy.data.objects.new("Thing", None), "Keys", 0, [track]))
    assert [curve.evaluate(frame) for frame in range(count)] == pytest.approx(values, abs=0.0101)
    assert count < 40 or len(track.rows) < count / 2
