"""`animate --discover`."""

from argparse import Namespace

import bpy

from ..scene.methods.emergence import discover_request
from ..scene.methods.new_results import run_and_select
from ..scene.steps import finish
from ..scene.storage.picks import set_picks
from ..scene.storage.style import bring_up_to_date
from ..sim.errors import InputError
from ..sim.motion.style import SLIDERS
from . import options
from .terminal import Terminal

# Discover has its own reward, and no plan for these to shape.
PLANNED_ONLY = ("gait", "mood", "limp", *SLIDERS, "steerable", "paper", "end_on", "start_from_last")
ALLOWED_METHOD = ("mirrored", "network")


def check(arguments: Namespace) -> None:
    """Refuse options that would have no effect."""
    given = {name for name, value in options.given(arguments).items() if value is not False or name != "steerable"}
    if not arguments.discover:
        if "variants" in given:
            raise InputError("--variants is the number of gaits to discover. Add --discover, or leave it out.")
        return
    if idle := sorted(given & {*PLANNED_ONLY, *options.METHOD} - {*ALLOWED_METHOD}):
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in idle)
        raise InputError(f"Discover plans nothing and has a reward of its own, so it takes no {flags}. Leave that out.")
    if isinstance(arguments.pick, list) and any(pick.controls for pick in arguments.pick):
        raise InputError(
            "Discover finds each pick's strength and timing itself. Give only numbers, as in --pick 1,4,7."
        )


def _prepare(rig: bpy.types.Object, arguments: Namespace) -> None:
    settings = rig.motor_babble
    settings.method.discover_in = "picks" if isinstance(arguments.pick, list) else "own"
    if isinstance(arguments.pick, list):
        bring_up_to_date(rig)
        set_picks(rig, [pick.index for pick in arguments.pick])
    if arguments.speed is not None:
        settings.speed = arguments.speed


def discover(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> None:
    """Discover the gaits, keep them all in the file, and select the first that is good."""
    settings = rig.motor_babble
    _prepare(rig, arguments)
    found: list[int] = []
    while len(found) < (arguments.variants or 1) and not terminal.stopped:
        finish(run_and_select(rig, discover_request(rig, bool(found), arguments.steps)), terminal.run)
        found.append(settings.gait_index)
        entry = settings.gaits[settings.gait_index]
        terminal.note(f"Found {entry.name!r}{'' if entry.good else ', which falls short'}.")
    settings.gait_index = max(found, key=lambda index: settings.gaits[index].good)
