"""The worker processes of a lead that no pool is using. Their libraries are loaded, and they end with the lead."""

import importlib
import subprocess
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from . import processes

LAZY_LIBRARIES = (
    "scipy.spatial.transform",
    "scipy.ndimage",
)  # Most jobs come to need them, though no module imports them at once.
_spares: list[subprocess.Popen] = []


def load_libraries() -> None:
    for name in LAZY_LIBRARIES:
        importlib.import_module(name)


def load(runs: Iterable[str]) -> None:
    """Import modules of `jobs.runs` into this process. If one fails, the job that needs it says why."""
    with suppress(Exception):
        for run in runs:
            importlib.import_module(f"..runs.{run}", __package__)
        load_libraries()


def take(count: int, runs: Sequence[str] = ()) -> list[Any]:
    """Return that many workers. Any that must be started first load the `runs`."""
    _spares[:] = [process for process in _spares if process.poll() is None]
    while len(_spares) < count:
        _spares.append(processes.start("worker", *runs, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
    return [_spares.pop(0) for _ in range(count)]


def give_back(workers: list[subprocess.Popen]) -> None:
    _spares[:0] = workers


def prepare(size: int, runs: Sequence[str]) -> None:
    """Have the workers ready for a pool of that size, which counts this process; 0 for one on each core."""
    give_back(take((size or processes.core_count()) - 1, runs))
