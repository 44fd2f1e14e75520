"""What a studio's machines bring with them: stray variables, missing libraries and consoles."""

import subprocess
import sys

import pytest
from support import ops

from motor_babble.jobs.batch.job_file import parse_batch
from motor_babble.sim.errors import InputError


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


@pytest.mark.slow
def test_another_pythons_variables_do_not_reach_a_job(cat, monkeypatch, tmp_path):
    for name, value in (("PYTHONHOME", tmp_path), ("PYTHONPLATLIBDIR", "none"), ("PYTHONINSPECT", 1)):
        monkeypatch.setenv(name, str(value))
    ops.test_stand()
    assert cat.motor_babble.stand_holds


def test_an_engine_whose_library_is_missing_says_so_and_does_not_blame_the_disk(tmp_path):
    (tmp_path / "mujoco.py").write_text("raise OSError('Could not find module mujoco.dll')")
    done = python("from motor_babble.sim.engines import engine_class; engine_class('mujoco')", cwd=tmp_path)
    message = done.stderr.splitlines()[-1]
    assert "mujoco engine did not load" in message
    assert "Visual C++" in message
    assert "disk" not in message


def test_nothing_writes_to_the_consoles_own_streams_once_the_terminal_is_taken_over():
    code = "import sys; from motor_babble.cli.terminal import Terminal; own = Terminal.taken_over()"
    done = python(f"{code}; sys.__stdout__.close(); print('chatter'); print('more', file=sys.stderr); own.say('said')")
    assert (done.returncode, done.stdout, done.stderr) == (0, "said\n", "")


@pytest.mark.parametrize("path", [r"rigs\fox.glb", r"C:\Users\fox.glb", r"new\table.glb"])
def test_a_windows_path_in_double_quotes_gets_a_hint(tmp_path, path):
    with pytest.raises(InputError, match=r"line 2.*single quotes"):
        parse_batch(f'[[creature]]\ninput = "{path}"\n'.encode(), tmp_path)
    (job,) = parse_batch(f"[[creature]]\ninput = '{path}'\n".encode(), tmp_path).jobs
    assert job.name in ("fox", "table")


def test_listing_a_batch_checks_its_inputs(run, tmp_path):
    (tmp_path / "jobs.toml").write_text("[[creature]]\ninput = 'gone.glb'\n")
    done = run("batch", "jobs.toml", "--list")
    assert done.returncode == 2
    assert "gone.glb" in done.stderr


def test_a_clips_path_may_be_relative_to_the_file(cat, recwarn):
    cat.motor_babble.imitation.file = "//walk.bvh"
    assert not recwarn.list
