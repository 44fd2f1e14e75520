"""Which medium a command works in, and what `animate` does otherwise in water and in the air."""

from argparse import Namespace
from contextlib import suppress

import bpy

from ..jobs.runtime.engine_choice import AUTOMATIC
from ..models.gait.planning.presets import PRESETS
from ..models.gait.style.sliders import STROKE_SLIDERS
from ..models.strokes.result import Stroke
from ..scene.storage import results
from ..scene.storage.creatures import medium_of
from ..sim.body.foils import LAND
from ..sim.errors import InputError
from ..sim.motion.style import SLIDERS
from . import options
from .values import AUTO

ONLY_ON_LAND = ("perform", "imitate", "track", "evolve", "skills")
LAND_OPTIONS = ("mood", "like", "clip", "limp", "discover", "actions", "recover", "resume", "paper", "do")


def medium_for(rig: bpy.types.Object, arguments: Namespace) -> str:
    """Return the one that the options ask for, or "" if they leave it as it is."""
    gait = getattr(arguments, "gait", None)
    stored = rig.motor_babble.gaits.get(gait or "")
    needed = (
        stored.medium if stored else PRESETS[gait].medium if gait in PRESETS and arguments.command != "bake" else ""
    )
    needed = LAND if arguments.command in ONLY_ON_LAND else needed
    if needed and arguments.medium not in (None, needed):
        raise InputError(f"{gait or arguments.command!r} is for {needed}, so leave out --medium.")
    return needed or arguments.medium or ""


def check(rig: bpy.types.Object, arguments: Namespace) -> None:
    """Refuse an option that would do nothing where the creature is."""
    given = {name for name, value in options.given(arguments).items() if value is not False}
    if medium_of(rig) == LAND:
        idle, where = given.intersection(STROKE_SLIDERS), "swimming and flying"
    else:
        idle, where = given & {*LAND_OPTIONS, *options.METHOD, *SLIDERS} - set(STROKE_SLIDERS), "gaits on land"
        idle |= {"pick auto"} if arguments.pick == AUTO else set()
    for name in sorted(idle)[:1]:
        flag = {"resume": "continue"}.get(name, name).replace("_", "-")
        raise InputError(f"--{flag} is only for {where}. Leave it out, or give another --gait.")


def _fits(rig: bpy.types.Object, name: str, stroke: Stroke, arguments: Namespace) -> bool:
    given = options.given(arguments)
    speed = rig.motor_babble.scale.real_speed(stroke.choices.speed)
    stored = {"seed": stroke.seed} | {slider: getattr(stroke.choices.style, slider) for slider in STROKE_SLIDERS}
    picks: list[tuple[int, dict]] = [(pick.index, {}) for pick in stroke.choices.picks]
    return (
        arguments.gait in (None, stroke.name, name)
        and arguments.engine in (None, AUTOMATIC, stroke.engine)
        and abs(given.get("speed", speed) / speed - 1) < 1e-4
        and all(given.get(option, value) == value for option, value in stored.items())
        and (arguments.pick is None or picks == [(pick.index, pick.controls) for pick in arguments.pick])
        and not options.changes_babble(arguments)
    )


def select_stored_stroke(rig: bpy.types.Object, arguments: Namespace) -> bool:
    for entry in results.entries_of(rig, Stroke):
        with suppress(InputError):
            stroke = results.decoded(rig, entry)
            if isinstance(stroke, Stroke) and _fits(rig, entry.name, stroke, arguments):
                results.select(rig, stroke)
                return True
    return False
