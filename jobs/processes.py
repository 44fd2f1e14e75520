"""Starts Python processes that find the same libraries as this one."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start(module: str, *arguments: str, **options: Any) -> subprocess.Popen:
    """Run `main` of a module of `jobs` in a new process."""
    # Only Blender knows where an extension's wheels are, and an inherited PYTHONPATH would let strays in.
    libraries = [entry for entry in sys.path if Path(entry).name in ("site-packages", "dist-packages")]
    # The workers fill the cores; threads within each would only fight, and would change the order of sums.
    one_thread = dict.fromkeys(
        ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
    )
    return subprocess.Popen(
        [sys.executable, "-s", "-P", str(Path(__file__).with_name("launch.py")), module, *arguments],
        env=os.environ | one_thread | {"PYTHONPATH": os.pathsep.join(libraries)},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        **options,
    )
