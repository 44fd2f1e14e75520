"""Lists what scripts may rely on, one item a line: operators, properties, choices, commands, flags and modules.

python tools/public_surface.py [RECORD]

That adds whatever is new to the record. Nothing is ever taken out of it, and a test fails if an item goes missing.
"""

import argparse
import importlib
import inspect
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy

import motor_babble
from motor_babble.cli import arguments

RECORD = Path(__file__).parents[1] / "tests" / "compatibility" / "public_surface.txt"
# The modules that docs/formats.md names, each with the class that computes a controller's state.
STATE_CLASSES = {
    "sim.locomotion": "Locomotion",
    "sim.steering": "Steering",
    "sim.imitation": "Imitation",
    "models.tracking.rigid_body": "RigidBodies",
    "models.skills.task": "SkillTask",
}


def _properties(owner: str, rna: Any) -> Iterator[str]:
    """Files store the number of a choice, so that is part of it."""
    for prop in rna.properties:
        if not prop.is_runtime:
            continue
        path = f"{owner}.{prop.identifier}"
        length = getattr(prop, "array_length", 0)
        yield f"{path} {prop.type}" + (f"[{length}]" if length else "")
        for item in getattr(prop, "enum_items", ()):
            yield f"{path} = {item.identifier} ({item.value})"
        if prop.type in ("POINTER", "COLLECTION") and prop.fixed_type.identifier.startswith("MotorBabble"):
            yield from _properties(path, prop.fixed_type)


def _operators() -> Iterator[str]:
    for name in dir(bpy.ops.motor_babble):
        yield f"operator {name}"
        yield from _properties(f"operator {name}", getattr(bpy.ops.motor_babble, name).get_rna_type())


def _commands() -> Iterator[str]:
    (commands,) = (action for action in arguments._parser()._actions if isinstance(action, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        yield f"command {name}"
        for action in command._actions:
            for flag in action.option_strings or [action.metavar]:
                yield f"command {name} {flag}" + (" VALUE" if action.option_strings and action.nargs != 0 else "")
                yield from (f"command {name} {flag} = {choice}" for choice in action.choices or ())


def _modules() -> Iterator[str]:
    for module, name in STATE_CLASSES.items():
        task = getattr(importlib.import_module(f"motor_babble.{module}"), name)
        for member in ("__init__", "state"):
            parameters = inspect.signature(getattr(task, member)).parameters
            for place, parameter in enumerate(parameters):
                yield f"module {module} {name}.{member} argument {place} {parameter}"


def surface() -> set[str]:
    """Return the items of the add-on as it is registered now."""
    settings = bpy.types.Object.bl_rna.properties["motor_babble"].fixed_type
    return {*_operators(), *_properties("property motor_babble", settings), *_commands(), *_modules()}


if __name__ == "__main__":
    record = Path(sys.argv[1]) if sys.argv[1:] else RECORD
    motor_babble.register()
    earlier = record.read_text("utf-8").splitlines() if record.exists() else []
    record.write_text("\n".join(sorted(surface().union(earlier))) + "\n", "utf-8")
    motor_babble.unregister()
