"""Work that was stored by a release opens whole, bakes as it did, and can be run on and continued.

`tools/make_fixtures.py` made each folder, with the release of that format. Each file comes with nothing but itself.
"""

import re
import runpy
import shutil
from pathlib import Path

import bpy
import numpy as np
import onnxruntime
import pytest
from support import activate, all_heads, frames_of, ops

from motor_babble.jobs.runtime import checkpoints
from motor_babble.models.formats import FORMAT_VERSION
from motor_babble.scene.files.documents import find_rig
from motor_babble.scene.storage import creatures
from motor_babble.scene.storage.coactivations import babbling_of
from motor_babble.scene.storage.folders import checkpoint_folder
from motor_babble.scene.storage.results import result_of
from motor_babble.sim.body.physics import FORMAT_1, Physics
from motor_babble.sim.engines import open_engine
from motor_babble.sim.locomotion import Locomotion

FOLDERS = sorted(Path(__file__).parent.glob("format*"))
KINDS = {
    "pybullet_gait": "gait",
    "steerable_gait": "gait",
    "turning_gait": "gait",
    "imitation": "imitation",
    "tracker": "tracker",
    "oscillators": "oscillators",
    "skills": "skills",
    "cued_shot": "gait",
    "learned_jump": "gait",
    "discovered_gait": "discovered",
    "paper_gait": "emergent",
}
each_file = pytest.mark.parametrize(
    "path",
    [path for folder in FOLDERS for path in sorted(folder.glob("*.blend"))],
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
each_folder = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
# Contact physics diverges between machines, but not this soon. Other physics shows within a few steps.
EARLY_STEPS, SAME_PLACE = 20, 2e-4
OTHER_PHYSICS = Physics(motor_lag=0.06, leg_stiffness=9.0, substeps=4, friction=0.7, solver_iterations=10)


def opened(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    rig = activate(find_rig(None))
    rig.motor_babble.workers = 2
    return rig


@pytest.fixture
def later_release(monkeypatch):
    """New work is then trained in other physics."""
    monkeypatch.setattr(creatures.creature_of, "__defaults__", (OTHER_PHYSICS,))


def assert_runs_on(rig):
    stored = result_of(rig)
    for direction in ("path", "ground", "look_at", "turn", "pushes", "cues"):
        rig.motor_babble.shot.property_unset(direction)
    rig.motor_babble.seconds = rig.motor_babble.scale.real_time(stored.motion.duration + 1)
    ops.bake()
    longer = result_of(rig)
    assert longer.motion.duration > stored.motion.duration
    assert not longer.motion.fell
    assert np.abs(longer.motion.positions[:EARLY_STEPS] - stored.motion.positions[:EARLY_STEPS]).max() < SAME_PLACE


def test_there_are_fixtures_of_every_format_before_this_one():
    assert {f"format{version}" for version in range(1, FORMAT_VERSION)} <= {folder.name for folder in FOLDERS}
    assert {KINDS[path.stem] for path in FOLDERS[0].glob("*.blend")} == {
        "gait",
        "imitation",
        "tracker",
        "oscillators",
        "skills",
    }


@each_file
def test_it_opens_and_bakes_the_same_poses(path):
    rig = opened(path)
    then, digest = all_heads(rig, frames_of(rig)), rig.motor_babble.shot.digest
    entry = rig.motor_babble.gaits[rig.motor_babble.gait_index]
    result = result_of(rig)
    assert (result.KIND, result.creature.fingerprint) == (KINDS[path.stem], entry.fingerprint)
    now, stored = result.verdict(rig.motor_babble.scale)[0], entry.verdict.splitlines()[0]
    assert now == stored or re.findall(r"[\d.]+ m/s", now) == re.findall(r"[\d.]+ m/s", stored) != []
    ops.bake()
    assert rig.motor_babble.shot.digest == digest, "the stored take was simulated again"
    assert np.abs(all_heads(rig, frames_of(rig)) - then).max() < 1e-5
    assert len(bpy.data.actions) == 2
    if rig.motor_babble.coactivations:
        assert len(babbling_of(rig).coactivations.symmetries) == len(rig.motor_babble.coactivations)


@each_file
@pytest.mark.slow
def test_it_runs_on_in_its_own_physics_whatever_new_work_gets(path, later_release, tmp_path):
    rig = opened(path)
    physics = result_of(rig).creature.physics
    assert (physics == FORMAT_1) == (path.parent.name == "format1")
    assert creatures.creature_of(rig).fingerprint != result_of(rig).creature.fingerprint
    assert_runs_on(rig)
    assert rig.motor_babble.format_version == FORMAT_VERSION
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "migrated.blend"))
    assert result_of(opened(tmp_path / "migrated.blend")).creature.physics == physics


