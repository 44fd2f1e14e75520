"""A tick is about the skin, wherever the rig stands and whatever the artist has laid over its bake."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import activate, all_heads, frames_of, key_turn, ops, visible_skin

from motor_babble.scene.baking import baker
from motor_babble.scene.preview import playback, stand_in
from motor_babble.scene.rig import curves
from motor_babble.scene.steps import finish
from motor_babble.scene.storage import results
from motor_babble.sim.errors import InputError
from motor_babble.sim.motion.skin_measures import footing
from motor_babble.sim.motion.style import Style


@pytest.fixture
def walker(steerable):
    steerable.motor_babble.seconds = 4
    return steerable


def vertices_of(rig, bone):
    skin = rig.children[0]
    group = skin.vertex_groups[bone].index
    return [vertex for vertex in skin.data.vertices if any(entry.group == group for entry in vertex.groups)]


def shift_paw(rig, height):
    for vertex in vertices_of(rig, "front_paw.L"):
        vertex.co.z += height


def weight_paw_to_chest(rig):
    numbers = [vertex.index for vertex in vertices_of(rig, "front_paw.L")]
    rig.children[0].vertex_groups["chest"].add(numbers, 0.3, "REPLACE")


def tear_shins(rig):
    numbers = [vertex.index for bone in ("shin.L", "shin.R") for vertex in vertices_of(rig, bone)]
    rig.children[0].vertex_groups["tail.3"].add(numbers[::3], 1, "REPLACE")


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda rig: shift_paw(rig, -0.06), "The skin of 'front_paw.L' goes"),
        (lambda rig: shift_paw(rig, 0.04), "the foot 'front_paw.L' stays"),
        (weight_paw_to_chest, "the foot 'front_paw.L' slides"),
        (tear_shins, "The skin stretches"),
    ],
)
@pytest.mark.slow
def test_a_skin_that_misses_gets_no_tick_until_it_is_mended(walker, spoil, fault):
    settings, skin = walker.motor_babble, walker.children[0]
    entry, sound = settings.gaits[0], skin.data.copy()
    verdict = entry.verdict
    spoil(walker)
    ops.bake()
    assert fault in settings.clip.faults
    assert fault in entry.verdict
    assert not entry.good

    skin.data = sound
    ops.bake()
    assert (entry.good, entry.verdict, settings.clip.faults) == (True, verdict, "")


@pytest.mark.parametrize("travel", ["NONE", "OBJECT", "BONES"])
@pytest.mark.slow
def test_a_loop_is_judged_with_its_travel_whatever_carries_that(walker, travel):
    clip = walker.motor_babble.clip
    clip.loop, clip.travel = True, travel
    ops.bake()
    assert clip.faults == ""
    weight_paw_to_chest(walker)
    ops.bake()
    assert "slides" in clip.faults


@pytest.mark.parametrize("has_a_stand_in", [False, True])
@pytest.mark.slow
def test_a_preview_judges_the_skin_too(walker, has_a_stand_in):
    for _ in range((stand_in.MOST_SOLVED + 1) * has_a_stand_in):
        walker.pose.bones["head"].constraints.new("LIMIT_SCALE")
    entry = walker.motor_babble.gaits[0]
    assert not entry.skin_is_checked
    finish(playback.show_loop(walker, bpy.context))
    assert (entry.skin_is_checked, entry.good, bool(walker.motor_babble.stand_in)) == (True, True, has_a_stand_in)
    shift_paw(walker, -0.06)
    ops.preview_gait()
    assert not entry.good


def test_a_skin_that_is_disabled_in_viewports_is_judged_too(walker):
    shift_paw(walker, -0.06)
    walker.children[0].hide_viewport = True
    ops.bake()
    assert "into the ground" in walker.motor_babble.clip.faults
    assert walker.children[0].hide_viewport


@pytest.mark.parametrize(("body_height", "is_a_miss"), [(0, True), (-1, False)])
def test_a_body_that_sags_is_a_miss_unless_its_style_is_low(walker, body_height, is_a_miss):
    gait = results.gait_of(walker)
    sagging = replace(gait.motion, positions=gait.motion.positions * (1, 1, 0.65))
    reference = replace(gait.reference, stride=replace(gait.stride, style=Style(body_height=body_height)))
    policy = replace(gait.policy, feed_forward=replace(gait.policy.feed_forward, reference=reference))
    results.store_result(walker, replace(gait, motion=sagging, policy=policy), walker.motor_babble.size)
    ops.bake()
    assert ("Its body dips" in walker.motor_babble.clip.faults) == is_a_miss


@given(st.floats(0, 0.5), st.floats(-0.03, 0.05), st.integers(0, 36))
def test_a_foots_slip_is_its_speed_while_it_is_down(slip, floor, start):
    phases = (start + np.arange(74)) % 37 / 37
    is_down = phases < 0.6
    ahead = np.cumsum(np.where(is_down, slip, 2.0)) * 0.01
    lift = floor + np.where(is_down, 0, 0.1)
    measured = footing([np.column_stack([ahead, 0 * ahead, lift])[:, None]], travel=0.01)
    assert (measured.slip, measured.hover) == pytest.approx((slip, max(floor, 0)), abs=1e-6)


@pytest.mark.parametrize("travel", ["BONES", "OBJECT", "ROOT"])
@pytest.mark.parametrize("tilt", [(5, 0), (-12, 20)])
@pytest.mark.slow
def test_a_tilted_rig_walks_on_the_level_floor(walker, travel, tilt):
    if travel == "ROOT":
        ops.add_root_bone()
    walker.motor_babble.clip.travel = travel
    walker.rotation_euler[:2] = np.radians(tilt)
    ops.bake()
    assert [visible_skin(frame)[:, 2].min() for frame in (1, 50, 97)] == pytest.approx([0, 0, 0], abs=0.015)
    assert walker.motor_babble.clip.faults == ""


def test_a_rig_on_a_wall_walks_up_it(walker):
    walker.rotation_euler.x = -np.pi / 2
    ops.bake()
    assert visible_skin(97)[:, 2].min() > 2
    assert walker.motor_babble.clip.faults == ""


def by_hand(copy):
    copy.location.x += 3


def by_its_deltas(copy):
    copy.delta_location.x = 3


def by_its_keys(copy):
    copy.animation_data.action = copy.animation_data.action.copy()
    (curve,) = (c for c in curves.curves_of(copy.animation_data.action) if curves.channel_of(c) == ("location", 0))
    for key in curve.keyframe_points:
        key.co.y += 3
    bpy.context.scene.frame_set(9)


@pytest.mark.parametrize("move", [by_hand, by_its_deltas, by_its_keys])
@pytest.mark.slow
def test_a_copy_that_is_moved_after_a_loop_walks_from_its_new_place(walker, move):
    walker.motor_babble.clip.loop = True
    ops.bake()
    original = all_heads(walker, frames_of(walker))
    copy = walker.copy()
    bpy.context.collection.objects.link(copy)
    activate(copy)
    move(copy)
    for _ in range(2):
        ops.bake()
        assert np.abs(all_heads(copy, frames_of(copy)) - original - (3, 0, 0)).max() < 1e-4


def test_a_knee_that_ik_holds_is_blamed_on_the_ik_however_long_the_bake_is(walker):
    ik = walker.pose.bones["shin.L"].constraints.new("IK")
    ik.target, ik.chain_count = bpy.data.objects.new("Peg", None), 2
    bpy.context.collection.objects.link(ik.target)
    for walker.motor_babble.seconds in (1, 3):
        baked = baker.bake(walker, bpy.context.scene, None)
        assert {sentence.partition(" holds")[0] for sentence in baked.warnings + baked.faults} == {
            "The constraint 'IK' on 'shin.L'"
        }


def head_turn(rig):
    bpy.context.scene.frame_set(30)
    return rig.pose.bones["head"].rotation_quaternion.z


@pytest.mark.parametrize("to_nla", [False, True])
@pytest.mark.parametrize("as_strip", [False, True])
@pytest.mark.slow
def test_a_correction_over_the_take_stays_over_the_next(walker, as_strip, to_nla):
    clip = walker.motor_babble.clip
    clip.to_nla = True
    ops.bake()
    plain, animation = head_turn(walker), walker.animation_data
    fix = animation.action = bpy.data.actions.new("Fix")
    key_turn(walker, "head", 1, 0.4)
    key_turn(walker, "head", 97, 0.4)
    animation.action_blend_type = "COMBINE"
    if as_strip:
        animation.action, animation.action_blend_type = None, "REPLACE"
        animation.nla_tracks.new().strips.new("Fix", 1, fix).blend_type = "COMBINE"
    fixed, clip.to_nla = head_turn(walker), to_nla
    ops.bake()
    assert fixed - plain > 0.3
    assert head_turn(walker) == pytest.approx(fixed, abs=1e-4)
    assert animation.nla_tracks[1].strips[0].action.name == "Cat walk.001"
    assert clip.faults == ""


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start_frame": 1_000_000, "seconds": 3000}, "Blender's last is 1,048,574. Set an earlier Start Frame"),
        ({"clip.loop": True, "clip.loop_frames": 10_000, "clip.repeats": 11}, "110,000 frames.*fewer repeats"),
    ],
)
def test_a_bake_that_is_too_long_or_too_late_is_refused_before_any_work(walker, settings, message):
    for path, value in settings.items():
        setattr(walker.motor_babble.clip if "." in path else walker.motor_babble, path.split(".")[-1], value)
    with pytest.raises(InputError, match=message):
        next(baker.baking(walker, bpy.context.scene))
