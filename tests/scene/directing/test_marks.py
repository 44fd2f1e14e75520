"""A shot's marks are hit, or the miss is told. All of it is measured on the baked bones."""

import bpy
import numpy as np
import pytest
import sets
from hypothesis import given
from hypothesis import strategies as st
from support import CAT_FEET, activate, all_heads, frames_of, ops

from motor_babble.models.shots.marks import mark_length
from motor_babble.models.shots.pacing import anticipated
from motor_babble.scene.directing.takes import trail_of
from motor_babble.scene.preview.outline import trail_lines
from motor_babble.scene.rig import curves
from motor_babble.scene.storage.creatures import creature_of
from motor_babble.sim.units import rounded_in


def middles(rig, frames=None):
    bones = [rig.pose.bones.find(name) for name in ("belly", "chest")]
    return all_heads(rig, frames_of(rig) if frames is None else frames)[:, bones, :2].mean(1)


def speeds(rig, frames=None):
    return np.linalg.norm(np.diff(middles(rig, frames), axis=0), axis=1) * 24 / rig.motor_babble.speed


@pytest.mark.trains
def test_it_keeps_to_a_tight_path_stops_on_the_frame_and_then_holds_its_feet(steerable):
    settings, length = steerable.motor_babble, mark_length(creature_of(steerable))
    line = sets.s_curve(2 * length)
    settings.shot.path, settings.shot.use_arrival, settings.shot.arrival = sets.add_path(steerable, line), True, 230
    settings.seconds = 14
    ops.bake()
    assert settings.shot.good, settings.shot.outcome
    way, fine = middles(steerable), sets.to_world(steerable, np.linspace(line[:-1], line[1:], 5).reshape(-1, 2))[:, :2]
    assert np.linalg.norm(way[:, None] - fine, axis=2).min(1).max() < 0.2 * length * settings.size
    assert speeds(steerable, range(215, 220)).mean() > 0.15 > speeds(steerable, range(234, 260)).mean()
    paws = all_heads(steerable, range(265, 330, 4))[:, [steerable.pose.bones.find(name) for name in CAT_FEET]]
    assert np.ptp(paws, axis=0).max() < 0.005 * settings.height
    assert trail_of(steerable).misses.keys() == {"from_the_path_cm", "from_the_end_cm", "frames_late"}
    assert np.linalg.norm(trail_lines(steerable)["track"][-1, :2] - way[-1]) < 0.1
    settings.shot.arrival = 60
    with pytest.raises(RuntimeError, match=r"cannot arrive before frame 1\d\d"):
        ops.bake()


@pytest.mark.trains
def test_a_trot_takes_a_tight_path_without_weaving(two_gaits):
    settings, length = two_gaits.motor_babble, mark_length(creature_of(two_gaits))
    settings.gait_index, settings.shot.path = 1, sets.add_path(two_gaits, sets.s_curve(2 * length))
    ops.bake()
    strayed = trail_of(two_gaits).misses["from_the_path_cm"] / 100 / settings.scale.real_length(length)
    assert strayed < 0.2
    assert "It falls" not in settings.shot.outcome


@pytest.mark.slow
def test_it_turns_by_the_angle_that_is_asked_and_a_miss_is_no_success(steerable):
    shot = steerable.motor_babble.shot
    shot.use_speed, steerable.motor_babble.seconds = True, 12
    for frame, shot.turn in ((1, np.radians(30)), (216, np.radians(30)), (217, 0)):
        steerable.keyframe_insert("motor_babble.shot.turn", frame=frame)
    ops.bake()
    heads = all_heads(steerable, frames_of(steerable))
    spine = heads[:, steerable.pose.bones.find("chest")] - heads[:, 0]
    assert np.degrees(np.ptp(np.unwrap(np.arctan2(spine[:, 1], spine[:, 0]))[[0, -1]])) == pytest.approx(270, abs=12)
    assert shot.good
    assert np.ptp(middles(steerable), axis=0).max() < 0.3
    bpy.context.scene.frame_set(1)
    steerable.animation_data_clear()
    shot.turn, steerable.motor_babble.seconds = np.radians(44), 1
    ops.bake()
    assert not shot.good
    assert "degrees less than it was asked to" in shot.outcome


