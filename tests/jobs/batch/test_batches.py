import codecs
import json
import os
import secrets
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import bpy
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ops, poll_until

from motor_babble.jobs.batch.job_file import parse_batch
from motor_babble.jobs.batch.results import Record
from motor_babble.jobs.runtime import processes
from motor_babble.sim.errors import InputError
from motor_babble.sim.packing import unpack

JOBS = """# Für morgen
engine = "mujoco"
gaits = ["walk", "trot"]
seeds = [0, 1]

[[creature]]
input = "rigs/Füchsin <&>.glb"
height = 0.79
speeds = [1, 1.5]

[[creature]]
input = "template:snake"
gaits = "slither"
"""
QUICK = 'engine = "mujoco"\nseconds = 4\noptions = ["--steps=1", "--frames=500", "--no-sketch"]\n'
PROGRAMS = Path(sys.executable).parent


def test_a_job_file_is_creatures_by_gaits_by_speeds():
    jobs = parse_batch(JOBS.encode(), Path("/shots")).jobs
    names = ["Füchsin-walk-1", "Füchsin-walk-1.5", "Füchsin-trot-1", "Füchsin-trot-1.5", "snake-slither"]
    assert [job.name for job in jobs] == names
    assert all(job.seeds == (0, 1) for job in jobs)
    assert jobs[3].words == ("--engine=mujoco", "--height=0.79", "--gait=trot", "--speed=1.5")
    assert [jobs[0].source, jobs[4].source] == ["/shots/rigs/Füchsin <&>.glb", "template:snake"]


@pytest.mark.parametrize(("typed", "name"), [("Ka\u0308the", "K\u00e4the"), ("बिल्ली", "बिल्ली"), ("a/b", "a-b")])
def test_a_files_name_keeps_the_words_of_any_script(typed, name):
    (job,) = parse_batch(f'[[creature]]\ninput = "template:cat"\nname = "{typed}"'.encode(), Path()).jobs
    assert job.name == name


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (b"", "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-32"),
    ],
)
def test_a_job_file_is_the_same_however_it_was_saved(mark, encoding, ending):
    saved = mark + JOBS.replace("\n", ending).encode(encoding)
    assert parse_batch(saved, Path()) == parse_batch(JOBS.encode(), Path())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds =", "seed =", "'seed' on line 4 is unknown. Use one of:.* seeds"),
        ("height", "hieght", "'hieght' on line 8 is unknown"),
        ('gaits = "slither"', 'gaits = "slither"\nout = "x"', "'out' on line 14 is unknown"),
        ('gaits = "slither"', "gaits = 3", "'gaits' on line 13 should be text in quotes, or a list"),
        ("0.79", '"0,79"', "'height' on line 8 should be a number"),
        ("0.79", "0,79", "not valid TOML.*line 8"),
        ('input = "template:snake"', "", "creature on line 11 has no input"),
        ("[[creature]]", "[[creatures]]", "'creatures' on line 6 is unknown"),
        ('gaits = "slither"', 'name = "füchsin"\nspeeds = 1', "lines 6 and 11 would both write"),
    ],
)
def test_a_mistake_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_batch(JOBS.replace(old, new).encode(), Path())


def test_a_legacy_code_page_is_not_guessed_at():
    with pytest.raises(InputError, match=r"Line 1 .* Save the file as UTF-8"):
        parse_batch(JOBS.encode("cp1252"), Path())


@settings(max_examples=400)
@given(
    st.integers(0, len(JOBS)),
    st.integers(0, 12),
    st.binary(max_size=3) | st.text('[]{}"=.,\n01en-', max_size=6).map(str.encode),
)
def test_any_damage_gives_safe_jobs_or_a_message(place, length, noise):
    with suppress(InputError):
        batch = parse_batch(JOBS.encode()[:place] + noise + JOBS.encode()[place + length :], Path())
        assert batch.jobs
        assert all(Path(job.name).name == job.name and job.seeds for job in batch.jobs)


@pytest.mark.parametrize(
    ("line", "message"), [('gaits = "moonwalk"', "no gait called"), ('options = "--fast"', "--fast")]
)
@pytest.mark.slow
def test_a_job_that_cannot_work_is_refused_before_anything_runs(run, tmp_path, line, message):
    (tmp_path / "jobs.toml").write_text(f'[[creature]]\ninput = "template:cat"\n{line}')
    done = run("batch", "jobs.toml")
    assert done.returncode == 2
    assert "on line 1" in done.stderr
    assert message in done.stderr
    assert not (tmp_path / "batch").exists()


