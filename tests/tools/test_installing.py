"""The zip and the wheel. `tools/prove_extension.py` goes further, with the real wheels in a bare environment."""

import ast
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
import zipfile
from itertools import cycle
from pathlib import Path

import bpy
import pytest
from support import ops

from motor_babble.jobs.runtime.self_check import LIGHT
from motor_babble.scene.activity import SELF_CHECK
from motor_babble.scene.methods.gait import babble_request
from motor_babble.sim.engines import engine_class
from motor_babble.sim.errors import InputError

ROOT = Path(__file__).parents[2]
BUILDER = runpy.run_path(str(ROOT / "tools" / "build_extension.py"))
LOCK = json.loads(BUILDER["LOCK"].read_text())
VALIDATOR = Path(bpy.utils.system_resource("SCRIPTS")) / "addons_core" / "bl_pkg" / "cli" / "blender_ext.py"


@pytest.mark.parametrize("light", [False, True])
@pytest.mark.parametrize("python", BUILDER["BLENDERS"])
@pytest.mark.parametrize("platform", BUILDER["TAGS"])
def test_every_zip_has_a_locked_wheel_for_each_library_but_those_it_leaves_out(platform, python, light):
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    locked = {name.split("-")[0].replace("_", "-") for name in BUILDER["locked_wheels"](platform, python, light)}
    left_out = {"bpy", "numpy", "pybullet-arm64"} if light or python == "3.14" else {"bpy", "numpy"}
    assert {re.split("[>=]", name)[0] for name in needed} - locked == left_out


@pytest.mark.parametrize(("platform", "python"), list(zip(cycle(BUILDER["TAGS"]), BUILDER["BLENDERS"])))
@pytest.mark.slow
def test_a_zip_takes_only_the_locked_wheels_and_passes_blenders_validator(platform, python, tmp_path):
    wheels = [tmp_path / name for name in LOCK[f"{platform} {python}"]]
    for wheel in wheels:
        wheel.write_bytes(b"not the wheel")
    with pytest.raises(SystemExit, match="is not the wheel that was locked"):
        BUILDER["fetch"](platform, python, tmp_path)
    archive = BUILDER["build"](platform, python, wheels, tmp_path)
    subprocess.run([sys.executable, VALIDATOR, "validate", archive], check=True, capture_output=True)
    manifest = tomllib.loads(zipfile.Path(archive, "blender_manifest.toml").read_text())
    assert manifest["platforms"] == [platform]
    assert len(manifest["wheels"]) == len(wheels)


@pytest.mark.slow
def test_the_extensions_code_obeys_the_platforms_rules():
    for path in (path for path in BUILDER["sources"]() if path.suffix == ".py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        imported = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
        imported |= {node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level}
        imported.discard("urllib.parse")  # It only reads text, as the names of a glTF file's parts.
        banned = {"threading", "concurrent", "multiprocessing", "pickle", "pip", "motor_babble", "socket", "urllib"}
        banned |= {"bpy", "mathutils"} if path.relative_to(ROOT).parts[0] in ("sim", "models", "jobs") else set()
        assert not banned & {name.split(".")[0] for name in imported}, path
        assert "sys.path." not in path.read_text("utf-8")


def test_the_manifest_declares_the_clipboard_that_the_self_check_uses():
    assert "clipboard" in tomllib.loads((ROOT / "blender_manifest.toml").read_text())["permissions"]


@pytest.mark.trains
def test_as_an_installed_extension_it_works_without_loading_an_engine_into_blender(tmp_path):
    archive = BUILDER["build"]("linux-x64", "3.11", [], tmp_path)
    script = f"""if True:
        import os, sys, bpy
        bpy.ops.extensions.package_install_files(filepath={str(archive)!r}, repo="user_default", enable_on_install=True)
        assert "scipy" not in sys.modules
        ops = bpy.ops.motor_babble
        ops.add_template()
        settings = bpy.context.object.motor_babble
        settings.steps, settings.seconds, settings.shot.turn = 1, 2, 0.1
        ops.continue_training(wait=True), ops.bake()
        assert bpy.context.object.animation_data.action
        assert not {{"pybullet", "mujoco", "onnxruntime", "motor_babble"}} & set(sys.modules)
        assert type(bpy.context.preferences.addons["bl_ext.user_default.motor_babble"].preferences).draw
        bpy.ops.preferences.addon_disable(module="bl_ext.user_default.motor_babble")
        assert not hasattr(bpy.types.Object, "motor_babble")
        os._exit(0)"""
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "üser 測試")}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert list((tmp_path / "üser 測試").rglob("*.checkpoint"))


