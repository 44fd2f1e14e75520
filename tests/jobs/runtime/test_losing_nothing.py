"""Real processes, killed and starved for real."""

import os
import resource
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

import bpy
import numpy as np
import psutil
import pytest
from support import activate, assert_all_end, ops, poll_until, processes_of

import motor_babble
from motor_babble.jobs.runtime import checkpoints
from motor_babble.jobs.runtime.job import Job
from motor_babble.models.learning import onnx_controller
from motor_babble.models.learning.environment import PolicyEnvironment
from motor_babble.models.learning.experience import collect
from motor_babble.models.learning.ppo import RoundSettings
from motor_babble.operators import monitor
from motor_babble.scene.activity import activity_of
from motor_babble.scene.methods.gait import continue_request
from motor_babble.scene.storage import creatures, results
from motor_babble.scene.storage.folders import checkpoint_folder
from motor_babble.sim.engines import ENGINES, open_engine
from motor_babble.sim.errors import MotorBabbleError
from motor_babble.sim.locomotion import Locomotion
from motor_babble.sim.motion.motion import Motion
from motor_babble.sim.rollout import on_root
from motor_babble.sim.tasks.gait import gait_task
from motor_babble.sim.tasks.trials import record_gait


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def busy(trained):
    """The cat, in the middle of more training."""
    trained.motor_babble.steps = 10**7
    ops.continue_training()
    poll_until(lambda: activity_of(trained).fraction)
    return trained


def finish(rig):
    activate(rig)
    ops.stop()
    poll_until(lambda: not activity_of(rig))
    assert not rig.motor_babble.error
    return results.gait_of(rig)


def checkpoint_of(gait):
    return checkpoints.load(checkpoint_folder(), gait.run)


@pytest.mark.parametrize("victim", [0, 1], ids=["lead", "worker"])
@pytest.mark.trains
def test_after_a_process_is_killed_there_is_a_message_and_the_run_resumes_from_its_checkpoint(busy, gait, victim):
    poll_until(lambda: checkpoint_of(gait))
    processes = processes_of(busy)
    processes[victim].kill()
    poll_until(lambda: not activity_of(busy))
    assert "ended unexpectedly" in busy.motor_babble.error
    assert_all_end(processes)
    saved, busy.motor_babble.steps = checkpoint_of(gait).steps, 2048
    ops.continue_training(wait=True)
    assert results.gait_of(busy).steps == saved + 2048 > gait.steps + 2048
    assert not busy.motor_babble.error


@pytest.mark.trains
def test_when_blender_is_killed_its_processes_end_and_the_unsaved_run_is_recovered(trained, trained_file, tmp_path):
    script = f"""if True:
        import bpy, time, motor_babble
        from motor_babble.operators import monitor
        motor_babble.register()
        bpy.ops.wm.open_mainfile(filepath={str(trained_file)!r})
        settings = bpy.context.object.motor_babble
        settings.steps = 10**7
        bpy.ops.motor_babble.train()
        while len(settings.gaits) < 2:
            time.sleep(0.05), monitor.poll()
        time.sleep(0.5)
        print("training", flush=True)
        time.sleep(100)"""
    (tmp_path / "temporary").mkdir()
    environment = os.environ | {"TMPDIR": str(tmp_path / "temporary")}
    with subprocess.Popen([sys.executable, "-P", "-c", script], stdout=subprocess.PIPE, env=environment) as blender:
        assert b"training\n" in blender.stdout
        processes = psutil.Process(blender.pid).children(recursive=True)
        for process in processes[-1:]:
            process.suspend()  # However busy a worker is.
        blender.kill()
    assert len(processes) == 3
    assert_all_end(processes)
    assert not list((tmp_path / "temporary").glob("motor-babble-*"))
    ops.recover()
    trained.motor_babble.steps = 2048
    ops.continue_training(wait=True)
    assert trained.motor_babble.gaits.keys() == ["walk", "walk 2"]
    assert results.gait_of(trained).steps >= 2048
    with pytest.raises(RuntimeError, match="no training of this body that the file lacks"):
        ops.recover()


