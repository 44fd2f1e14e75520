import json
import subprocess
import sys

import bpy
import numpy as np
import pytest
from support import CAT_FEET, SHARED, needs_shared, ops, world_heads

from motor_babble.scene.files import documents


@pytest.mark.slow
def test_inspect_prints_only_json(run):
    done = run("inspect", "template:cat", "--height", "0.375", "--forward", "-Y")
    found = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert (found["forward"], found["feet"], found["dof"], found["height_m"]) == ("-Y", CAT_FEET, 33, 0.375)
    assert 2 < found["mass_kg"] < 5


@pytest.mark.trains
def test_babble_lists_and_stores_what_animate_then_uses(run, tmp_path):
    done = run(
        "babble", "template:cat", "--out", "b.blend", "--engine", "mujoco", "--frames", "3000", "--report", "b.json"
    )
    listed = json.loads((tmp_path / "b.json").read_text())["coactivations"]
    assert done.returncode == 0
    assert len(done.stdout.splitlines()) == len(listed) == 45
    picks = [row["number"] for row in listed if row["style"] == "symmetric"][:5]

    # With no feed-forward, one step of training is far too little for this speed, and the command must say so.
    words = ["--pick", ",".join(map(str, picks)), "--speed", "7", "--steps", "1", "--no-sketch", "--report", "a.json"]
    done = run("animate", "b.blend", "--out", "a.blend", *words)
    gait = json.loads((tmp_path / "a.json").read_text())["gait"]
    assert "Babbling" not in done.stderr
    assert "Sketching" in done.stderr
    assert (gait["name"], gait["picks"], gait["engine"], gait["good"]) == ("bound", picks, "mujoco", False)
    assert done.returncode == 3
    assert f"falls short of what was asked: {gait['faults'][0]}" in done.stderr
    assert (tmp_path / "a.blend").exists()
    pictures = ["a-footfalls", "a-learning", "a-map", "a-spectrum", "a-stride", "b-map", "b-spectrum"]
    assert sorted(path.stem for path in tmp_path.glob("*.png")) == pictures


@pytest.mark.parametrize("suffix", [".blend", ".glb", ".fbx"])
@pytest.mark.slow
def test_a_bake_plays_when_it_is_opened_again(run, trained, tmp_path, suffix):
    trained.pose.bones["head"].keyframe_insert("location")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    out = tmp_path / "new folder" / f"käts <&>{suffix}"
    done = run(
        "bake", "in.blend", "--out", out, "--seconds", "6", "--fps", "30", "--action", "Stroll", "--onnx", "c.onnx"
    )
    assert done.returncode == 0, done.stderr
    assert list(out.parent.iterdir()) == [out]
    assert (tmp_path / "c.onnx").exists()
    documents.load(str(out))
    rig, scene = documents.find_rig(None), bpy.context.scene
    action = rig.animation_data.action
    assert "Stroll" in action.name
    assert len(bpy.data.actions) == (2 if suffix == ".blend" else 1)
    assert np.ptp(action.frame_range) / scene.render.fps == pytest.approx(6, abs=0.05)
    heads = world_heads(rig, action.frame_range)["belly"]
    assert 4 < heads[0, 1] - heads[1, 1] < 5.5
    assert heads[:, 2] == pytest.approx(0.5, abs=0.06)


@pytest.mark.slow
def test_animate_does_only_the_steps_not_yet_done(run, trained_file):
    done = run("animate", trained_file, "--out", "again.blend", "--gait", "walk")
    assert done.returncode == 0
    assert "Sketching" not in done.stderr
    assert "It did not fall." in done.stdout


