"""Builds the extension's zip for one system and one Python. It needs only Python 3.11 or later, and pip.

python tools/build_extension.py --platform linux-x64 --python 3.11 --out dist

Python 3.11 is for blender.org's Blender 4.5 and 5.0, and 3.13 for its 5.1 and later. A distribution's Blender has that
distribution's Python. A light zip leaves PyBullet out, and so does any zip for a Python that PyBullet has no wheel for.

The wheels are those in tools/wheels.json, unmodified and checked by hash. --relock first chooses the newest ones that
fit, and records them there.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOCK = ROOT / "tools" / "wheels.json"
TAGS = {  # Blender needs glibc 2.28, and macOS 11.2 or 13; onnxruntime's wheels need macOS 14.
    "linux-x64": [*(f"manylinux_2_{minor}_x86_64" for minor in range(28, 16, -1)), "manylinux2014_x86_64"],
    "windows-x64": ["win_amd64"],
    "macos-arm64": ["macosx_14_0_arm64"],
}
THIS_PLATFORM = {"win32": "windows-x64", "darwin": "macos-arm64"}.get(sys.platform, "linux-x64")
BLENDERS = {  # By Python: the first Blender, the first that is too new, and the oldest numpy that they come with.
    "3.11": ("4.5.0", "5.1.0", "1.26.4"),
    "3.12": ("4.5.0", None, "1.26.4"),
    "3.13": ("4.5.0", None, "2.3.4"),
    "3.14": ("4.5.0", None, "2.3.4"),
}
PYBULLET = "pybullet"  # How the names of its requirement and of its wheel begin.
WITHOUT_PYBULLET = ("3.14",)  # The Pythons that it has no wheel for.
SOURCES = ("jobs", "models", "operators", "panels", "scene", "sim", "__init__.py", "registration.py", "LICENSE")
COMMAND_LINE_ONLY = ("jobs/batch/*",)
LARGEST = {"linux-x64": 230, "windows-x64": 200, "macos-arm64": 200}  # MB
WHEEL_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "motor-babble" / "wheels"
NO_DATE = (2026, 1, 1, 0, 0, 0)  # So that the same sources give the same zip.


def download(platform: str, python: str, folder: Path, *requirements: str) -> None:
    target = [f"--python-version={python}", "--only-binary=:all:", *(f"--platform={tag}" for tag in TAGS[platform])]
    words = [sys.executable, "-m", "pip", "download", "--quiet", f"--dest={folder}", *target, *requirements]
    if subprocess.run(words).returncode:
        sys.exit("The wheels could not be downloaded; pip's message is above.")


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def relock(platform: str, python: str) -> None:
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    with tempfile.TemporaryDirectory() as folder:
        left_out = ("bpy", PYBULLET) if python in WITHOUT_PYBULLET else ("bpy",)
        libraries = [name for name in needed if not name.startswith(left_out)]
        download(platform, python, Path(folder), *libraries, f"numpy=={BLENDERS[python][2]}")
        wheels = {path.name: digest(path) for path in Path(folder).glob("*.whl") if not path.name.startswith("numpy-")}
    locked = json.loads(LOCK.read_text("utf-8")) if LOCK.exists() else {}
    LOCK.write_text(json.dumps(locked | {f"{platform} {python}": wheels}, indent=1, sort_keys=True) + "\n", "utf-8")


def locked_wheels(platform: str, python: str, light: bool = False) -> dict[str, str]:
    """Return the hash of each of a zip's wheels, by its file name."""
    wheels = json.loads(LOCK.read_text("utf-8"))[f"{platform} {python}"]
    return {name: own for name, own in wheels.items() if not (light and name.startswith(PYBULLET))}


def fetch(platform: str, python: str, folder: Path, light: bool = False) -> list[Path]:
    """Return the locked wheels, downloading those that the folder lacks."""
    wheels = locked_wheels(platform, python, light)
    folder.mkdir(parents=True, exist_ok=True)
    missing = [
        "{}=={} --hash=sha256:{hash}".format(*name.split("-"), hash=own)
        for name, own in wheels.items()
        if not (folder / name).exists()
    ]
    if missing:
        with tempfile.TemporaryDirectory() as scratch:
            (Path(scratch) / "wheels.txt").write_text("\n".join(missing), "utf-8")
            download(platform, python, folder, "--no-deps", "--require-hashes", f"--requirement={scratch}/wheels.txt")
    for name, own in wheels.items():
        if digest(folder / name) != own:
            sys.exit(f"{folder / name} is not the wheel that was locked. Delete it, and build again.")
    return [folder / name for name in wheels]


def manifest(platform: str, python: str, wheels: list[Path]) -> str:
    least, most, _ = BLENDERS[python]
    added = {"blender_version_min": least, "blender_version_max": most, "platforms": [platform]}
    added["wheels"] = [f"./wheels/{wheel.name}" for wheel in wheels]
    lines = (ROOT / "blender_manifest.toml").read_text("utf-8").splitlines()
    place = next(number for number, line in enumerate(lines) if line.startswith("blender_version_min"))
    lines[place : place + 1] = [f"{key} = {json.dumps(value, indent=4)}" for key, value in added.items() if value]
    return "\n".join([*lines, ""])


def sources() -> list[Path]:
    found = [path for name in SOURCES for path in (ROOT / name, *sorted((ROOT / name).rglob("*"))) if path.is_file()]
    return [path for path in found if not any(map(path.match, ("*.pyc", ".*", *COMMAND_LINE_ONLY)))]


def build(platform: str, python: str, wheels: list[Path], out: Path, light: bool = False) -> Path:
    text = manifest(platform, python, wheels)
    target = out / f"motor_babble-{tomllib.loads(text)['version']}-{platform}-py{python}{'-light' * light}.zip"
    partial = target.with_suffix(".partial")
    out.mkdir(parents=True, exist_ok=True)
    try:
        with zipfile.ZipFile(partial, "w") as archive:
            files = {path.relative_to(ROOT).as_posix(): path for path in sources()}
            for name, path in (files | {f"wheels/{wheel.name}": wheel for wheel in wheels}).items():
                packing = zipfile.ZIP_STORED if path in wheels else zipfile.ZIP_DEFLATED
                archive.writestr(zipfile.ZipInfo(name, NO_DATE), path.read_bytes(), packing)
            archive.writestr(zipfile.ZipInfo("blender_manifest.toml", NO_DATE), text)
        if (size := partial.stat().st_size / 1e6) > LARGEST[platform]:
            sys.exit(f"The zip is {size:.0f} MB and the limit is {LARGEST[platform]}. Choose smaller wheels.")
        return partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--platform", default=THIS_PLATFORM, choices=TAGS, help="this system's, unless it is given")
    parser.add_argument("--python", required=True, choices=BLENDERS)
    parser.add_argument("--light", action="store_true", help="leave PyBullet out")
    parser.add_argument("--out", default=ROOT / "dist", type=Path, help="the folder for the zip; dist by default")
    parser.add_argument("--wheels", type=Path, default=WHEEL_CACHE, help="where downloaded wheels are kept")
    parser.add_argument("--relock", action="store_true")
    asked = parser.parse_args()
    if asked.relock:
        relock(asked.platform, asked.python)
    wheels = fetch(asked.platform, asked.python, asked.wheels, asked.light)
    target = build(asked.platform, asked.python, wheels, asked.out, asked.light)
    if asked.python in WITHOUT_PYBULLET:
        print(f"PyBullet has no wheel for Python {asked.python} and is left out, so babble runs in MuJoCo.")
    print(f"{target}: {target.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