@pytest.mark.slow
def test_it_looks_ahead_in_the_keyed_speed_and_stops_on_the_key(steerable):
    settings = steerable.motor_babble
    settings.seconds = 7
    for frame, share in ((1, 1), (110, 1), (111, 0)):
        settings.shot.speed = share * settings.speed
        steerable.keyframe_insert("motor_babble.shot.speed", frame=frame)
    ops.bake()
    assert speeds(steerable, range(96, 104)).mean() > 0.15 > speeds(steerable, range(114, 124)).mean()
    assert settings.shot.good
    assert abs(trail_of(steerable).misses["frames_late"]) <= 3


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.slow
def test_a_moving_start_is_at_speed_from_its_first_frame(steerable, directed):
    settings = steerable.motor_babble
    settings.seconds, settings.clip.moving_start, settings.shot.turn = 2, True, 0.1 * directed
    ops.bake()
    assert speeds(steerable)[:2].mean() > 0.8
    assert np.linalg.norm(middles(steerable)[0]) < 0.15


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.slow
def test_a_take_is_continued_without_a_hitch(steerable, directed):
    settings = steerable.motor_babble
    settings.seconds, settings.shot.turn = 4, 0.2 * directed
    ops.bake()
    ops.continue_take()
    settings.clip.to_nla = True
    ops.bake()
    assert settings.start_frame == 97
    assert len(steerable.animation_data.nla_tracks) == 2
    steps = np.linalg.norm(np.diff(all_heads(steerable, range(60, 135)), axis=0), axis=2).max(1)
    assert speeds(steerable, range(90, 120)).min() > 0.6
    assert steps[34:48].max() < 1.25 * steps[:30].max()


@pytest.mark.trains
def test_two_creatures_have_their_own_cues_and_an_unknown_one_is_reported(two_gaits):
    twin = two_gaits.copy()
    bpy.context.collection.objects.link(twin)
    reached = []
    for rig, do in ((two_gaits, "trot"), (twin, "stand")):
        activate(rig).motor_babble.seconds = 5
        bpy.context.scene.frame_set(40)
        ops.add_cue(do=do)
        ops.bake()
        reached.append(speeds(rig, range(100, 120)).mean())
    assert reached[0] > 0.6
    assert reached[1] < 0.1
    twin.motor_babble.shot.cues[0].do = "moonwalk"
    with pytest.raises(RuntimeError, match=r"cue at frame 40 asks for 'moonwalk'.*walk, trot, stand, bolt, idle, jump"):
        ops.bake()
    assert curves.GAIT_MARK in twin.animation_data.action


@pytest.mark.trains
def test_a_body_without_legs_follows_a_path():
    ops.add_template(template="snake")
    rig = bpy.context.object
    settings = rig.motor_babble
    settings.workers, settings.steps, settings.seconds = 2, 8192, 1
    ops.make_steerable(wait=True)
    length = mark_length(creature_of(rig))
    settings.shot.path = sets.add_path(rig, sets.s_curve(2 * length, 0.6))
    ops.bake()
    assert trail_of(rig).misses["from_the_path_cm"] < 25 * length * settings.size
    with pytest.raises(RuntimeError, match="cannot idle"):
        ops.bake_action(do="idle")


@given(st.lists(st.floats(-1, 3), min_size=2, max_size=40), st.floats(0.1, 5))
def test_anticipated_speeds_are_never_higher_and_never_drop_too_fast(asked, braking):
    eased = anticipated(np.array(asked), np.full(len(asked), braking), 30)
    same_way = eased[:-1] * eased[1:] >= 0
    assert (np.abs(eased) <= np.abs(asked)).all()
    assert (-np.diff(np.abs(eased))[same_way] <= braking / 30 + 1e-9).all()


@given(st.floats(0.001, 1000))
def test_the_end_of_a_range_is_shown_as_a_figure_within_it(limit):
    assert 0.98 * limit < rounded_in(limit, np.floor) <= limit * (1 + 1e-7) <= rounded_in(limit, np.ceil) * (1 + 2e-7)
