"""Runs the takes of a batch, each as a command of its own on one core: here, or on a Ray cluster."""

import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Generator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...sim.errors import InputError
from ..runtime import files, interrupts
from .job_file import BatchJob

RETRIES = 3  # Of a run whose node dies.


@dataclass(frozen=True)
class Outcome:
    job: BatchJob
    seed: int
    status: int
    message: str
    files: dict[str, bytes]  # What the command wrote, by name.


class _Run(ExitStack):
    def __init__(self, command: list[str], job: BatchJob, seed: int, sent: bytes | None = None) -> None:
        """`sent` is the input file itself, on a machine that cannot see the original."""
        super().__init__()
        self._job = job
        self._seed = seed
        source = job.source
        self._folder = Path(self.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        if sent is not None:
            source = str(self._folder / f"input{Path(source).suffix}")
            Path(source).write_bytes(sent)
        out = self._folder / "out"
        # One worker, because a seed gives the same bake only with the same number of them.
        words = [*job.words, f"--seed={seed}", "--workers=1", f"--out={out / f'bake{job.suffix}'}"]
        words += [f"--report={out / 'report.json'}", "--", source]
        with (self._folder / "log").open("wb") as log:
            streams: dict = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": log}
            variables = os.environ | files.temporary_in(self._folder)
            process = subprocess.Popen([sys.executable, *command, *words], env=variables, **streams)
            self.process = self.enter_context(process)
        self.callback(self.process.kill)

    def outcome(self) -> Outcome:
        with self:
            status = self.process.wait()
            lines = (self._folder / "log").read_text(errors="replace").strip().splitlines()
            message = lines[-1].removeprefix("motor-babble: ") if lines and status > 0 else f"Exit status {status}."
            written = {path.name: path.read_bytes() for path in (self._folder / "out").glob("*")}
            return Outcome(self._job, self._seed, status, message, written)


def run_locally(command: list[str], runs: list[tuple[BatchJob, int]], workers: int) -> Generator[Outcome, None, None]:
    """Yield the outcomes as they come. `command` is what Python is given to start `animate`."""
    waiting = list(runs)
    running = list[_Run]()
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                running.append(_Run(command, *waiting.pop(0)))
            time.sleep(0.1)
            for run in [run for run in running if run.process.poll() is not None]:
                running.remove(run)
                yield run.outcome()
    finally:
        for run in running:
            run.close()


def _run_remotely(command: list[str], job: BatchJob, seed: int, sent: bytes | None) -> Outcome:
    return _Run(command, job, seed, sent).outcome()


def run_on_cluster(
    command: list[str], runs: list[tuple[BatchJob, int]], address: str
) -> Generator[Outcome, None, None]:
    """Yield the outcomes as they come. Inputs and results travel through Ray, so the nodes need share no folder."""
    try:
        import ray
    except ImportError as error:
        raise InputError("--cluster needs Ray. Install it with: pip install '.[cluster]'") from error
    if address in ("", "local"):
        raise InputError("--cluster needs the address of a running cluster. Leave it out to use this machine's cores.")
    for job, _ in runs:
        if job.source.lower().endswith(".gltf"):
            raise InputError(f"{job.source!r} is in several files, and only one is sent to a node. Export it as .glb.")
    try:
        with interrupts.handlers_kept():
            ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except (ConnectionError, ValueError, RuntimeError, ray.exceptions.RayError) as error:
        raise InputError(
            f"No Ray cluster answers at {address!r} ({error}). Check the address and the token."
        ) from error
    try:
        remote: Any = ray.remote(num_cpus=1, max_retries=RETRIES)(_run_remotely)
        sent = {
            source: ray.put(Path(source).read_bytes())
            for source in {job.source for job, _ in runs}
            if Path(source).is_file()
        }
        pending = {remote.remote(command, job, seed, sent.get(job.source)): (job, seed) for job, seed in runs}
        while pending:
            (ready,), _ = ray.wait(list(pending))
            job, seed = pending.pop(ready)
            try:
                yield ray.get(ready)
            except ray.exceptions.RayError as error:
                yield Outcome(job, seed, 1, str(error).strip().splitlines()[-1], {})
    finally:
        ray.shutdown()
