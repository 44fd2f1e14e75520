"""Starts Python processes that find the same libraries as this one, and ends them."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from . import files

KEPT = ("PYTHONDONTWRITEBYTECODE", "PYTHONPYCACHEPREFIX", "PYTHONHASHSEED")
THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def environment() -> dict[str, str]:
    """Return this process's variables, less those meant for another Python. Blender ignores them, and so must we."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON") or name in KEPT}
    # Only Blender knows where an extension's wheels are.
    libraries = [entry for entry in sys.path if Path(entry).name in ("site-packages", "dist-packages")]
    # The workers fill the cores; threads within each would only fight, and would change the order of sums.
    variables |= dict.fromkeys(THREAD_COUNTS, "1")
    return variables | {"PYTHONPATH": os.pathsep.join(libraries), "PYTHONUTF8": "1", "ORT_DISABLE_TELEMETRY": "1"}


def launch(words: list[str], **options: Any) -> subprocess.Popen:
    """The option `temporary` is a folder for the process's temporary files, which it cannot remove if it is killed."""
    no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    temporary = options.pop("temporary", None)
    variables = environment() | (files.temporary_in(temporary) if temporary else {})
    return subprocess.Popen(words, env=variables, creationflags=no_window, **options)


def start(module: str, *arguments: str, **options: Any) -> subprocess.Popen:
    """Run `main` of a module of this folder in a new process."""
    script = Path(__file__).with_name("launch.py")
    return launch([sys.executable, "-s", "-P", str(script), module, *arguments], **options)


def descendants(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.NoSuchProcess:
        return []


def frozen_descendants(pid: int) -> list[psutil.Process]:
    """Suspend them and return them, so that none starts another between being listed and being killed."""
    frozen: list[psutil.Process] = []
    while found := [process for process in descendants(pid) if process not in frozen]:
        for process in found:
            with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
                process.suspend()
        frozen += found
    return frozen


def end(processes: list[psutil.Process]) -> None:
    """Kill them and see them go, since Windows will not delete a file that one still has open."""
    for process in processes:
        with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
            process.kill()  # psutil makes sure that the number has not passed to another process.
    if os.name == "nt":
        psutil.wait_procs(processes, timeout=2)