@pytest.mark.parametrize("event", ["reopen", "delete", "disable"])
@pytest.mark.trains
def test_a_job_ends_with_its_file_its_rig_or_the_add_on(busy, gait, event, tmp_path):
    processes = processes_of(busy)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "busy.blend"))
    assert activity_of(busy), "saving does not disturb it"
    if event == "delete":
        bpy.data.objects.remove(busy)
    elif event == "disable":
        motor_babble.unregister()
        motor_babble.register()
    else:
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "busy.blend"))
    assert_all_end(processes)
    assert not monitor.WATCHED
    if event != "delete":
        bpy.data.objects["Cat"].motor_babble.steps = 2048
        ops.continue_training(wait=True)
        assert results.gait_of(bpy.data.objects["Cat"]).steps > gait.steps


@pytest.mark.trains
def test_training_goes_on_through_undo_a_rename_and_a_duplicate_which_trains_beside_it(trained, gait):
    trained.motor_babble.steps = 10**7
    bpy.ops.ed.undo_push(message="Before")
    ops.continue_training()
    trained.location.x = 1
    bpy.ops.ed.undo_push(message="Moved")
    bpy.ops.ed.undo()
    rig = bpy.data.objects["Cat"]
    twin, rig.name = rig.copy(), "Renamed"
    bpy.context.collection.objects.link(twin)
    assert rig.location.x == 0
    assert activity_of(rig)
    assert not activity_of(twin)
    activate(twin).motor_babble.seed = 5
    ops.train()
    poll_until(lambda: activity_of(rig).fraction and len(twin.motor_babble.gaits) == 2)
    own, other = finish(rig), finish(twin)
    assert own.steps > gait.steps
    assert len(rig.motor_babble.gaits) == 1
    assert (other.seed, other.run != gait.run) == (5, True)
    twin.motor_babble.gait_index = 0
    assert results.gait_of(twin).steps == gait.steps


