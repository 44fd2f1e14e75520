"""How `tools/run.py real` finds and ends the real programs. It needs them for the rest, which is no part of CI."""

import importlib
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

TOOLS = Path(__file__).parents[2] / "tools"


@pytest.fixture
def programs(monkeypatch):
    monkeypatch.syspath_prepend(TOOLS)
    return importlib.import_module("programs")


def test_it_names_each_program_that_is_absent(tmp_path):
    environment = os.environ | {"PATH": str(tmp_path), "BLENDER": "", "GODOT": "no-such-godot --quiet"}
    done = subprocess.run([sys.executable, TOOLS / "run.py", "real"], env=environment, capture_output=True, text=True)
    assert done.returncode == 2
    assert [line.split()[:3] for line in done.stderr.splitlines()] == [
        ["Blender", "is", "absent."],
        ["Godot", "is", "absent:"],
    ]


def test_a_variable_holds_a_whole_command_line(programs, monkeypatch):
    words = [sys.executable, "-s", "two words"]
    monkeypatch.setenv("BLENDER", shlex.join(words))
    assert programs.commands("blender") == [words]


def test_a_program_that_hangs_is_ended(programs):
    with pytest.raises(SystemExit, match="took more than"):
        programs.run([sys.executable, "-c", "import time; time.sleep(600)"], 0.2, {})
