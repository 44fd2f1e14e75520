"""Ends a job the moment that its owner dies, whatever the job is busy with.

The owner holds the other end of this process's standard input, and the system closes it however the owner ends.
"""

import shutil
import sys

import psutil

from . import processes


def main(lead: str, folder: str) -> None:
    try:
        found = [psutil.Process(int(lead))]
    except psutil.NoSuchProcess:
        found = []
    sys.stdin.buffer.read()
    if found and found[0].is_running():
        processes.end(found + processes.descendants(found[0].pid))
    shutil.rmtree(folder, ignore_errors=True)
