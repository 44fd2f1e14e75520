"""A character that is linked into a shot file, with a library override."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
import sets
from studio import publish, shot_with
from support import activate, all_heads, frames_of, key_turn, keys_of, ops

from motor_babble.scene.properties.settings import CLASSES
from motor_babble.scene.storage import creatures, overrides, results


def reopened(path, name="Cat"):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return activate(bpy.context.scene.objects[name])


def saved(path):
    bpy.ops.ed.undo_push(message="Edit")
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return path


def everything(rig):
    return overrides._plain(rig.motor_babble)


def test_every_setting_can_be_changed_in_an_override():
    for prop in (prop for cls in CLASSES for prop in cls.bl_rna.properties if prop.is_runtime):
        assert prop.is_overridable or prop.identifier == "name", prop.identifier


@pytest.mark.trains
def test_two_overrides_have_their_own_directions_and_keep_them(two_gaits, tmp_path):
    publish(tmp_path / "asset.blend")
    first, second = shot_with(tmp_path / "asset.blend", 2, editable=False)
    second.location.x, second.rotation_euler.z = 3, 1
    activate(first).motor_babble.shot.path = sets.add_path(first, [(0, 0), (3, 0.5)])
    bpy.context.scene.frame_set(50)
    activate(second)
    ops.add_cue(do="trot")
    heads = {}
    for rig in (first, second):
        activate(rig).motor_babble.seconds = 5
        ops.bake()
        heads[rig.name] = all_heads(rig, frames_of(rig)[::20])
    shot = saved(tmp_path / "shot.blend")
    for name, before in heads.items():
        rig = reopened(shot, name)
        assert np.abs(all_heads(rig, frames_of(rig)[::20]) - before).max() < 1e-4
        assert (bool(rig.motor_babble.shot.path), len(rig.motor_babble.shot.cues)) == (name == "Cat", name != "Cat")
        ops.bake()
        assert np.abs(all_heads(rig, frames_of(rig)[::20]) - before).max() < 1e-4
    with pytest.raises(RuntimeError, match="Add the root bone in the file that they are from"):
        ops.add_root_bone()


@pytest.mark.trains
def test_a_bare_asset_is_built_and_trained_in_the_shot(tmp_path):
    ops.add_template(trained=False)
    publish(tmp_path / "asset.blend")
    (rig,) = shot_with(tmp_path / "asset.blend")
    settings = activate(rig).motor_babble
    ops.build_creature()
    settings.engine, settings.workers, settings.steps, settings.babble_frames = "mujoco", 2, 1, 500
    ops.babble(wait=True)
    ops.train(wait=True)
    before = everything(rig)
    rig = reopened(saved(tmp_path / "shot.blend"))
    assert everything(rig).items() >= before.items()
    rig.motor_babble.seconds = 2
    ops.bake()
    assert len(frames_of(rig)) == 49


@pytest.mark.parametrize("how", ["reopen", "reload"])
@pytest.mark.trains
def test_the_shots_work_survives_a_change_to_the_library(two_gaits, tmp_path, how):
    asset = tmp_path / "asset.blend"
    publish(asset)
    settings = two_gaits.motor_babble
    settings.gaits[1].name, settings.gaits[1].run, settings.seed = "jog", "another", 5
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "later.blend"), copy=True)
    (rig,) = shot_with(asset)
    settings = activate(rig).motor_babble
    ops.build_creature()
    ops.preset(gait="trot")
    settings.gait_index, settings.seconds, settings.steps, settings.workers = 0, 3, 1, 2
    ops.continue_training(wait=True)
    settings.gait_index = 1
    ops.remove_gait()
    ops.add_push()
    steps, picks = results.result_of(rig).steps, [item.picked for item in settings.coactivations]
    shot = saved(tmp_path / "shot.blend")
    (tmp_path / "later.blend").replace(asset)
    if how == "reload":
        bpy.data.libraries[0].reload()
    rig = reopened(shot) if how == "reopen" else activate(bpy.context.scene.objects["Cat"])
    settings = rig.motor_babble
    assert sorted(settings.gaits.keys()) == ["jog", "walk"]
    assert results.result_of(rig).steps == steps
    assert (settings.seed, settings.seconds, settings.preset, len(settings.shot.pushes)) == (5, 3, "trot", 1)
    assert [item.picked for item in settings.coactivations] == picks
    ops.remove_push(index=0)
    ops.bake()
    assert len(frames_of(rig)) == 73


def autosaved(path):
    """Save as an autosave does, without a word to the add-on."""
    handlers = bpy.app.handlers.save_pre[:]
    bpy.app.handlers.save_pre.clear()
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    finally:
        bpy.app.handlers.save_pre.extend(handlers)
    return path


@pytest.fixture
def linked(steerable, tmp_path):
    """An override of the shipped cat, whose asset has a push."""
    ops.add_push()
    publish(tmp_path / "asset.blend")
    return activate(shot_with(tmp_path / "asset.blend")[0])


def direct(rig):
    settings = rig.motor_babble
    ops.remove_push(index=0)
    ops.preset(gait="trot")
    bpy.context.scene.frame_set(30)
    ops.add_cue(do="stand")
    results.store_result(rig, replace(results.gait_of(rig), run="the shot's own"), settings.size)
    settings.shot.path = sets.add_path(rig, [(0, 0), (3, 0.5)])
    settings.style.bounce = 1.5


def work_on(rig):
    settings = rig.motor_babble
    return {
        "path": settings.shot.path and settings.shot.path.name,
        "cues": [(cue.frame, cue.do) for cue in settings.shot.cues],
        "pushes": len(settings.shot.pushes),
        "bounce": settings.style.bounce,
        "picks": [(item.picked, item.timing) for item in settings.coactivations],
        "gaits": [(entry.name, entry.run, entry.data) for entry in settings.gaits],
        "selected": settings.gait_index,
    }


@pytest.mark.parametrize("was_saved", [False, True])
def test_an_autosave_has_all_the_work_and_so_has_the_file_saved_from_it(linked, tmp_path, capfd, was_saved):
    if was_saved:
        saved(tmp_path / "shot.blend")
    direct(linked)
    before = work_on(linked)
    assert work_on(reopened(autosaved(tmp_path / "autosave.blend"))) == before
    assert work_on(reopened(saved(tmp_path / "shot.blend"))) == before
    assert "RNA_property_pointer_set" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("rig", ["steerable", "linked"])
def test_an_autosave_during_a_preview_opens_with_the_artists_own_action(request, tmp_path, rig):
    rig = request.getfixturevalue(rig)
    key_turn(rig, "head", 1, 0.3)
    before = keys_of(rig.animation_data.action)
    rig.motor_babble.coactivation_index = 1
    assert rig.motor_babble.previewing
    rig = reopened(autosaved(tmp_path / "autosave.blend"))
    assert keys_of(rig.animation_data.action) == before
    assert len(bpy.data.actions) == 1


@pytest.mark.parametrize("link", [False, True], ids=["appended", "linked"])
def test_a_scene_takes_all_the_work_into_another_file(linked, tmp_path, link):
    direct(linked)
    before = work_on(linked)
    shot = saved(tmp_path / "shot.blend")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.name = "Edit"
    (bpy.ops.wm.link if link else bpy.ops.wm.append)(directory=str(shot / "Scene"), filename="Scene")
    assert work_on(bpy.data.scenes["Scene"].objects["Cat"]) == before
    bpy.ops.wm.open_mainfile(filepath=str(saved(tmp_path / "edit.blend")))
    assert work_on(bpy.data.scenes["Scene"].objects["Cat"]) == before


def test_a_shot_moves_on_to_the_gait_that_its_asset_has_adapted(linked, tmp_path):
    linked.motor_babble.seconds = 2
    shot = saved(tmp_path / "shot.blend")
    asset = reopened(tmp_path / "asset.blend")
    walk = results.gait_of(asset)
    asset.motor_babble.parts["head"].strength = 2
    adapted = replace(walk, creature=creatures.creature_of(asset), run="adapted")
    results.store_result(asset, adapted, asset.motor_babble.size)
    asset.motor_babble.gait_index = 0
    with pytest.raises(RuntimeError, match="Select 'walk 2', which fits"):
        ops.bake()
    saved(tmp_path / "asset.blend")
    assert results.gait_of(reopened(shot)).run == "adapted"
