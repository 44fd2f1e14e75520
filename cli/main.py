"""The entry point of `motor-babble`. It imports little, so that an interrupt is in hand from the start."""

import os
import sys
from contextlib import suppress
from typing import NoReturn

from ..jobs.runtime import interrupts
from ..sim.errors import InputError, MotorBabbleError, explained

FAILED, BAD_INPUT = 1, 2
FLAGS = {  # The sidebar's remedies, and the options that do the same.
    "Make Steerable": "animate --steerable",
    "Learn to Jump": "animate --actions jump",
    "Look At": "--look-at",
    "Add Root Bone": "--travel root",
}


def _in_flags(message: str) -> str:
    return " ".join([message, *(f"Here, {button} is '{flag}'." for button, flag in FLAGS.items() if button in message)])


def _carry_out(words: list[str]) -> int:
    from . import leftovers, warming

    leftovers.gather_temporary_files()  # Before Blender is loaded, which makes a folder at once.
    warming.warm_up(words)
    from .arguments import parse
    from .terminal import Terminal

    arguments = parse(words)
    terminal = Terminal.taken_over()
    if arguments.command == "batch":
        from .batch import batch

        return batch(arguments, terminal)
    # The add-on is slow to load, so --help and a mistyped option do without it.
    from .. import register
    from . import commands

    register()
    return commands.carry_out(arguments, terminal)


def _outcome(words: list[str]) -> tuple[int, str]:
    """Run a command, and return its exit status and any message."""
    try:
        return _carry_out(words), ""
    except SystemExit:  # After --help.
        with suppress(OSError):
            sys.stdout.flush()
        return 0, ""
    except MotorBabbleError as error:
        return BAD_INPUT if isinstance(error, InputError) else FAILED, f"motor-babble: {_in_flags(str(error))}"
    except OSError as error:
        return FAILED, f"motor-babble: {explained(error)}"
    except Exception:
        import traceback

        return FAILED, traceback.format_exc()


def run() -> NoReturn:
    """Run the command line. This takes over the process's standard streams and its signals."""
    errors = os.fdopen(os.dup(sys.stderr.fileno()), "w", encoding=sys.stderr.encoding, errors="backslashreplace")

    def end(status: int, message: str) -> NoReturn:
        with interrupts.held():
            try:
                leftovers.clear_away()
                if message:
                    print("\r\033[K" * errors.isatty() + message, file=errors, flush=True)
            finally:  # The terminal may be gone.
                os._exit(status)  # bpy can crash or hang while Python shuts down, which would hide the status.

    with interrupts.held():
        interrupts.end_with(lambda: end(FAILED, f"motor-babble: Interrupted. {leftovers.what_was_written()}"))
        from . import leftovers
    end(*_outcome(sys.argv[1:]))
