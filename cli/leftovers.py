"""What a command would leave behind, however it ends: processes, temporary files and partial ones."""

import os
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from ..jobs.runtime import files, interrupts, processes
from ..jobs.runtime.destinations import WRITTEN

MOST_NAMED = 3  # Files, in a message.
PATIENCE = 5.0  # s for the killed processes to go
_folders: list[str] = []


def gather_temporary_files() -> None:
    """Have them all made in one folder, also those of Blender and of other processes."""
    with interrupts.held():
        _folders.append(tempfile.mkdtemp(prefix="motor_babble_"))
    tempfile.tempdir = _folders[-1]
    os.environ.update(files.temporary_in(_folders[-1]))


def show_libraries_the_usual_folder() -> None:
    """Ray finds its cluster through the system's temporary folder."""
    for folder in _folders:
        os.environ.update(files.temporary_in(Path(folder).parent))


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def clear_away() -> None:
    family = processes.frozen_descendants(os.getpid())
    processes.end(family)
    deadline = time.monotonic() + PATIENCE
    while any(map(_is_alive, family)) and time.monotonic() < deadline:
        time.sleep(0.01)
    files.remove_own_partials()
    for process in family:
        with suppress(RuntimeError):  # The user may have no home folder.
            files.remove_partial(files.cached_checkpoints(), process.pid)
    for folder in _folders:
        shutil.rmtree(folder, ignore_errors=True)


def what_was_written() -> str:
    names = [repr(str(path)) for path in WRITTEN]
    if not names:
        return "Nothing was written."
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return f"By then it had written {', '.join(names[:MOST_NAMED])}{more}."
