"""From a rig to a looping preview with one button, and the small traps on a first try."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
import sets
from support import poll_until

from motor_babble.jobs.runtime import engine_choice, processes
from motor_babble.models.gait.naming import qualifiers
from motor_babble.models.result import speed_in_words
from motor_babble.operators import monitor
from motor_babble.scene.activity import activity_of
from motor_babble.scene.directing.reconciling import in_one_engine
from motor_babble.scene.methods.gait import babble_request, train_request
from motor_babble.scene.preview.draft import DRAFT
from motor_babble.scene.steps import finish
from motor_babble.scene.storage import results
from motor_babble.scene.storage.coactivations import has_babbled, own_babbling

ops = bpy.ops.motor_babble


def view_location():
    areas = bpy.context.window_manager.windows[0].screen.areas
    return np.array(next(area for area in areas if area.type == "VIEW_3D").spaces[0].region_3d.view_location)


@pytest.mark.trains
def test_it_asks_about_a_doubt_and_then_goes_on_to_a_looping_preview_with_one_bar():
    ops.add_template(trained=False)
    rig = bpy.context.object
    settings = rig.motor_babble
    rig.scale, settings.steps = (100, 100, 100), 4096
    ops.make_it_walk()
    assert settings.parts
    assert not activity_of(rig)
    ops.answer_doubt(keep=True)
    poll_until(lambda: settings.previewing == DRAFT)
    assert settings.coactivations
    assert not has_babbled(rig)
    bar = []
    poll_until(lambda: not activity_of(rig) or bar.append(activity_of(rig).fraction))
    assert bar == sorted(bar)
    assert not settings.error
    assert own_babbling(rig).frames < settings.babble_frames
    assert settings.previewing == "walk"
    assert results.gait_of(rig).engine == "mujoco"
    scene, poses = bpy.context.scene, []
    for frame in (1, scene.frame_preview_end // 2, scene.frame_preview_end + 1):
        scene.frame_set(frame)
        poses.append([rig.matrix_world @ bone.head / 100 for bone in rig.pose.bones])
    assert np.allclose(poses[0], poses[2], atol=1e-3)
    assert not np.allclose(poses[0], poses[1], atol=0.02)


@pytest.mark.slow
def test_cancelling_ends_all_of_it_and_a_second_babble_leaves_the_first_until_it_is_done(trained):
    settings = trained.motor_babble
    before = settings.babbling
    ops.make_it_walk()
    ops.cancel()
    ops.babble()
    poll_until(lambda: monitor.WATCHED[trained.session_uid].job.progress.results)
    ops.cancel()
    assert monitor.poll() is None
    assert settings.babbling == before
    assert len(settings.gaits) == 1


def test_stopping_it_while_it_babbles_ends_it_without_an_error(cat):
    ops.make_it_walk()
    ops.stop()
    assert monitor.poll() is None
    assert not cat.motor_babble.error


@pytest.mark.parametrize(
    ("broken", "engines"), [("", ["pybullet", "mujoco"]), ("mujoco", ["pybullet"] * 2), ("pybullet", ["mujoco"] * 2)]
)
@pytest.mark.slow
def test_automatic_uses_whichever_engines_load(steerable, tmp_path, monkeypatch, broken, engines):
    (tmp_path / "site-packages").mkdir()
    (tmp_path / "site-packages" / f"{broken or 'unused'}.py").write_text("raise ImportError('damaged')")
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    assert str(tmp_path) in processes.environment()["PYTHONPATH"]
    steerable.motor_babble.engine = "auto"
    engine_choice._trial.cache_clear()
    chosen = [babble_request(steerable).engine, train_request(steerable).engine]
    engine_choice._trial.cache_clear()
    assert chosen == engines


def test_naming_an_engine_or_the_frames_gets_all_of_the_babble(cat):
    assert babble_request(cat).ends_once_settled
    cat.motor_babble.engine = "pybullet"
    assert not babble_request(cat).ends_once_settled
    cat.motor_babble.engine, cat.motor_babble.babble_frames = "auto", 20_000
    assert not babble_request(cat).ends_once_settled


@pytest.mark.trains
def test_gaits_of_two_engines_are_brought_into_one_once_and_both_are_kept(steerable):
    settings, walk = steerable.motor_babble, results.gait_of(steerable)
    settings.steps, settings.engine = 1, "mujoco"
    other = replace(walk, engine="pybullet", run="other", seed=walk.seed + 1)
    results.store_result(steerable, other, settings.size)
    for _ in range(2):
        gaits = finish(in_one_engine(steerable, {"first": walk, "second": other}))
        assert [gait.engine for gait in gaits.values()] == ["mujoco"] * 2
        assert gaits["second"].steerable
        assert [results.engine_of(steerable, entry) for entry in settings.gaits] == ["mujoco", "pybullet", "mujoco"]
    assert settings.gait_index == 1
    first, *others = walk.mix.picks
    weaker = replace(other, mix=replace(walk.mix, picks=(replace(first, strength=first.strength / 2), *others)))
    assert next(in_one_engine(steerable, {"first": walk, "second": weaker})).request.result.mix is weaker.mix


def test_a_corrected_height_keeps_the_gait_and_changes_its_pace(steerable):
    settings = steerable.motor_babble
    speed = results.gait_of(steerable).report(settings.scale)["speed"]
    settings.height, settings.seconds = 4 * settings.height, 2
    assert f"{2 * speed:.2f} m/s" in results.active_gait(steerable).verdict
    assert ops.bake() == {"FINISHED"}


@pytest.mark.parametrize("kind", ["DAMPED_TRACK", "TRACK_TO", "LOCKED_TRACK"])
def test_a_look_at_constraint_is_no_edit_to_the_body(steerable, kind):
    target = bpy.data.objects.new("Bird", None)
    target.location = 2, -1, 2
    bpy.context.scene.collection.objects.link(target)
    constraint = steerable.pose.bones["head"].constraints.new(kind)
    constraint.target = target
    ops.build_creature()
    assert results.active_gait(steerable).good
    assert not constraint.mute


def test_the_preview_takes_the_path_and_the_view_follows_and_comes_back(steerable):
    sets.add_path(steerable, [(0, 0), (3, 0)])
    bpy.context.view_layer.objects.active, steerable.motor_babble.seconds = steerable, 2
    home = view_location()
    ops.preview_gait()
    bpy.context.scene.frame_set(bpy.context.scene.frame_preview_end)
    assert view_location() - home == pytest.approx((0, -1.2, 0), abs=0.3)
    ops.end_preview()
    assert view_location() == pytest.approx(home, abs=1e-4)


@pytest.mark.parametrize(("extends", "end"), [(True, 49), (False, 30)])
def test_the_scene_is_extended_to_the_end_of_a_bake(steerable, extends, end):
    steerable.motor_babble.seconds, steerable.motor_babble.clip.extend_scene = 2, extends
    bpy.context.scene.frame_end = 30
    ops.bake()
    assert bpy.context.scene.frame_end == end


def test_a_gait_is_named_for_what_it_is_and_for_what_sets_it_apart(steerable):
    walk = results.gait_of(steerable)
    assert replace(walk, measures=replace(walk.measures, name="bound")).name == "bound"
    assert list(qualifiers(replace(walk, seed=7, engine="pybullet"), walk)) == ["seed 7", "in PyBullet"]
    for run in "ab":
        results.store_result(steerable, replace(walk, seed=7, run=run), steerable.motor_babble.size)
    assert steerable.motor_babble.gaits.keys() == ["walk", "walk, seed 7", "walk, seed 7 (2)"]
    assert speed_in_words(0.94, 0.89) == "It goes at 0.94 m/s, 6% faster than asked."
