"""A command that is interrupted says so once, and leaves nothing behind."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import bpy
import psutil
import pytest
from support import assert_all_end, has_a_job, poll_until

from motor_babble.scene.storage import results


def has_child(process, word):
    with suppress(psutil.Error):
        return any(word in " ".join(child.cmdline()) for child in process.children())


def is_loading_blender(process):
    return any("/bpy/" in part.path for part in process.memory_maps())


@pytest.mark.parametrize(
    ("number", "words", "is_due"),
    [
        (signal.SIGINT, "bake template:cat", is_loading_blender),
        (signal.SIGHUP, "animate template:cat --workers=2", has_a_job),
        (signal.SIGTERM, "bake template:cat --seconds=1", lambda process: has_child(process, "writer")),
    ],
    ids=["start-up", "job", "export"],
)
@pytest.mark.slow
def test_an_interrupt_leaves_no_process_and_no_file(tmp_path, number, words, is_due):
    command = [Path(sys.executable).with_name("motor-babble"), *words.split(), "--out=cat.glb"]
    variables = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, cwd=tmp_path, env=variables, stderr=subprocess.PIPE, text=True) as running:
        process = psutil.Process(running.pid)
        poll_until(lambda: is_due(process))
        family = process.children(recursive=True)
        running.send_signal(number)
        said = running.communicate()[1]
    assert running.returncode == 1
    assert said.splitlines()[-1] == "motor-babble: Interrupted. Nothing was written."
    assert_all_end(family, 0.1)
    assert not list(tmp_path.iterdir())


@pytest.mark.trains
def test_a_template_keeps_its_gait_beside_a_new_one_and_a_command_leaves_no_temporary_file(run, tmp_path):
    words = "--gait=trot", "--engine=mujoco", "--frames=500", "--steps=1", "--no-sketch", "--seconds=1"
    run("animate", "template:cat", "--out=cat.blend", *words, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert [path.name for path in tmp_path.iterdir()] == ["cat.blend"]
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "cat.blend"))
    rig = bpy.data.objects["Cat"]
    settings = rig.motor_babble
    assert [results.decoded(rig, entry).preset for entry in settings.gaits] == ["walk", "trot"]
    settings.gait_index, settings.seconds = 0, 1
    assert bpy.ops.motor_babble.bake() == {"FINISHED"}
