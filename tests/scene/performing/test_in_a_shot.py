from dataclasses import replace

import blocking
import bpy
import numpy as np
import pytest
import sets
from support import all_heads, key_turn, ops, visible_skin, world_heads

from motor_babble.models.gait.control.steered_gait import GaitPolicy
from motor_babble.models.shots.cast import Cast
from motor_babble.models.shots.filming import play_take
from motor_babble.models.shots.pilot import Notes
from motor_babble.scene.directing.cues import clip_cue_names, cues_of
from motor_babble.scene.directing.takes import last_outcome
from motor_babble.scene.storage.creatures import rigging_of
from motor_babble.scene.storage.results import result_of
from motor_babble.sim.shot import Acting, Shot


def cue(rig, frame, name, place=None, frames=0):
    added = rig.motor_babble.shot.cues.add()
    added.frame, added.do, added.place, added.frames = frame, name, place, frames


def size_of(rig):
    return np.linalg.norm(rigging_of(rig).to_world(rig)[:3, 0])


def lock(rig, frame):
    rig.motor_babble.shot.use_lock, rig.motor_babble.shot.lock_until = True, frame


@pytest.mark.slow
@pytest.mark.parametrize("slope", [0, 0.12])
def test_it_stops_bows_holds_the_pose_and_walks_on(steerable, slope):
    settings = steerable.motor_babble
    blocking.bow(steerable)
    if slope:
        settings.shot.ground = sets.add_ground(steerable, lambda x, y: slope * x, 14)
    settings.seconds = 7
    cue(steerable, 50, "bow")
    cue(steerable, 90, "walk")
    ops.bake()
    assert settings.shot.good, settings.shot.outcome
    assert "from 'Bow'" in settings.shot.outcome
    heads = world_heads(steerable, [50, 68, 88, 168])
    standing, bowing, holding, later = (heads["head"] - heads["pelvis"])[:, 2] / size_of(steerable)
    assert bowing < standing - 0.08
    assert holding == pytest.approx(bowing, abs=0.02)
    assert later > bowing + 0.05
    ways = np.linalg.norm(np.diff(heads["pelvis"][:, :2], axis=0), axis=1) / size_of(steerable)
    assert ways[1] < 0.02
    assert ways[2] > 0.5


@pytest.mark.slow
def test_a_shot_may_open_in_a_clip_and_an_edit_of_its_keys_takes_the_tick_away(steerable):
    action = blocking.block(steerable, "Rise", {1: blocking.BOWING, 12: blocking.AT_REST})
    steerable.motor_babble.seconds = 0.2
    cue(steerable, 1, "Rise")
    ops.bake()
    first, last = world_heads(steerable, [1, 13])["head"][:, 2] / size_of(steerable)
    assert first < last - 0.1
    assert last_outcome(steerable, bpy.context.scene)
    action.layers[0].strips[0].channelbags[0].fcurves[0].keyframe_points[0].co.y += 0.1
    assert last_outcome(steerable, bpy.context.scene) is None


def test_a_name_that_means_something_else_too_is_offered_with_a_prefix(steerable):
    for name in ("Bow", "Jump", "Walk"):
        blocking.bow(steerable, name)
    assert clip_cue_names(steerable) == ["Bow", "action:Jump", "action:Walk"]


def test_a_cue_during_a_clip_is_refused_with_the_frame_to_use(steerable):
    blocking.bow(steerable)
    cue(steerable, 50, "Bow")
    cue(steerable, 55, "walk")
    with pytest.raises(RuntimeError, match=r"too soon after 'Bow'\. Move it to frame 6[56]"):
        ops.bake()


@pytest.mark.slow
@pytest.mark.parametrize("until", [20, 33, 75])
def test_frames_before_a_lock_stay_and_the_rest_goes_on_without_a_jolt(steerable, until):
    settings = steerable.motor_babble
    blocking.bow(steerable)
    settings.seconds = 6
    cue(steerable, 60, "Bow" if until > 60 else "stand")
    ops.bake()
    frames = np.arange(1, 145)
    first = all_heads(steerable, frames) / size_of(steerable)
    lock(steerable, until)
    cue(steerable, 90, "walk")
    ops.bake()
    second = all_heads(steerable, frames) / size_of(steerable)
    assert np.abs(second - first)[:until].max() < 0.001
    assert np.abs(second - first)[-1].max() > 0.5
    assert settings.shot.good, settings.shot.outcome
    jolts = [np.linalg.norm(np.diff(take, 2, axis=0), axis=2).max(1) for take in (first, second)]
    assert jolts[1][until - 2 : until + 5].max() < 1.3 * jolts[0].max()


@pytest.mark.slow
def test_a_lock_needs_a_take_and_does_not_swallow_a_cue(steerable):
    settings = steerable.motor_babble
    blocking.bow(steerable)
    settings.seconds = 2
    cue(steerable, 45, "stand")
    lock(steerable, 30)
    with pytest.raises(RuntimeError, match="no take to lock"):
        ops.bake()
    settings.shot.use_lock = False
    ops.bake()
    take = settings.shot.take
    lock(steerable, 30)
    ops.bake()
    assert settings.shot.take == take
    settings.shot.cues[0].frame, settings.shot.cues[0].do = 25, "Bow"
    with pytest.raises(RuntimeError, match="begins in the locked part"):
        ops.bake()
    assert settings.shot.take == take


