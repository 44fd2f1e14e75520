"""The files through which a job and its owner talk, and how any file is replaced in one step."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

REQUEST, PROGRESS, RESULT, STOP, LOG = "request", "progress", "result", "stop", "log.txt"
_partials: list[Path] = []  # Those that are under way.


def cached_checkpoints() -> Path:
    """Return the folder of checkpoints, where the add-on is not installed as an extension."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(cache) / "motor-babble" / "checkpoints"


def temporary_in(folder: Path | str) -> dict[str, str]:
    """Return the variables that make a process, Blender too, keep its temporary files in the folder."""
    return dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))


def remove_partial(folder: Path, pid: int, suffix: str = "") -> None:
    for name in (f".{pid}.partial{suffix}", f".{pid}.partial{suffix}@"):  # The second is Blender's own.
        with suppress(OSError):
            (folder / name).unlink()


def remove_own_partials() -> None:
    """Do what `partial_beside` would, for a process that is about to end without unwinding."""
    for partial in _partials:
        remove_partial(partial.parent, os.getpid(), partial.name.partition(".partial")[2])


@contextmanager
def partial_beside(path: Path, suffix: str = "") -> Iterator[Path]:
    """Give a name to write under until a file is whole. It is short, as the file's may be as long as names can be."""
    partial = path.with_name(f".{os.getpid()}.partial{suffix}")
    _partials.append(partial)
    try:
        yield partial
    finally:
        remove_partial(path.parent, os.getpid(), suffix)
        _partials.remove(partial)


def move_over(partial: Path, path: Path) -> None:
    for patience in (0.05, 0.2, 1.0):  # Windows refuses while a reader has the old file open.
        try:
            partial.replace(path)
            return
        except PermissionError:
            time.sleep(patience)
    partial.replace(path)


def write_whole(path: Path, data: bytes) -> None:
    """Replace the file in one step, so that a reader or a crash finds either the old content or the new."""
    with partial_beside(path) as partial:
        partial.write_bytes(data)
        move_over(partial, path)
