"""The process that runs one request. It is also the first of the workers."""

import traceback
import typing
from pathlib import Path

from ...sim.errors import InputError, MotorBabbleError, explained
from ...sim.packing import unpack
from . import files
from .reporter import Reporter
from .worker import function_named


def _carry_out(run: str, folder: Path, reporter: Reporter) -> None:
    function = function_named(run)
    kind = typing.get_type_hints(function)["request"]
    function(unpack(kind, (folder / files.REQUEST).read_bytes()), reporter)


def main(run: str, folder: str) -> None:
    reporter = Reporter(Path(folder))
    try:
        _carry_out(run, Path(folder), reporter)
    except MotorBabbleError as error:
        reporter.finish(str(error), isinstance(error, InputError))
    except OSError as error:
        reporter.finish(explained(error))
    except Exception:
        reporter.finish(f"Motor Babble has a fault. Please report this:\n{traceback.format_exc()}")
    else:
        reporter.finish()
