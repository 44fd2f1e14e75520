"""Settles which engine Automatic stands for, without loading one into the process that asks."""

import subprocess
from contextlib import suppress
from functools import cache

from ...sim.engines import ENGINES, is_installed
from . import processes

AUTOMATIC = "auto"


@cache
def _trial(engine: str) -> subprocess.Popen:
    silent = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    return processes.start("probe", engine, "--import-only", **silent)


def try_engines_early() -> None:
    """Begin to find out which of them load, so that the answer is there when it is needed."""
    if all(map(is_installed, ENGINES)):
        with suppress(OSError):
            for engine in ENGINES:
                _trial(engine)


def _first_that_loads(setting: str, preferred: str) -> str:
    """If neither loads, the job that is given the preferred one says why."""
    if setting != AUTOMATIC:
        return setting
    installed = list(filter(is_installed, dict.fromkeys((preferred, *ENGINES)))) or [preferred]
    if len(installed) == 1:
        return installed[0]
    try:
        trials = {engine: _trial(engine) for engine in installed}
    except OSError:  # The job cannot start either, and says so.
        return preferred
    return next((engine for engine, trial in trials.items() if not trial.wait()), preferred)


def babbling_engine(setting: str) -> str:
    return _first_that_loads(setting, "pybullet")


def training_engine(setting: str) -> str:
    return _first_that_loads(setting, "mujoco")