def test_a_low_gait_stands_low_from_its_first_frame(steerable):
    gait = result_of(steerable)
    stride = replace(gait.stride, style=replace(gait.stride.style, body_height=-0.5))
    on_the_spot = gait.reference.on_the_spot.copy()
    on_the_spot[0, 2] = gait.reference.stance[2] - 0.08
    shot = Shot(np.zeros(45), np.zeros(45), np.zeros(45, int))
    heights = []
    for reference in (gait.reference, replace(gait.reference, stride=stride, on_the_spot=on_the_spot)):
        cast = Cast(gait.engine, gait.creature, gait.coactivations, [GaitPolicy(reference, gait.controller)])
        heights.append(play_take(cast, shot, Notes(), 0, lambda step: None).motion.positions[:, 0, 2])
    assert heights[0] - heights[1] == pytest.approx(0.08, abs=0.03)


def test_a_look_gathers_speed_and_comes_to_an_end(steerable):
    creature = result_of(steerable).creature
    points = np.tile([1.0, 2.0, 0.7], (90, 1))
    points[45:] = np.nan
    shot = Shot(np.zeros(90), np.zeros(90), np.zeros(90, int), acting=Acting(gaze=points))
    cast = Cast("mujoco", creature, result_of(steerable).coactivations, [])
    head = play_take(cast, shot, Notes(), 0, lambda step: None).motion.pose.rotations[:, creature.with_role("HEAD")[0]]
    yaws = np.arctan2(head[:, 1, 0], head[:, 0, 0])
    speeds = np.abs(np.diff(yaws)) * creature.control_rate
    assert yaws[44] > 0.8
    assert abs(yaws[-1]) < 0.1
    assert speeds[0] < 0.2 * speeds.max()
    assert speeds.max() < 3.5


@pytest.mark.parametrize("last", ["Bow", "collapse"])
def test_nothing_can_begin_while_it_gets_up_from_a_clip(steerable, last):
    blocking.bow(steerable)
    for frame, name in ((50, "Bow"), (67, "stand"), (70, last)):
        cue(steerable, frame, name)
    with pytest.raises(RuntimeError, match="too soon after 'Bow'"):
        ops.bake()


@pytest.mark.slow
def test_a_whole_take_can_be_locked_and_goes_on_at_its_speed_with_no_direction_left(steerable):
    settings = steerable.motor_babble
    settings.seconds = 3
    cue(steerable, 1, "walk")
    ops.bake()
    first = all_heads(steerable, range(1, 70))
    lock(steerable, 200)
    settings.shot.cues.clear()
    settings.seconds = 4
    ops.bake()
    assert all_heads(steerable, range(1, 70)) == pytest.approx(first, abs=0.001 * size_of(steerable))
    ways = np.linalg.norm(np.diff(world_heads(steerable, [69, 73, 77])["pelvis"], axis=0), axis=1)
    assert ways[1] == pytest.approx(ways[0], rel=0.2)


@pytest.mark.slow
def test_a_lock_does_not_hide_that_a_collapse_has_been_taken_out(steerable):
    steerable.motor_babble.seconds = 2
    cue(steerable, 20, "collapse")
    ops.bake()
    lock(steerable, 40)
    steerable.motor_babble.shot.cues[0].do = "walk"
    with pytest.raises(RuntimeError, match="or removed"):
        ops.bake()


@pytest.mark.slow
def test_a_look_that_pauses_for_a_clip_is_no_miss(steerable):
    settings = steerable.motor_babble
    blocking.bow(steerable)
    settings.shot.look_at, settings.seconds = sets.add_empty(steerable, (30, 0, 0.8), "Ball"), 3
    cue(steerable, 20, "Bow")
    ops.bake()
    assert "'Ball'" not in settings.shot.outcome


def centre_at(rig, frame):
    """Return where the body is over the ground, in the world."""
    return np.mean([world_heads(rig, [frame])[name][0, :2] for name in ("belly", "chest")], axis=0)


@pytest.mark.slow
@pytest.mark.parametrize("has_path", [False, True])
def test_it_stops_at_the_place_that_a_cue_names_and_goes_on(steerable, has_path):
    settings = steerable.motor_babble
    bowl = sets.add_empty(steerable, (2.7, 0 if has_path else 1.0, 0), "Bowl")
    settings.shot.path = sets.add_path(steerable, [(0, 0), (5, 0)]) if has_path else None
    settings.seconds = 8
    cue(steerable, 90, "stand", bowl)
    cue(steerable, 120, "walk")
    ops.bake()
    assert settings.shot.good, settings.shot.outcome
    assert "from its place" in settings.shot.outcome
    gaps = [
        np.linalg.norm(centre_at(steerable, frame) - bowl.location[:2]) / size_of(steerable) for frame in (100, 180)
    ]
    assert gaps[0] < 0.25
    assert gaps[1] > 1


