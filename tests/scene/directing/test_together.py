"""Creatures that go by each other."""

import bpy
import numpy as np
import pytest
import sets
from support import activate, all_heads, frames_of, ops

from motor_babble.scene.directing.takes import is_left_behind

pytestmark = pytest.mark.trains
WAY = np.column_stack([np.linspace(0, 7, 30), 0.02 * np.linspace(0, 7, 30) ** 2])


@pytest.fixture
def cats(steerable):
    ops.add_template()
    steerable.motor_babble.shot.path = sets.add_path(steerable, WAY)
    steerable.motor_babble.seconds = bpy.context.object.motor_babble.seconds = 2
    return steerable, bpy.context.object


def track(rig, frames):
    return all_heads(rig, frames)[:, :, :2].mean(1) / np.linalg.norm(
        np.ptp(sets.to_world(rig, [(0, 0), (1, 0)]), axis=0)
    )


def stop_of(way):
    steps = np.linalg.norm(way[2:] - way[:-2], axis=1)
    return np.flatnonzero(steps > 0.15 * np.percentile(steps, 80)).max()


@pytest.mark.parametrize(("company", "distance"), [("beside", 1.2), ("follow", 2.5)])
def test_it_keeps_its_distance_from_a_leader_that_is_baked_first_and_stops_with_it(cats, company, distance):
    leader, other = cats
    setattr(other.motor_babble.shot, company, leader)
    other.motor_babble.shot.distance = other.motor_babble.scale.real_length(distance)
    ops.bake()
    ways = [track(rig, frames_of(leader)) for rig in cats]
    assert np.linalg.norm(ways[0] - ways[1], axis=1) == pytest.approx(distance, abs=0.3)
    assert abs(stop_of(ways[0]) - stop_of(ways[1])) <= 4
    assert "overlap" not in other.motor_babble.shot.outcome
    assert not is_left_behind(other, bpy.context.scene)
    leader.motor_babble.shot.path.location.x += 0.01
    assert is_left_behind(other, bpy.context.scene)
    activate(leader)
    ops.bake()
    assert not other.motor_babble.shot.good


def test_two_on_one_path_overlap_until_one_keeps_to_its_side(cats):
    first, second = (rig.motor_babble.shot for rig in cats)
    second.path = first.path
    for rig in cats:
        rig.select_set(True)
    ops.bake_selected()
    for shot, other in zip((first, second), cats[::-1], strict=True):
        assert not shot.good
        assert f"{other.name!r} overlap from frame 1" in shot.outcome
    second.path_side = cats[1].motor_babble.scale.real_length(1.2)
    second.stop_with = cats[0]
    ops.bake()
    assert "overlap" not in first.outcome + second.outcome
    assert first.good
    assert abs(np.subtract(*(stop_of(track(rig, frames_of(cats[0]))) for rig in cats))) <= 4


def test_two_that_follow_each_other_are_named(cats):
    cats[0].motor_babble.shot.path = None
    cats[0].motor_babble.shot.follow, cats[1].motor_babble.shot.follow = cats[::-1]
    with pytest.raises(RuntimeError, match="go by each other"):
        ops.bake()


def test_a_shift_keeps_the_take_and_a_scale_covers_the_same_ground(steerable):
    settings, shot = steerable.motor_babble, steerable.motor_babble.shot
    settings.seconds = 3
    for frame, share in ((1, 1.0), (30, 0.7)):
        shot.speed = share * settings.speed
        shot.keyframe_insert("speed", frame=frame)
    bpy.context.scene.frame_set(50)
    ops.add_cue()
    ops.bake()
    take, before = shot.take, all_heads(steerable, frames_of(steerable))
    ops.retime_shot(shift=17)
    assert (shot.take, settings.start_frame, shot.cues[0].frame) == (take, 18, 67)
    assert all_heads(steerable, frames_of(steerable)) == pytest.approx(before, abs=1e-5)
    ops.retime_shot(scale=1.5)
    assert (settings.seconds, shot.cues[0].frame) == (4.5, 92)
    bpy.context.scene.frame_set(18)
    assert shot.speed == pytest.approx(settings.speed / 1.5)