@pytest.mark.slow
def test_the_wheel_holds_every_source_and_data_file(tmp_path):
    source = shutil.copytree(
        ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "build", "out", "*.egg-info")
    )
    words = ["wheel", "--quiet", "--no-deps", "--no-build-isolation", "--no-index", f"--wheel-dir={tmp_path}", source]
    subprocess.run([sys.executable, "-m", "pip", *words], check=True)
    expected = [*BUILDER["sources"](), *(ROOT / "cli").glob("*.py"), ROOT / "blender_manifest.toml"]
    expected = {f"motor_babble/{path.relative_to(ROOT).as_posix()}" for path in expected if path.name != "LICENSE"}
    assert expected <= set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())


@pytest.mark.slow
def test_the_self_check_names_what_loads_and_what_does_not(tmp_path, monkeypatch):
    broken = tmp_path / "site-packages"
    broken.mkdir()
    (broken / "onnxruntime.py").write_text("import os; os.abort()")
    monkeypatch.syspath_prepend(broken)
    ops.self_check()
    (failure,) = (line for line in SELF_CHECK if line.startswith("FAILED"))
    assert failure.startswith("FAILED onnxruntime: exit status")
    assert "run in numpy" in failure
    assert bpy.app.version_string in SELF_CHECK[0]
    assert {"OK pybullet-arm64", "OK mujoco-core"} < {line.rpartition(" ")[0] for line in SELF_CHECK}


@pytest.mark.slow
def test_the_self_check_does_not_call_a_copy_without_pybullet_broken(monkeypatch):
    monkeypatch.setitem(sys.modules, "pybullet", None)  # As Python marks a module that cannot be imported.
    ops.self_check()
    assert not [line for line in SELF_CHECK if line.startswith("FAILED")]
    assert [line for line in SELF_CHECK if "pybullet" in line.lower()] == [LIGHT]


def test_without_pybullet_babble_runs_in_mujoco_and_what_needs_pybullet_is_refused(cat, monkeypatch):
    monkeypatch.setitem(sys.modules, "pybullet", None)
    assert babble_request(cat).engine == "mujoco"
    with pytest.raises(InputError, match=r"needs PyBullet.*Set Engine to Automatic"):
        engine_class("pybullet")


def test_a_releases_index_lists_each_zip_as_blenders_own_tool_does(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    release = runpy.run_path(str(ROOT / "tools" / "release.py"))
    wheels = [tmp_path / name for name in LOCK["linux-x64 3.11"]]
    for wheel in wheels:
        wheel.write_bytes(b"")
    archive = BUILDER["build"]("linux-x64", "3.11", wheels, tmp_path)
    ours = json.loads(release["write_index"]([release["listing"](archive, "3.11")], tmp_path).read_text())
    subprocess.run([sys.executable, VALIDATOR, "server-generate", f"--repo-dir={tmp_path}"], check=True)
    theirs = json.loads((tmp_path / "index.json").read_text())
    ours["data"][0]["python_versions"] = theirs["data"][0]["python_versions"]  # Blender adds any that a wheel allows.
    assert ours == theirs
    assert ours["data"][0]["version"] == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
