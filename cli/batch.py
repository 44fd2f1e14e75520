"""The batch command. Each run is an `animate` command of its own."""

from argparse import Namespace
from contextlib import closing, suppress
from pathlib import Path

import bpy

from ..jobs.batch.contact_sheet import contact_sheet
from ..jobs.batch.job_file import Batch, BatchJob, read_batch
from ..jobs.batch.results import SHEET, Results, files_of
from ..jobs.batch.runners import run_locally, run_on_cluster
from ..jobs.runtime.destinations import Named, check_apart, check_writable
from ..jobs.runtime.processes import core_count
from ..jobs.runtime.sources import with_its_parts
from ..models.gait.planning.presets import PRESETS
from ..sim.errors import InputError, explained
from ..sim.templates import template
from . import leftovers
from .arguments import parse
from .terminal import DONE, SHORT, Terminal

ANIMATE = ["-P", "-m", __package__, "animate"]


def _checked(job: BatchJob) -> list[Namespace]:
    """Return the options of each run. Refuse now what would fail in all of them, and not in the morning."""
    try:
        asked = [parse(["animate", "input", "--out=out", *job.words, f"--seed={seed}"]) for seed in job.seeds]
        if asked[0].gait not in (None, *PRESETS):
            raise InputError(f"There is no gait called {asked[0].gait!r}. Choose one of: {', '.join(PRESETS)}.")
    except InputError as error:
        raise InputError(f"For the creature on line {job.line}: {error}") from error
    return asked


def _check_inputs(jobs: list[BatchJob]) -> None:
    for job in jobs:
        if job.source.startswith("template:"):
            template(job.source.removeprefix("template:"))
        elif not Path(job.source).is_file():
            raise InputError(f"There is no file {job.source!r}, for the creature on line {job.line}. Check the path.")


def _libraries_of(sources: set[str]) -> list[Named]:
    from .. import register
    from ..scene.files import documents

    if not hasattr(bpy.types.Object, "motor_babble"):
        register()
    found = []
    for source in sources:
        with suppress(InputError):  # Its own runs report that.
            documents.load(source)
            found += documents.files_in_use()
    return found


def _check_files(job_file: Path, asked: Batch) -> None:
    """Refuse a batch that would write over a file that it reads, or write one file for two purposes."""
    inputs = [Named("the job file", job_file)]
    outputs = [Named("the contact sheet", asked.folder / SHEET)]
    for job in asked.jobs:
        runs = _checked(job)
        owner = f"of the creature on line {job.line}"
        inputs += with_its_parts(f"the input {owner}", Path(job.source))
        inputs += with_its_parts(f"the clip {owner}", Path(runs[0].clip)) if runs[0].clip else []
        outputs += files_of(asked.folder, job)
        outputs += [Named(f"--onnx of seed {run.seed} {owner}", run.onnx) for run in runs if run.onnx]
    for output in outputs:
        check_writable(output.path, may_be_locked=True)
    check_apart(outputs, inputs)
    # Only Blender can tell what a file links to, and opening each takes time.
    scenes = {job.source for job in asked.jobs if job.source.lower().endswith(".blend")}
    if scenes and any(output.path.exists() for output in outputs):
        check_apart(outputs, _libraries_of(scenes))


def batch(arguments: Namespace, terminal: Terminal) -> int:
    asked = read_batch(arguments.jobs)
    _check_files(arguments.jobs, asked)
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
        leftovers.show_libraries_the_usual_folder()
        outcomes = run_on_cluster(ANIMATE, runs, arguments.cluster)
    with closing(outcomes):
        for number, outcome in enumerate(outcomes, 1):
            terminal.note(f"{number}/{len(runs)} {outcome.job.title}, seed {outcome.seed}: {results.take_in(outcome)}")
            results.sheet.write(contact_sheet(results))
    results.sheet.write(contact_sheet(results))
    for sentence in results.diversions():
        terminal.note(sentence)
    good = sum(map(results.is_good, asked.jobs))
    terminal.say(f"{good} of {len(asked.jobs)} jobs are good. See {results.sheet.path}.")
    return DONE if good == len(asked.jobs) and not results.diversions() else SHORT
