"""The throughput of a batch on two workers over that on one. Run it on an idle machine: python benchmarks/batches.py"""

import subprocess
import tempfile
import time
from pathlib import Path

from judging import COMMAND

JOBS = """engine = "mujoco"
seeds = [0, 1]
options = ["--steps=8192"]
[[creature]]
input = "template:cat"
gaits = ["trot", "pace"]
"""


def seconds(workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "jobs.toml").write_text(JOBS)
        started = time.monotonic()
        done = subprocess.run([*COMMAND, "batch", "jobs.toml", f"--workers={workers}"], cwd=folder, capture_output=True)
        assert done.returncode in (0, 3), done.stderr
        assert b"failed" not in done.stderr, done.stderr
        return time.monotonic() - started


if __name__ == "__main__":
    one = seconds(1)
    two = seconds(2)
    print(f"Four runs: {one:.0f} s on one worker, {two:.0f} s on two; {one / two:.2f} times the throughput")