@pytest.mark.parametrize(
    ("frame", "point", "words"),
    [(20, (6, 0, 0), "too little time to get to 'Bowl'"), (1, (3, 0, 0), "is standing"), (90, (0, 0.3, 0), "too near")],
)
def test_a_place_that_it_cannot_get_to_is_refused(steerable, frame, point, words):
    cue(steerable, frame, "stand", sets.add_empty(steerable, point, "Bowl"))
    with pytest.raises(RuntimeError, match=words):
        ops.bake()


@pytest.mark.slow
def test_a_look_at_the_ground_before_it_is_a_sniff_that_ends(steerable):
    settings = steerable.motor_babble
    bone = sets.add_empty(steerable, (2.4, 0, 0), "Bone")
    settings.seconds = 6.5
    cue(steerable, 70, "stand", bone)
    cue(steerable, 72, "look", bone, frames=60)
    ops.bake()
    assert settings.shot.good, settings.shot.outcome
    gaps = [
        np.linalg.norm(visible_skin(frame) - bone.location, axis=1).min() / size_of(steerable) for frame in (105, 150)
    ]
    assert gaps[0] < 0.08
    assert gaps[1] > 0.15
    before, sniffing, after = world_heads(steerable, [70, 105, 150])["head"][:, 2] / size_of(steerable)
    assert sniffing < 0.6 * before
    assert after > 0.9 * before


def test_a_cue_follows_its_marker_and_takes_it_along(steerable):
    scene, shot = bpy.context.scene, steerable.motor_babble.shot
    scene.frame_set(30)
    ops.add_cue()
    (marker,) = scene.timeline_markers
    assert (marker.name, marker.frame) == (f"{steerable.name}: stand", 30)
    marker.frame = 44
    shot.cues[0].do, shot.changes = "idle", "MARKERS"
    assert [(each.frame, each.name) for each in cues_of(steerable, scene)] == [(44, "idle")]
    shot.cues[0].frame = 50
    assert (marker.name, marker.frame) == (f"{steerable.name}: idle", 50)
    scene.timeline_markers.new("Camera cut", frame=50)
    ops.remove_cue(index=0)
    assert scene.timeline_markers.keys() == ["Camera cut"]


def test_a_dragged_cue_is_saved_and_a_copy_of_the_rig_keeps_its_own(steerable, tmp_path):
    scene = bpy.context.scene
    cue(steerable, 30, "stand")
    copy = steerable.copy()
    scene.collection.objects.link(copy)
    scene.timeline_markers[0].frame = 44
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert [rig.motor_babble.shot.cues[0].frame for rig in (steerable, copy)] == [44, 30]


@pytest.mark.slow
def test_the_command_takes_a_cues_place_and_end(steerable, run, tmp_path):
    sets.add_empty(steerable, (9, 2, 1), "Bird@home")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cat.blend"))
    for text, words in (
        ("9:walk@Bird@home", "names a place"),
        ("9..20:stand", "has a last frame"),
        ("9:stand@X", "'X'"),
    ):
        refused = run("bake", "cat.blend", "--cue", text, "--out", "shot.blend")
        assert (refused.returncode, words in refused.stderr) == (2, True), refused.stderr
    done = run("bake", "cat.blend", "--cue", "9..30:look@Bird@home", "--seconds", "2", "--out", "shot.blend")
    assert done.returncode == 0, done.stderr
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    (look,) = bpy.data.objects["Cat"].motor_babble.shot.cues
    assert (look.frame, look.frames, look.place.name) == (9, 21, "Bird@home")
    assert [marker.motor_babble.cue for marker in bpy.context.scene.timeline_markers] == [look.marker]


@pytest.mark.slow
def test_a_correction_stays_over_a_locked_retake_and_is_exported(steerable, tmp_path):
    settings = steerable.motor_babble
    settings.seconds, settings.clip.to_nla = 2, True
    cue(steerable, 1, "walk")
    ops.bake()
    plain = world_heads(steerable, [10])["head"]
    steerable.animation_data.action_blend_type = "COMBINE"
    key_turn(steerable, "neck", 1, 0.8)
    corrected = world_heads(steerable, [10])["head"]
    assert np.linalg.norm(corrected - plain) > 0.02 * size_of(steerable)
    lock(steerable, 20)
    cue(steerable, 40, "stand")
    ops.bake()
    assert world_heads(steerable, [10])["head"] == pytest.approx(corrected, abs=0.001 * size_of(steerable))
    assert ops.export_clip(filepath=str(tmp_path / "cat.glb")) == {"FINISHED"}
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "cat.glb"))
    (imported,) = (each for each in bpy.data.objects if each.type == "ARMATURE")
    heads = np.array([world_heads(imported, [frame])["head"] for frame in (9, 10)])
    assert np.linalg.norm(heads - corrected, axis=2).min() < 0.2 * np.linalg.norm(corrected - plain)
