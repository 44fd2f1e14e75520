import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import psutil
import pytest
from support import ops, poll_until

from motor_babble.jobs.job import Job
from motor_babble.models import onnx_controller
from motor_babble.models.records import Babbling, Gait
from motor_babble.operators import monitor
from motor_babble.scene import orders, results
from motor_babble.scene.activity import activity_of
from motor_babble.sim.packing import pack


def processes_of(rig):
    """Wait for the job's workers, and return them after its lead."""
    lead = psutil.Process(monitor.WATCHED[rig.session_uid].job.process.pid)
    poll_until(lead.children)
    return [lead, *lead.children()]


def assert_all_end(processes):
    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    poll_until(lambda: not any(map(alive, processes)), seconds=20)


def test_babble_runs_in_pybullet_in_the_background_with_progress(cat):
    cat.motor_babble.babble_frames, texts = 4000, []
    assert ops.babble() == {"FINISHED"} and not cat.motor_babble.coactivations
    with pytest.raises(RuntimeError, match="already at work"):
        ops.babble()
    poll_until(lambda: not activity_of(cat) or texts.append(activity_of(cat).text))
    assert any("s left" in text for text in texts)
    assert len(cat.motor_babble.coactivations) == 32
    assert all(cat.motor_babble.coactivations[pick].alternating for pick in results.picks_of(cat))


def test_cancel_ends_every_process_and_keeps_the_earlier_babble(trained):
    before, trained.motor_babble.babble_frames = trained.motor_babble.babbling, 1_000_000
    ops.babble()
    processes = processes_of(trained)
    ops.cancel()
    assert_all_end(processes)
    assert not activity_of(trained) and trained.motor_babble.babbling == before


def test_training_can_be_previewed_stopped_and_continued(trained):
    settings = trained.motor_babble
    settings.steps = 10**7
    ops.train()
    poll_until(lambda: len(settings.gaits) == 2)
    trained.name = "Renamed meanwhile"
    ops.preview_gait()
    assert activity_of(trained) and trained.animation_data.action
    poll_until(lambda: "Balancing" in activity_of(trained).text)
    ops.stop()
    poll_until(lambda: not activity_of(trained))
    stopped = results.gait_of(trained)
    assert [entry.name for entry in settings.gaits] == ["walk", "walk 2"] and stopped.steps > 0

    settings.steps = 4096
    ops.continue_training(wait=True)
    assert results.gait_of(trained).steps == stopped.steps + 4096 and len(settings.gaits) == 2


def test_training_continues_from_the_controller_where_there_is_no_checkpoint(trained, gait, tmp_path):
    request = replace(orders.continue_request(trained, steps=8192), checkpoints=str(tmp_path))
    continued = Job(request).wait(Gait)
    before, after = (onnx_controller.weights_of(each.controller) for each in (gait, continued))
    assert continued.faults == [] and continued.steps == gait.steps + 8192
    assert np.corrcoef(before, after)[0, 1] > 0.99


@pytest.mark.parametrize("victim", [0, 1], ids=["lead", "worker"])
def test_a_killed_process_gives_a_message_and_work_can_start_again(trained, victim):
    ops.train()
    processes = processes_of(trained)
    processes[victim].kill()
    poll_until(lambda: not activity_of(trained))
    assert "ended unexpectedly" in trained.motor_babble.error
    assert_all_end(processes)
    assert ops.train() == {"FINISHED"} and not trained.motor_babble.error


@pytest.mark.parametrize("event", ["reopen", "delete"])
def test_a_job_ends_with_its_rig(trained, event, tmp_path):
    ops.train()
    processes = processes_of(trained)
    if event == "reopen":
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "busy.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "busy.blend"))
    else:
        bpy.data.objects.remove(trained)
    assert_all_end(processes)
    assert not monitor.WATCHED
    if event == "reopen":
        assert ops.train() == {"FINISHED"}


def test_a_job_ends_when_its_owner_is_killed(trained, tmp_path):
    (tmp_path / "request").write_bytes(pack(orders.train_request(trained, steps=10**7)))
    script = """if True:
        import sys, time
        from motor_babble.jobs.job import Job
        from motor_babble.models.requests import TrainRequest
        from motor_babble.sim.packing import unpack
        job = Job(unpack(TrainRequest, open("request", "rb").read()))
        while not job.poll().fraction:
            time.sleep(0.05)
        print(flush=True)
        time.sleep(100)"""
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stdout=subprocess.PIPE) as owner:
        owner.stdout.readline()
        processes = psutil.Process(owner.pid).children(recursive=True)
        owner.kill()
    assert len(processes) == 2
    assert_all_end(processes)