@each_file
@pytest.mark.trains
def test_it_can_be_continued(path, later_release):
    rig = opened(path)
    settings, before = rig.motor_babble, result_of(rig)
    settings.steps = settings.oscillators.generations = settings.skills.generations = 1
    if before.KIND == "oscillators":
        ops.add_balance(wait=True)
    elif before.KIND == "skills":
        ops.evolve_skills(skill="reach", wait=True)
        assert np.array_equal(result_of(rig).skills.modules[1].senses, before.skills.modules[1].senses)
    elif before.KIND == "tracker":  # A tracker is not trained further, but its stored clip can be tracked anew.
        ops.track(wait=True)
        assert len(settings.gaits) == 2
        assert result_of(rig).name == before.name
        return
    else:
        ops.continue_training(wait=True)
        assert result_of(rig).steps > before.steps
        assert not result_of(rig).motion.fell
    assert result_of(rig).creature == before.creature


@each_folder
@pytest.mark.trains
def test_a_gait_that_was_outdated_by_an_edit_is_adapted_or_comes_back(folder):
    rig = opened(folder / "steerable_gait.blend")
    settings, before = rig.motor_babble, result_of(rig)
    settings.parts["head"].strength, settings.steps = 2, 1
    ops.continue_training(wait=True)
    assert result_of(rig).creature.fingerprint != before.creature.fingerprint
    assert len(settings.gaits) == 2
    settings.parts["head"].strength, settings.gait_index = 1, 0
    assert result_of(rig).controller == before.controller


@each_folder
@pytest.mark.trains
def test_a_run_is_recovered_and_goes_on_from_its_checkpoint(folder, later_release, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    shutil.copytree(folder / "checkpoints", checkpoint_folder())
    rig = opened(folder / "pybullet_gait.blend")
    stored = result_of(rig)
    ops.remove_gait()
    ops.recover()
    saved = checkpoints.load(checkpoint_folder(), stored.run)
    assert result_of(rig).controller == stored.controller
    assert saved.steps == stored.steps
    rig.motor_babble.steps = 1
    ops.continue_training(wait=True)
    assert checkpoints.load(checkpoint_folder(), stored.run).critic.updates > saved.critic.updates > 20


@each_folder
@pytest.mark.slow
def test_an_exported_controller_keeps_its_ports_and_walks_on_the_public_state(folder, tmp_path):
    gait = result_of(opened(folder / "pybullet_gait.blend"))
    ops.export_controller(filepath=str(tmp_path / "again.onnx"))
    assert (tmp_path / "again.onnx").read_bytes() == (folder / "pybullet_gait.onnx").read_bytes()
    session = onnxruntime.InferenceSession(folder / "pybullet_gait.onnx")
    correction = np.zeros((1, gait.creature.dof), np.float32)
    with open_engine(gait.engine, gait.creature, 1) as engine:
        task = Locomotion(engine, [gait.reference])
        for _ in range(120):
            targets, correction = session.run(
                ["targets", "next_correction"], {"state": task.state(), "correction": correction}
            )
            assert not task.advance(targets)[0]
    assert task.centre[0, 0] == pytest.approx(3.25 * gait.speed, rel=0.2)


@pytest.mark.trains
def test_work_in_any_physics_stays_valid_beside_the_old_but_does_not_share_its_shot(steerable, monkeypatch):
    settings = steerable.motor_babble
    settings.engine, settings.workers, settings.steps, settings.babble_frames = "mujoco", 2, 1, 500
    with monkeypatch.context() as patch:
        patch.setattr(creatures.creature_of, "__defaults__", (OTHER_PHYSICS,))
        ops.babble(wait=True)
        ops.train(wait=True)
        ops.make_steerable(wait=True)
    assert result_of(steerable).creature.physics == babbling_of(steerable).physics == OTHER_PHYSICS
    settings.shot.changes = "MARKERS"
    for frame, name in enumerate(settings.gaits.keys()):
        bpy.context.scene.timeline_markers.new(name, frame=1 + 30 * frame)
    with pytest.raises(RuntimeError, match="different physics"):
        ops.bake()


def test_nothing_that_scripts_may_rely_on_is_gone_and_all_of_it_is_recorded():
    present = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "public_surface.py"))["surface"]()
    recorded = set(Path(__file__).with_name("public_surface.txt").read_text("utf-8").splitlines())
    assert not recorded - present
    assert not present - recorded, "record what is new with tools/public_surface.py"
