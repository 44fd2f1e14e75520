"""No output takes the place of an input, of another output, or of someone else's work."""

import json
import os
import stat
import subprocess
import sys
from pathlib import Path

import bpy
import psutil
import pytest
from studio import publish, shot_with
from support import has_a_job, ops, poll_until

from motor_babble.cli import batch, outputs
from motor_babble.cli.arguments import parse
from motor_babble.jobs.batch.job_file import read_batch
from motor_babble.jobs.batch.results import Results
from motor_babble.jobs.runtime.destinations import Destination
from motor_babble.sim.errors import InputError


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with files under several names."""
    monkeypatch.chdir(tmp_path)
    for name in ("in.blend", "in.glb", "clip.fbx", "locked.blend", "r-stride.png"):
        Path(name).write_bytes(b"old")
    Path("in.gltf").write_text(json.dumps({"buffers": [{"uri": "the%20skin.bin"}], "images": [{"uri": "fur-map.png"}]}))
    Path("locked.blend").chmod(0o444)
    Path("soft.glb").symlink_to("in.glb")
    Path("here").symlink_to(".")
    Path("loop.glb").symlink_to("loop.glb")
    Path("hard.blend").hardlink_to("in.blend")
    os.mkfifo("pipe")
    return tmp_path


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("inspect in.blend --report in.blend", "overwrite the input"),
        ("bake in.glb --out here/./in.glb", "overwrite the input"),
        ("bake in.glb --out soft.glb", "overwrite the input"),
        ("bake soft.glb --out in.glb", "overwrite the input"),
        ("bake in.blend --out hard.blend", "overwrite the input"),
        ("bake in.blend --out in.blend --onnx hard.blend", "overwrite --out"),
        ("bake in.blend --out new.glb --report here/new.glb", "overwrite --out"),
        ("bake in.blend --out new.glb --report new.glb/r.json", "also the folder of --report"),
        ("bake in.blend --out new.glb --report r.json --onnx r-stride.png", "overwrite --onnx"),
        ("imitate in.blend --clip clip.fbx --out clip.fbx", "overwrite the clip"),
        ("animate in.gltf --out new.glb --onnx the+skin.bin", "overwrite a part of the input"),
        ("animate in.gltf --out new.glb --report fur.json", "overwrite a part of the input"),
        ("bake in.blend --out locked.blend", "is read-only"),
        ("bake locked.blend --out locked.blend", "is read-only"),
        ("bake in.blend --out loop.glb", "cannot be written"),
        ("inspect in.blend --report pipe", "cannot be written"),
    ],
)
def test_an_output_that_would_destroy_something_is_refused(folder, words, message):
    with pytest.raises(InputError, match=message):
        outputs.check(parse([word.replace("+", " ") for word in words.split()]))


def test_a_linked_library_is_no_output(steerable, folder):
    publish(folder / "asset.blend")
    shot_with(folder / "asset.blend")
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"))
    with pytest.raises(InputError, match="would overwrite a linked library"):
        outputs.check_against_scene(parse(["bake", "shot.blend", "--out=asset.blend"]))
    Path("jobs.toml").write_text('out = "."\n[[creature]]\ninput = "shot.blend"\nname = "asset"')
    with pytest.raises(InputError, match="would overwrite a linked library"):
        batch._check_files(Path("jobs.toml"), read_batch(Path("jobs.toml")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('out = "."\n[[creature]]\ninput = "in.blend"', "overwrite the input"),
        ('out = "here"\n[[creature]]\ninput = "in.blend"\nname = "hard"', "overwrite the input"),
        ('[[creature]]\ninput = "in.blend"\noptions = "--onnx=jobs.toml"', "overwrite the job file"),
        ('[[creature]]\ninput = "in.blend"\nseeds = [0, 1]\noptions = "--onnx=c.onnx"', "overwrite --onnx of seed 0"),
        ('out = "."\n[[creature]]\ninput = "in.glb"\nname = "locked"', "is read-only"),
    ],
)
def test_a_batch_is_refused_before_it_destroys_something(folder, text, message):
    Path("jobs.toml").write_text(text)
    asked = read_batch(Path("jobs.toml"))
    with pytest.raises(InputError, match=message):
        batch._check_files(Path("jobs.toml"), asked)
        Results(asked.folder, asked.jobs)
    assert not list(folder.glob("**/records"))


@pytest.mark.parametrize(("link", "target"), [("soft.glb", "in.glb"), ("hard.blend", "in.blend")])
@pytest.mark.parametrize("data", [b"n", b"much longer"])
def test_a_link_is_written_through_and_the_permissions_stay(folder, link, target, data):
    Path(target).chmod(0o640)
    Destination(Path(link)).write(data)
    assert Path(target).read_bytes() == data
    assert Path(link).samefile(target)
    assert stat.S_IMODE(Path(target).stat().st_mode) == 0o640


@pytest.mark.parametrize("name", ["in.glb", "new.glb"])
def test_a_file_that_changes_or_appears_meanwhile_stays(folder, name):
    destination = Destination(Path(name))
    Path(name).write_bytes(b"theirs")
    destination.write(b"ours")
    destination.write(b"ours again")
    assert Path(name).read_bytes() == b"theirs"
    assert destination.path == Path(name.replace(".", "-2."))
    assert destination.path.read_bytes() == b"ours again"


@pytest.mark.slow
def test_the_later_of_two_commands_on_one_file_writes_beside_it(steerable, run, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cat.blend"))
    # So long a bake needs a job, which shows that the command has opened the file.
    words = [Path(sys.executable).with_name("motor-babble"), "bake", "cat.blend", "--out=cat.blend", "--seconds=25"]
    with subprocess.Popen([*words, "--action=Later"], cwd=tmp_path, stdout=subprocess.PIPE, text=True) as later:
        process = psutil.Process(later.pid)
        poll_until(lambda: has_a_job(process))
        process.suspend()
        earlier = run("bake", "cat.blend", "--out=cat.blend", "--seconds=1", "--action=Earlier")
        process.resume()
        said = later.communicate()[0]
    assert (earlier.returncode, later.returncode) == (0, 3)
    assert "Wrote cat-2.blend" in said
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    for name, action in (("cat.blend", "Earlier"), ("cat-2.blend", "Later")):
        with bpy.data.libraries.load(str(tmp_path / name)) as (held, _):
            assert held.actions == [action]


def test_export_controller_spares_a_locked_file_and_the_open_one(steerable, folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "open.blend"))
    for name, message in (("locked.blend", "is read-only"), ("open.blend", "overwrite the open file")):
        with pytest.raises(RuntimeError, match=message):
            ops.export_controller(filepath=str(folder / name))