@needs_shared
@pytest.mark.slow
def test_the_judge_passes_the_cats_walk(run, trained_file, tmp_path):
    run("bake", trained_file, "--out", "walk.blend")
    words = [SHARED / "tools" / "judge_gait.py", tmp_path / "walk.blend", "--feet", ",".join(CAT_FEET), "--forward=-Y"]
    printed = subprocess.run([sys.executable, "-B", *words], capture_output=True, text=True).stdout
    figures = json.loads(next(line for line in printed.splitlines() if line.startswith("{")))
    assert figures["faults"] == []
    assert figures["flight"] < 0.02


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("animate missing.glb", "There is no file 'missing.glb'. Check the path"),
        ("animate broken.glb", "'broken.glb' could not be read"),
        ("animate broken.fbx", "'broken.fbx' could not be read"),
        ("animate broken.blend", "'broken.blend' could not be read"),
        ("animate broken.txt", "Use one of: .blend, .glb"),
        ("animate empty.blend", "no armature. Rig the creature"),
        ("animate single.blend", "has a single bone"),
        ("animate two.blend", "Give --armature with one of: 'Cat', 'Cat.001'"),
        ("animate two.blend --armature Dog", "no armature called 'Dog'"),
        ("animate template:dog", "Choose one of: cat"),
        ("animate template:cat --speed 0", "0 m/s is out of reach"),
        ("animate template:cat --speed 500", "500 m/s is out of reach"),
        ("animate template:cat --speed nan", "out of reach"),
        ("animate template:cat --pick=", "picks nothing"),
        ("animate template:cat --pick 1,99", "no coactivation 99. This body has at most 49"),
        (
            "animate template:cat --gait slither",
            "cannot slither. Choose one of: walk, trot, pace, canter, gallop, bound",
        ),
        ("animate template:cat --height -1", "not a number from"),
        ("animate template:cat --seconds 3600 --fps 60", "the limit is 100,000"),
        ("animate template:cat --turn 10", "Add --steerable"),
        ("bake template:cat --path Road", "no curve called 'Road'"),
        ("bake template:hexapod --turn 10", "'walk' was not trained to steer"),
        ("bake template:cat --loop --turn 5", "Leave out --loop"),
        ("bake template:cat --push 5", "like 120:0.5,0,0"),
        ("animate template:cat --continue", "Leave out --continue"),
        ("animate template:cat --report broken.txt/r.json", "cannot be written"),
        ("bake two.blend --armature Cat", "holds no trained gait"),
        ("animate template:snake --gait trot", "cannot trot. Choose one of: slither, caterpillar"),
        ("animate template:cat --gait walk --speed 4", "cannot walk. Ask for at most 2.27 m/s"),
        ("animate template:cat --pick auto --auto-picks 9 --auto-from 8", "Let it choose 1 to 8"),
        ("animate template:cat --pick auto --auto-from 40", "Choose from the top 1 to 33"),
        ("animate template:cat --discover --gait trot --bounce 2", "takes no --bounce, --gait. Leave that out"),
        ("animate template:cat --discover --pick 1:0.5", "Give only numbers"),
        ("animate template:cat --paper --steerable", "Leave out --steerable"),
        ("animate template:cat --variants 2", "Add --discover"),
        ("animate template:cat --end-on boredom", "height, fall, self-collision, flight"),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_message_and_writes_nothing(run, tmp_path, words, message):
    for suffix in (".glb", ".fbx", ".blend", ".txt"):
        (tmp_path / f"broken{suffix}").write_bytes(b"glTF not really")
    scenes = {
        "empty": lambda: None,
        "single": bpy.ops.object.armature_add,
        "two": lambda: [ops.add_template(trained=False) for _ in range(2)],
    }
    for name, add in scenes.items():
        if f"{name}.blend" in words:
            add()
            bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / f"{name}.blend"))
    before = set(tmp_path.iterdir())
    done = run(*words.split(), "--out", "out.blend")
    assert done.returncode == 2
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not done.stdout
    assert set(tmp_path.iterdir()) == before


@pytest.mark.trains
def test_a_file_edited_since_training_is_not_baked_but_animate_adapts_its_gait(run, trained, tmp_path):
    trained.motor_babble.parts["head"].strength = 2
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "edited.blend"))
    done = run("bake", "edited.blend", "--out", "out.blend")
    assert done.returncode == 2
    assert "edited since 'walk' was trained" in done.stderr
    done = run("animate", "edited.blend", "--out", "out.blend", "--steps", "4096")
    assert done.returncode == 0
    assert "Continuing 'walk'" in done.stderr
    assert "Babbling" not in done.stderr