@pytest.mark.trains
def test_a_batch_keeps_the_best_seed_survives_a_failure_and_skips_what_is_done(run, tmp_path):
    text = (
        QUICK.replace(', "--no-sketch"', "") + 'seeds = [0, 1]\n[[creature]]\ninput = "template:cat"\nname = "<b>Tom"\n'
    )
    (tmp_path / "jobs.toml").write_text(text + 'gaits = "trot"\n[[creature]]\ninput = "gone.glb"\nseeds = 0')
    done, out = run("batch", "jobs.toml", "--workers", "2"), tmp_path / "batch"
    assert done.returncode == 3
    assert "3 of 3 runs to do" in done.stderr
    assert "gone, seed 0: failed. There is no file" in done.stderr
    assert {path.name for path in out.iterdir()} == {
        "b-Tom-trot.blend",
        "b-Tom-trot.json",
        "contact-sheet.html",
        "records",
    }
    sheet, best = (out / "contact-sheet.html").read_text(), json.loads((out / "b-Tom-trot.json").read_text())["gait"]
    record = unpack(Record, (out / "records" / "b-Tom-trot.record").read_bytes())
    assert min(record.ranks, key=record.ranks.get) == str(best["seed"])
    assert len(record.ranks) == 2
    assert "&lt;b&gt;Tom" in sheet
    assert "<b>" not in sheet
    assert f"slip {best['slip']:.2f}" in sheet
    assert "image/png" in sheet
    written = (out / "b-Tom-trot.blend").stat().st_mtime_ns
    assert "1 of 3 runs to do" in run("batch", "jobs.toml").stderr
    assert (out / "b-Tom-trot.blend").stat().st_mtime_ns == written
    assert (out / "contact-sheet.html").read_text() == sheet


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


# `ray start` will not add a node that keeps to loopback, so each is started as Ray's own test clusters do it.
NODE = """if True:
    import sys, time
    from ray._private.accelerators import get_all_accelerator_resource_names
    from ray._private.node import Node
    from ray._private.parameter import RayParams
    head, port = sys.argv[1] == "head", int(sys.argv[2])
    none = dict.fromkeys(get_all_accelerator_resource_names() - {"GPU"}, 0)  # So that Ray does not look for any.
    place = {"gcs_server_port": port, "no_monitor": True} if head else {"gcs_address": f"127.0.0.1:{port}"}
    size = {"num_cpus": 1, "num_gpus": 0, "resources": none, "object_store_memory": 10**8}
    node = Node(RayParams(node_ip_address="127.0.0.1", include_dashboard=False, **place, **size), head=head)
    print("started", flush=True)
    time.sleep(600)"""


def start_node(stack, folder, environment, role, port):
    folder.mkdir()
    words, environment = [sys.executable, "-P", "-c", NODE, role, str(port)], environment | {"TMPDIR": str(folder)}
    node = stack.enter_context(subprocess.Popen(words, cwd=folder, env=environment, stdout=subprocess.PIPE))
    stack.callback(kill_node, node)
    assert b"started\n" in node.stdout
    return node


def kill_node(node):
    if node.poll() is None:
        processes.end([psutil.Process(node.pid), *processes.descendants(node.pid)])


def is_animating(node):
    with suppress(psutil.Error):
        return any("animate" in process.cmdline() for process in processes.descendants(node.pid))


@pytest.mark.trains
def test_a_batch_finishes_on_two_ray_nodes_though_one_is_killed(tmp_path):
    # Even with statistics off, Ray asks the clouds' metadata servers where it runs, unless its home has this file.
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")
    home = tmp_path / "studio"
    home.mkdir()
    ops.add_template(trained=False)
    bpy.ops.wm.save_as_mainfile(filepath=str(home / "cat.blend"))
    (home / "jobs.toml").write_text(f'{QUICK}[[creature]]\ninput = "cat.blend"\ngaits = ["walk", "trot", "pace"]')
    port = free_port()
    with ExitStack() as stack:
        sockets = stack.enter_context(tempfile.TemporaryDirectory())  # A socket's path must be short.
        environment = os.environ | {"HOME": str(tmp_path), "RAY_TMPDIR": sockets, "PYTHONUNBUFFERED": "1"}
        environment |= {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # Loopback only.
        environment |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
        start_node(stack, tmp_path / "a", environment, "head", port)
        doomed = start_node(stack, tmp_path / "b", environment, "worker", port)
        words = [PROGRAMS / "motor-babble", "batch", "jobs.toml", "--cluster", f"127.0.0.1:{port}"]
        batch = stack.enter_context(
            subprocess.Popen(words, cwd=home, env=environment, stderr=subprocess.PIPE, text=True)
        )
        stack.callback(batch.kill)
        poll_until(lambda: is_animating(doomed) or batch.poll() is not None)
        (home / "cat.blend").unlink()  # The nodes have only what they were sent.
        kill_node(doomed)
        _, printed = batch.communicate(timeout=240)
    assert batch.returncode == 3, printed
    assert printed.count("falls short") == 3, printed
    assert "failed" not in printed
    assert sorted(path.stem for path in (home / "batch").glob("*.blend")) == ["cat-pace", "cat-trot", "cat-walk"]
