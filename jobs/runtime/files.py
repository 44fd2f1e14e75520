"""The files through which a job and its owner talk."""

import os
import time
from contextlib import suppress
from pathlib import Path

REQUEST, PROGRESS, RESULT, STOP, LOG = "request", "progress", "result", "stop", "log.txt"


def write_whole(path: Path, data: bytes) -> None:
    """Replace the file in one step, so that a reader or a crash finds either the old content or the new."""
    partial = path.with_name(f".{os.getpid()}.partial")  # Short, as the name itself may be as long as names can be.
    try:
        partial.write_bytes(data)
        for patience in (0.05, 0.2, 1.0):  # Windows refuses while a reader has the old file open.
            try:
                partial.replace(path)
                return
            except PermissionError:
                time.sleep(patience)
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()
