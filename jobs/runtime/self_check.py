"""Says which engines and libraries load in a background process, in a report to paste into a bug."""

import platform
import subprocess
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from ...sim.engines import is_installed
from . import processes
from .probe import PURPOSES

PATIENCE = 90  # s; a first start can be slow while a virus scanner reads the libraries.
LIGHT = "This copy comes without PyBullet, so babble runs in MuJoCo."


def _manifest() -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parents[2] / "blender_manifest.toml").read_text("utf-8"))


def _is_light() -> bool:
    """A zip that lists PyBullet's wheel and lacks the library is damaged."""
    return not is_installed("pybullet") and not any("pybullet" in wheel for wheel in _manifest().get("wheels", ()))


def _outcome(module: str, process: subprocess.Popen) -> str:
    name, loss = PURPOSES[module]
    try:
        printed = process.communicate(timeout=PATIENCE)
    except subprocess.TimeoutExpired:
        process.kill()
        printed = process.communicate()[0], b"it hung"
    out, err = (["", *text.decode(errors="replace").strip().splitlines()][-1] for text in printed)
    if process.returncode:
        return f"FAILED {name}: {err or f'exit status {process.returncode}'}. Lost: {loss}."
    return f"OK {name} {out}"


def _writable(label: str, folder: str) -> str:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(1 << 20))
    except OSError as error:
        return f"FAILED {label}: {error}. Lost: training."
    return f"OK {label}"


def self_check(blender: str, checkpoints: str) -> list[str]:
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    is_light = _is_light()
    modules = [module for module in PURPOSES if not (is_light and module == "pybullet")]
    started = {module: processes.start("probe", module, **pipes) for module in modules}
    return [
        f"Motor Babble {_manifest()['version']}, Blender {blender}, Python {platform.python_version()}",
        f"{platform.platform()}, {processes.core_count()} cores",
        *[LIGHT] * is_light,
        *(_outcome(module, process) for module, process in started.items()),
        _writable("temporary folder", tempfile.gettempdir()),
        _writable("checkpoint folder", checkpoints),
    ]
