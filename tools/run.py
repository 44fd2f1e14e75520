"""Sets up `.venv` beside the sources if need be, then runs a task in it. Needs only Python 3.11 and pip.

python tools/run.py demo     train the cat to walk, and bake it to out/cat.blend
python tools/run.py test     run the tests; --quick takes about a minute, and other words go to pytest
python tools/run.py check    run ruff and the type checker
python tools/run.py real     try the zip in a real Blender window, and its exports in a real Godot; needs no .venv
"""

import ctypes.util
import json
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
LOCK = ROOT / "tools" / "wheels.json"
ZIP = {"linux": "linux-x64", "win32": "windows-x64", "darwin": "macos-arm64"}.get(sys.platform, "linux-x64")
FROM_BLENDER = {"3.11": ["bpy==5.0.1", "numpy==1.26.4"], "3.13": ["bpy==5.3.1", "numpy==2.3.4"]}  # No zip has these.
# The bpy wheel links to these even though it opens no window. Each is given with its Debian package.
LINUX_LIBRARIES = {
    "GL": "libgl1",
    "SM": "libsm6",
    "X11": "libx11-6",
    "Xfixes": "libxfixes3",
    "Xi": "libxi6",
    "Xrender": "libxrender1",
    "xkbcommon": "libxkbcommon0",
}


def call(*words: str | Path, folder: Path = ROOT) -> None:
    if status := subprocess.run([str(word) for word in words], cwd=folder).returncode:
        sys.exit(status)


def install_linux_libraries() -> None:
    missing = [package for library, package in LINUX_LIBRARIES.items() if not ctypes.util.find_library(library)]
    if missing and (os.geteuid() or not shutil.which("apt-get")):
        sys.exit(f"Blender needs some system libraries. On Debian or Ubuntu: sudo apt-get install {' '.join(missing)}")
    if missing:
        call("apt-get", "update", "-qq")
        call("apt-get", "install", "-y", "-qq", *missing)


def locked_versions() -> list[str]:
    """Return the versions in the zip for this system and Python, and those of the Blender that it is tested in."""
    python = "{}.{}".format(*sys.version_info)
    if python not in FROM_BLENDER:
        sys.exit(f"There is no bpy module for Python {python}. Run this with Python {' or '.join(FROM_BLENDER)}.")
    wheels = json.loads(LOCK.read_text("utf-8"))[f"{ZIP} {python}"]
    return [*FROM_BLENDER[python], *("{}=={}".format(*name.split("-")) for name in wheels)]


def set_up() -> None:
    if sys.platform == "linux":
        install_linux_libraries()
    versions = "\n".join(locked_versions())
    stamp = ENVIRONMENT / "installed.txt"
    wanted = (ROOT / "pyproject.toml").read_text("utf-8") + versions
    if not stamp.exists() or stamp.read_text("utf-8") != wanted:
        print("Installing into .venv; the first time takes a few minutes.", flush=True)
        call(sys.executable, "-m", "venv", ENVIRONMENT)
        constraints = ENVIRONMENT / "constraints.txt"
        constraints.write_text(versions, "utf-8")
        call(
            PROGRAMS / "python", "-m", "pip", "install", "--quiet", "--constraint", constraints, "--editable", ".[dev]"
        )
        stamp.write_text(wanted, "utf-8")


def check() -> None:
    call(PROGRAMS / "ruff", "check", ".")
    call(PROGRAMS / "ruff", "format", "--check", ".")
    with (
        tempfile.TemporaryDirectory() as folder
    ):  # mypy names a package after its folder, and a checkout can have any name.
        left_out = shutil.ignore_patterns(".*", "build", "docs", "out", "tests", "tools", "benchmarks")
        shutil.copytree(ROOT, Path(folder) / "motor_babble", ignore=left_out)
        call(PROGRAMS / "mypy", "--config-file", ROOT / "pyproject.toml", "motor_babble", folder=Path(folder))


def main(task: str = "", *words: str) -> None:
    if task == "real":
        runpy.run_path(str(ROOT / "tools" / "real.py"), run_name="__main__")
        return
    if task not in ("demo", "test", "check"):
        sys.exit(__doc__)
    set_up()
    if task == "demo":
        call(PROGRAMS / "motor-babble", "animate", "template:cat", "--out=out/cat.blend", *words)
    elif task == "test":
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The tests already run on every core.
        call(PROGRAMS / "pytest", *words, folder=ROOT / "tests")
    else:
        check()


if __name__ == "__main__":
    main(*sys.argv[1:])
