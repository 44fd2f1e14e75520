"""The batch command. It does not load Blender: each run is an `animate` command of its own."""

from argparse import Namespace
from contextlib import closing
from pathlib import Path

from ..jobs.batch.contact_sheet import contact_sheet
from ..jobs.batch.job_file import BatchJob, read_batch
from ..jobs.batch.results import Results
from ..jobs.batch.runners import run_locally, run_on_cluster
from ..jobs.runtime.files import write_whole
from ..jobs.runtime.processes import core_count
from ..models.gait.presets import PRESETS
from ..sim.errors import InputError, explained
from ..sim.templates import template
from .arguments import parse
from .terminal import DONE, SHORT, Terminal

ANIMATE = ["-P", "-m", __package__, "animate"]
SHEET = "contact-sheet.html"


def _check(job: BatchJob) -> None:
    """Refuse now what would fail in every run, and not in the morning."""
    try:
        asked = [parse(["animate", "input", "--out=out", *job.words, f"--seed={seed}"]) for seed in job.seeds]
        if asked[0].gait not in (None, *PRESETS):
            raise InputError(f"There is no gait called {asked[0].gait!r}. Choose one of: {', '.join(PRESETS)}.")
    except InputError as error:
        raise InputError(f"For the creature on line {job.line}: {error}") from error


def _check_inputs(jobs: list[BatchJob]) -> None:
    for job in jobs:
        if job.source.startswith("template:"):
            template(job.source.removeprefix("template:"))
        elif not Path(job.source).is_file():
            raise InputError(f"There is no file {job.source!r}, for the creature on line {job.line}. Check the path.")


def batch(arguments: Namespace, terminal: Terminal) -> int:
    asked = read_batch(arguments.jobs)
    for job in asked.jobs:
        _check(job)
    if arguments.list:
        _check_inputs(asked.jobs)
        terminal.say(
            "\n".join(f"{job.name}{job.suffix}: {' '.join(job.words)}, seeds {list(job.seeds)}" for job in asked.jobs)
        )
        return DONE
    try:
        results = Results(asked.folder, asked.jobs)
    except OSError as error:
        raise InputError(explained(error)) from error
    runs = results.still_to_do()
    total = sum(len(job.seeds) for job in asked.jobs)
    terminal.note(f"{len(runs)} of {total} runs to do.")
    if arguments.cluster is None:
        outcomes = run_locally(ANIMATE, runs, arguments.workers or core_count())
    else:
        outcomes = run_on_cluster(ANIMATE, runs, arguments.cluster)
    with closing(outcomes):
        for number, outcome in enumerate(outcomes, 1):
            terminal.note(f"{number}/{len(runs)} {outcome.job.title}, seed {outcome.seed}: {results.take_in(outcome)}")
            write_whole(asked.folder / SHEET, contact_sheet(results))
    write_whole(asked.folder / SHEET, contact_sheet(results))
    good = sum(map(results.is_good, asked.jobs))
    terminal.say(f"{good} of {len(asked.jobs)} jobs are good. See {asked.folder / SHEET}.")
    return DONE if good == len(asked.jobs) else SHORT
