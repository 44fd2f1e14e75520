"""The entry point of `motor-babble`."""

import os
import sys
import traceback
from typing import NoReturn

from ..sim.errors import InputError, MotorBabbleError, explained
from .arguments import parse
from .batch import batch
from .terminal import Terminal

FAILED, BAD_INPUT = 1, 2
FLAGS = {  # The sidebar's remedies, and the options that do the same.
    "Make Steerable": "animate --steerable",
    "Learn to Jump": "animate --actions jump",
    "Look At": "--look-at",
    "Add Root Bone": "--travel root",
}


def _in_flags(message: str) -> str:
    return " ".join([message, *(f"Here, {button} is '{flag}'." for button, flag in FLAGS.items() if button in message)])


def main(words: list[str]) -> int:
    """Run a command and return its exit status. This takes over the process's standard streams."""
    errors = sys.stderr
    try:
        arguments = parse(words)
        terminal = Terminal.taken_over()
        errors = terminal.err
        if arguments.command == "batch":
            return batch(arguments, terminal)
        # Blender is slow to load, so --help and a mistyped option do without it.
        from .. import register
        from . import commands

        register()
        return getattr(commands, arguments.command.replace("-", "_"))(arguments, terminal)
    except (MotorBabbleError, OSError) as error:
        print(
            f"motor-babble: {explained(error) if isinstance(error, OSError) else _in_flags(str(error))}",
            file=errors,
            flush=True,
        )
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        print("motor-babble: Interrupted.", file=errors, flush=True)
    except Exception:
        print(traceback.format_exc(), file=errors, flush=True)
    return FAILED


def run() -> NoReturn:
    os._exit(main(sys.argv[1:]))  # bpy can crash or hang while Python shuts down, which would hide the status.
