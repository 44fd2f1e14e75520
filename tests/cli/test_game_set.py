"""The whole game set, the engines' presets, and a controller that is run outside Blender."""

import json
import re
import subprocess
import sys
from pathlib import Path

import blocking
import bpy
import numpy as np
import pytest
from support import editing, ops

from motor_babble.models.requests import Progress
from motor_babble.scene.baking.actions import root_bone_of
from motor_babble.scene.baking.game_training import training_for_games
from motor_babble.scene.files.fbx import Fbx
from motor_babble.scene.files.glb import Glb
from motor_babble.scene.steps import JobCall, finish, within

LOOPS = {"idle", "walk", "run", "walk back", "walk left", "walk right", "step left", "step right"}
ONCE = {
    *("start", "stop", "turn left", "turn right", "jump", "jump takeoff", "jump air", "jump land", "attack", "eat"),
    *("flinch front", "flinch left", "flinch back", "flinch right", "sit", "lie", "get up", "collapse"),
}


def skin_of(contents, name, times):
    """In Blender's axes."""
    poses = contents.poses(name, np.array(times))
    return [np.vstack([pose.points(mesh) for mesh in contents.meshes]) for pose in poses]


@pytest.mark.trains
def test_one_command_makes_a_set_whose_clips_join_and_are_as_its_sheet_says(run, steerable, tmp_path):
    blocking.block(steerable, "Nibble", {1: blocking.AT_REST, 8: blocking.BOWING, 16: blocking.AT_REST})
    steerable.location, steerable.rotation_euler.z, steerable.scale = (3, 1, 0), 1.0, (7, 7, 7)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cat.blend"))
    words = ["--travel", "root", "--own", "eat=Nibble", "--onnx", "walk.onnx", "--height", "0.4"]
    done = run("game-set", "cat.blend", "--out", "cat.glb", *words)
    assert done.returncode in (0, 3), done.stderr
    assert "in the file" not in done.stderr
    sheet = json.loads((tmp_path / "cat.json").read_text())
    clips = {clip["role"]: clip for clip in sheet["clips"]}
    assert clips.keys() == LOOPS | ONCE
    assert {role for role, clip in clips.items() if clip["loop"]} == LOOPS
    contents = Glb(tmp_path / "cat.glb").contents()
    names = {role: f"Cat {role}" + "-loop" * (role in LOOPS) for role in clips}
    assert contents.animations.keys() == set(names.values())
    ends = {role: skin_of(contents, name, [0, contents.seconds(name)]) for role, name in names.items()}
    assert np.ptp(ends["idle"][0][:, 2]) == pytest.approx(0.4, rel=0.1)
    walk = clips["walk"]
    assert np.subtract(*ends["walk"]).mean(0) == pytest.approx((0, walk["speed"] * walk["seconds"], 0), abs=0.005)
    for before, after in (("start", "walk"), ("walk", "stop"), ("stop", "idle"), ("lie", "get up"), ("attack", "idle")):
        heights = ends[before][1][:, 2], ends[after][0][:, 2]
        assert np.abs(np.subtract(*heights)).max() < 0.02 * 0.4, (before, after)
    assert 0 < clips["attack"]["impact"] < clips["attack"]["seconds"]
    assert clips["turn left"]["turn_rate"] * clips["turn left"]["seconds"] == pytest.approx(90, abs=15)
    for role in ("walk", "run"):
        landing = clips[role]["footfalls"]["hind_paw.L"][0] / clips[role]["seconds"]
        assert min(landing, 1 - landing) < 0.15
    assert clips["eat"]["seconds"] < 1.5
    assert b"steered gait" in (tmp_path / "walk.onnx").read_bytes()


@pytest.mark.slow
def test_training_that_was_interrupted_is_taken_up_again(cat):
    cat.motor_babble.engine, cat.motor_babble.workers = "mujoco", 2

    def asked_until_steering():
        kinds = []

        def run(request, kind):
            kinds.append(type(request).__name__)
            if getattr(request, "steerable", False):
                raise KeyboardInterrupt
            return finish(ask(request, kind))

        def ask(request, kind):
            return (yield JobCall(request, kind))

        with pytest.raises(KeyboardInterrupt):
            finish(training_for_games(cat), run)
        return kinds

    cat.motor_babble.seed = 4711
    assert "GaitRequest" in asked_until_steering()
    cat.motor_babble.gaits.clear()
    assert asked_until_steering() == ["ResumeRequest"]


def test_the_parts_of_some_work_share_one_bar():
    def work():
        yield Progress("Keying", 0.5)
        yield JobCall(None, int, (0.5, 1))

    progress, call = within(work(), 0.2, 0.6)
    assert (progress.fraction, *call.span) == pytest.approx((0.4, 0.4, 0.6))


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "file"), [("godot", "c.glb"), ("unity", "c.fbx"), ("unreal", "c.fbx")])
def test_a_preset_writes_it_at_its_real_size_with_an_upright_root(run, steerable, tmp_path, engine, file):
    steerable.location, steerable.rotation_euler.z, steerable.scale = (3, 1, 0), 1.0, (7, 7, 7)
    height = steerable.motor_babble.height
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cat.blend"))
    done = run("bake", "cat.blend", "--loop", "--travel", "root", "--engine-preset", engine, "--out", file)
    assert done.returncode == 0, done.stderr
    contents = Glb(tmp_path / file).contents() if engine == "godot" else finish(Fbx(tmp_path / file).contents(1.0))
    (name,) = contents.animations
    first, last = skin_of(contents, name, [0, contents.seconds(name)])
    assert np.ptp(first[:, 2]) == pytest.approx(height, rel=0.15)
    assert np.abs(first.mean(0)[:2]).max() < 0.5 * height
    assert (last - first).mean(0)[1] < -0.5 * height
    assert (" " not in name, "Armature" in contents.names) == (engine == "unreal",) * 2
    if engine == "godot":
        nodes = {node["name"]: node for node in Glb(tmp_path / file).document["nodes"]}
        for node in (nodes["root"], nodes["Cat"]):
            assert [*node.get("rotation", (0, 0, 0, 1))[:3], *node.get("scale", (1, 1, 1))] == pytest.approx(
                [0, 0, 0, 1, 1, 1], abs=1e-4
            )


def test_a_root_that_the_rig_has_is_used_though_it_lies_off_the_ground(cat):
    with editing(cat) as bones:
        tops = [bone for bone in bones if not bone.parent]
        root = bones.new("Root")
        root.head, root.tail = (0, 0.3, 0.15), (0, 0.4, 0.15)
        for bone in tops:
            bone.parent = root
    ops.build_creature()
    assert root_bone_of(cat) == "Root"


@pytest.mark.slow
def test_the_manuals_script_runs_an_exported_controller(run, tmp_path):
    done = run(
        "bake", "template:cat", "--out", "c.blend", "--seconds", "2", "--onnx", "walk.onnx", "--body", "walk.body"
    )
    assert done.returncode == 0, done.stderr
    manual = (Path(__file__).parents[2] / "docs" / "games.md").read_text("utf-8")
    script = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1] + "\nimport sys; assert 'bpy' not in sys.modules"
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert float(re.search(r"went ([\d.]+)", ran.stdout)[1]) > 5
