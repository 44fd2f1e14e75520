"""The process that runs requests, one after another. It is also the first of the workers."""

import sys
import traceback
import typing
from contextlib import suppress
from pathlib import Path

from ...sim.errors import InputError, MotorBabbleError, explained
from . import files, spares


def _prepare(folder: Path, workers: str, *runs: str) -> None:
    with suppress(OSError):  # The job that needs them cannot start them either, and says so.
        spares.prepare(int(workers), runs)
    spares.load(runs)


def _run(folder: Path, name: str) -> None:
    # These load numpy, which the other workers should not have to wait for before they are started.
    from ...sim.packing import unpack
    from .reporter import Reporter
    from .worker import function_named

    reporter = Reporter(folder)
    try:
        function = function_named(name)
        kind = typing.get_type_hints(function)["request"]
        function(unpack(kind, (folder / files.REQUEST).read_bytes()), reporter)
    except MotorBabbleError as error:
        reporter.finish(str(error), isinstance(error, InputError))
    except OSError as error:
        reporter.finish(explained(error))
    except Exception:
        reporter.finish(f"Motor Babble has a fault. Please report this:\n{traceback.format_exc()}")
    else:
        reporter.finish()


def main(folder: str) -> None:
    for line in iter(sys.stdin.readline, ""):
        order, *arguments = line.split()
        (_run if order == "run" else _prepare)(Path(folder), *arguments)
