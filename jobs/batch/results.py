"""A batch's folder: the best seed of each job, and a record of what is done."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field, replace
from json import dumps, loads
from pathlib import Path

from ...models.formats.schemas import SCHEMAS
from ...sim.packing import DamagedDataError, pack, unpack
from ..runtime import interrupts
from ..runtime.destinations import Destination, Named
from .job_file import BatchJob
from .runners import Outcome

RECORDS = "records"
SHEET = "contact-sheet.html"


@dataclass(frozen=True)
class Record:
    digest: str  # Of the input and the options.
    ranks: dict[str, list[float]] = field(default_factory=dict)  # Of each seed that is done; the least is the best.
    failures: dict[str, str] = field(default_factory=dict)  # Why the others failed, last time.
    report: str = "{}"  # JSON, of the best.
    picture: bytes = b""


def _digest(job: BatchJob) -> str:
    digest = hashlib.sha256(dumps([job.words, job.suffix]).encode())
    try:
        with Path(job.source).open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    except OSError:  # A template, or a file that the run will report missing.
        digest.update(job.source.encode(errors="replace"))
    return digest.hexdigest()


def _rank(report: dict, seed: int) -> list[float]:
    gait = report["gait"]
    return [float(not report["good"]), float(gait["fell"]), -gait["seconds"] * gait["fell"], gait["strain"], seed]


def shortfall_in(report: dict) -> str:
    """Return the gait's faults or, if it has none, the last of what the command said of the bake."""
    return ", ".join(report["gait"]["faults"]) or "".join(report["outcome"][-1:]).removesuffix(".")


def files_of(folder: Path, job: BatchJob) -> tuple[Named, Named, Named]:
    """Return a job's bake, its report and its record."""
    owner = f"of the creature on line {job.line}"
    return (
        Named(f"the bake {owner}", folder / f"{job.name}{job.suffix}"),
        Named(f"the report {owner}", folder / f"{job.name}.json"),
        Named(f"the record {owner}", folder / RECORDS / f"{job.name}.record"),
    )


class Results:
    def __init__(self, folder: Path, jobs: list[BatchJob]) -> None:
        """Read the records, and refuse any file that is still to be written and cannot be."""
        self.folder = folder
        self.sheet = Destination(folder / SHEET)
        self._destinations: dict[BatchJob, list[Destination]] = {}
        self.records = {job: self._load(job) for job in jobs}
        for job, _ in self.still_to_do():
            self._destinations[job] = [Destination(path) for _, path in files_of(folder, job)]

    def bake_of(self, job: BatchJob) -> Path:
        return self._destinations[job][0].path if job in self._destinations else files_of(self.folder, job)[0].path

    def diversions(self) -> list[str]:
        """Return a sentence for each file that had to go elsewhere."""
        destinations = [self.sheet, *(each for group in self._destinations.values() for each in group)]
        return [destination.diversion for destination in destinations if destination.diversion]

    def _load(self, job: BatchJob) -> Record:
        fresh = Record(_digest(job))
        with suppress(OSError, DamagedDataError):
            record = unpack(Record, files_of(self.folder, job)[2].path.read_bytes(), SCHEMAS)
            if record.digest == fresh.digest and self.bake_of(job).is_file():
                return replace(record, failures={})
        return fresh

    def still_to_do(self) -> list[tuple[BatchJob, int]]:
        """Return the runs not yet done. Every job has its first seed before any has its second."""
        runs = [(turn, job, seed) for job in self.records for turn, seed in enumerate(job.seeds)]
        return [
            (job, seed)
            for _, job, seed in sorted(runs, key=lambda run: run[0])
            if str(seed) not in self.records[job].ranks
        ]

    def take_in(self, outcome: Outcome) -> str:
        """Keep the outcome if it is its job's best, and return a few words on it."""
        job = outcome.job
        files = outcome.files
        seed = str(outcome.seed)
        record = self.records[job]
        if outcome.status not in (0, 3):
            self.records[job] = replace(record, failures=record.failures | {seed: outcome.message})
            return f"failed. {outcome.message}"
        report = loads(files["report.json"])
        rank = _rank(report, outcome.seed)
        bake_file, report_file, record_file = self._destinations[job]
        with interrupts.held():  # The three belong together.
            if all(rank < other for other in record.ranks.values()):
                bake_file.write(files[f"bake{job.suffix}"])
                report_file.write(files["report.json"])
                record = replace(record, report=dumps(report), picture=files["report-stride.png"])
            self.records[job] = replace(record, ranks=record.ranks | {seed: rank})
            record_file.write(pack(self.records[job], SCHEMAS))
        return "good" if report["good"] else f"falls short: {shortfall_in(report)}"

    def is_good(self, job: BatchJob) -> bool:
        return bool(loads(self.records[job].report).get("good"))