@contextmanager
def full_disk(room):
    """No file can grow past `room` bytes, here and in every process that is started meanwhile."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.trains
def test_a_full_disk_gives_a_message_and_leaves_the_earlier_files_whole(trained, gait, tmp_path):
    trained.motor_babble.steps, trained.motor_babble.seconds = 2048, 2
    ops.continue_training(wait=True)
    ops.bake()
    out = tmp_path / "out"
    out.mkdir()
    exports = [(ops.export_controller, "c.onnx"), (ops.export_clip, "c.glb"), (ops.export_clip, "c.fbx")]
    for press, name in exports:
        press(filepath=str(out / name))
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    for press, name in exports:
        with pytest.raises(RuntimeError, match="could not be written"), full_disk(20_000):
            press(filepath=str(out / name))
    with pytest.raises(RuntimeError, match="Free some disk space"), full_disk(20_000):
        ops.continue_training(wait=True)

    job = Job(continue_request(trained))
    psutil.Process(job.process.pid).rlimit(psutil.RLIMIT_FSIZE, (20_000, 20_000))
    with pytest.raises(MotorBabbleError, match="Free some disk space"):
        job.wait(type(gait))
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


@pytest.mark.slow
def test_a_blend_file_that_cannot_be_written_whole_leaves_the_earlier_one(run, tmp_path):
    (tmp_path / "cat.blend").write_bytes(b"earlier")

    def starve():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    done = run("bake", "template:cat", "--out", "cat.blend", "--seconds", "2", preexec_fn=starve)
    assert done.returncode == 1
    assert "could not be written" in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert [path.read_bytes() for path in tmp_path.iterdir() if path.is_file()] == [b"earlier"]


@pytest.mark.trains
def test_a_read_only_checkpoint_folder_gives_a_message_and_the_gait_is_kept(trained, gait, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", "/proc")  # Even root can make no folder there.
    trained.motor_babble.steps = 2048
    with pytest.raises(RuntimeError, match=r"/proc/motor-babble.*Check the"):
        ops.continue_training(wait=True)
    assert results.gait_of(trained).steps >= gait.steps
    assert ops.bake() == {"FINISHED"}


@pytest.mark.parametrize(("name", "force"), [("mujoco", 1e9), ("pybullet", 1e9), ("pybullet", np.nan)])
@pytest.mark.slow
def test_an_episode_that_blows_up_is_dropped_and_the_others_go_on(creature, gait, name, force):
    actor = onnx_controller.weights_of(gait.controller)
    critic = gait.policy.critic.initial_weights(np.random.default_rng(0), 1)
    with open_engine(name, creature, 3) as engine:
        rng = np.random.default_rng(0)
        pushes = np.zeros((3, 3))
        pushes[1] = force
        task = gait_task(engine, [gait.reference])
        task.disturbance = lambda step: on_root(engine, pushes)
        environment = PolicyEnvironment(task, gait.policy, rng, 0.0, 0.0, 0.0)
        experience = collect(environment, actor, critic, RoundSettings(0.1, 0.0), 10, rng)
        pushes[1] = 0
        later = collect(environment, actor, critic, RoundSettings(0.1, 0.0), 10, rng)
    assert (len(experience.inputs), len(later.inputs)) == (20, 30)
    assert all(np.isfinite(values).all() for part in (experience, later) for values in vars(part).values())


def test_no_number_of_an_explosion_reaches_a_key(trained, creature, gait):
    targets = iter([*[gait.policy.feed_forward.standing[None]] * 20, np.full((1, creature.dof), np.nan)])
    motion, _ = record_gait("pybullet", creature, gait.reference, lambda state: next(targets), 5)
    assert motion.fell
    assert len(motion.positions) == 21
    assert np.isfinite(motion.positions).all()
    spoilt = Motion(gait.motion.positions * np.nan, gait.motion.quaternions, gait.motion.contacts)
    results.store_result(trained, replace(gait, motion=spoilt), trained.motor_babble.size)
    with pytest.raises(RuntimeError, match="damaged"):
        ops.bake()
    assert not bpy.data.actions


@pytest.mark.parametrize("name", ENGINES)
def test_an_episode_is_the_same_after_another(creature, gait, name):
    def episode(phase):
        controller = onnx_controller.OnnxPolicy(gait.controller)
        task.reset(np.arange(1), np.array([phase]))
        for _ in range(40):
            task.advance(controller(task.state()))
        return task.state().tolist()

    with open_engine(name, creature, 1) as engine:
        task = Locomotion(engine, [gait.reference])
        first, other, again = episode(0), episode(0.3), episode(0)
    assert first == again != other


@pytest.mark.slow
def test_a_files_scripts_and_drivers_do_not_run(run, trained, tmp_path):
    payload = f"open({str(tmp_path / 'ran')!r}, 'w')"
    script = bpy.data.texts.new("startup.py")
    script.write(payload)
    script.use_module = True
    trained.driver_add("pass_index").driver.expression = f"len(str({payload}))"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "foreign.blend"))
    (tmp_path / "ran").unlink(missing_ok=True)
    assert run("bake", "foreign.blend", "--out", "out.blend", "--seconds", "1").returncode == 0
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
def test_another_bodys_gait_or_controller_is_refused(trained, gait):
    ops.add_template(template="hexapod")
    foreign, settings = results.gait_of(bpy.context.object), activate(trained).motor_babble
    results.store_result(trained, replace(gait, controller=foreign.controller), settings.size)
    settings.seconds = 30
    for press in (ops.bake, lambda: ops.continue_training(wait=True)):
        with pytest.raises(RuntimeError, match="not this gait's own"):
            press()
    settings.gaits[0].data = bpy.data.objects["Hexapod"].motor_babble.gaits[0].data
    with pytest.raises(RuntimeError, match="another body's"):
        ops.bake()
    assert creatures.creature_of(trained)
    assert not bpy.data.actions


@pytest.mark.slow
def test_onnxruntime_keeps_no_telemetry(run, tmp_path):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("ORT_")}
    assert run("bake", "template:cat", "--out", "cat.blend", "--seconds", "7", env=environment).returncode == 0
    assert not list(tmp_path.rglob("Microsoft"))