@pytest.mark.parametrize("engine", ["mujoco", "pybullet"])
def test_the_same_seed_gives_the_same_babble(cat, engine):
    request = replace(orders.babble_request(cat), engine=engine, frames=1000, workers=2)
    first, again, other = (pack(Job(replace(request, seed=seed)).wait(Babbling)) for seed in (3, 3, 4))
    assert first == again != other


def test_the_same_seed_and_workers_give_the_same_gait(trained, gait):
    ops.train(wait=True)
    again = results.gait_of(trained)
    assert again.run != gait.run and again.controller == gait.controller
    assert np.array_equal(again.motion.positions, gait.motion.positions)


def test_training_in_pybullet_repeats_itself(trained, tmp_path):
    request = replace(orders.continue_request(trained, steps=6144), engine="pybullet", duration=4.0)
    first, again = (Job(replace(request, checkpoints=str(tmp_path / take))).wait(Gait) for take in "ab")
    assert first.engine == "pybullet" and first.controller == again.controller != request.resume.controller
    assert np.array_equal(first.motion.positions, again.motion.positions)


def test_symmetric_picks_put_the_feet_together(trained):
    """The same babble, preset and speed as the walk, whose feet are half a stride apart."""
    results.set_picks(trained, results.babbling_of(trained).proposals["bound"])
    trained.motor_babble.steps = 50_000
    ops.train(wait=True)
    phases = np.array(results.gait_of(trained).measures.phases)
    assert np.abs((phases[::2] - phases[1::2] + 0.5) % 1 - 0.5).max() < 0.05


@pytest.mark.parametrize("speed", [0, 500])
def test_an_impossible_speed_is_refused_with_the_range(trained, speed):
    trained.motor_babble.speed = speed
    with pytest.raises(RuntimeError, match=rf"{speed} m/s is out of reach.*Ask for 0\.\d+ to \d"):
        ops.train()


def test_no_pick_is_refused(trained):
    results.set_picks(trained, [])
    for press in (ops.train, ops.preview_mix):
        with pytest.raises(RuntimeError, match=r"No coactivation is picked\. Tick"):
            press()


def test_as_an_installed_extension_it_works_without_loading_an_engine_into_blender(tmp_path):
    """Also the manifest: Blender's own builder validates it, and its installer takes the zip."""
    root = Path(__file__).parents[1]
    builder = Path(bpy.utils.system_resource("SCRIPTS")) / "addons_core" / "bl_pkg" / "cli" / "blender_ext.py"
    words = ["build", "--source-dir", str(root), "--output-filepath", str(tmp_path / "add-on.zip")]
    subprocess.run([sys.executable, str(builder), *words], check=True, capture_output=True)
    shutil.unpack_archive(tmp_path / "add-on.zip", tmp_path / "unpacked")
    assert not {"tests", "docs", "tools", "benchmarks"} & {path.name for path in (tmp_path / "unpacked").iterdir()}
    script = """if True:
        import os, sys, bpy
        path = os.path.abspath("add-on.zip")
        bpy.ops.extensions.package_install_files(filepath=path, repo="user_default", enable_on_install=True)
        ops = bpy.ops.motor_babble
        ops.add_template(trained=False), ops.build_creature()
        settings = bpy.context.object.motor_babble
        settings.engine, settings.babble_frames, settings.steps, settings.seconds = "mujoco", 2000, 1, 2
        ops.babble(wait=True), ops.train(wait=True), ops.bake()
        assert bpy.context.object.animation_data.action
        assert not {"pybullet", "mujoco", "onnxruntime", "scipy", "motor_babble"} & set(sys.modules)
        bpy.ops.preferences.addon_disable(module="bl_ext.user_default.motor_babble")
        assert not hasattr(bpy.types.Object, "motor_babble")
        os._exit(0)"""
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "user")}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert list((tmp_path / "user").rglob("*.checkpoint"))
