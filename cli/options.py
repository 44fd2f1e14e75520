"""Sets a rig's properties from a command's options. An option that is left out leaves its property as it is."""

from argparse import Namespace
from dataclasses import fields
from typing import Any

import bpy

from ..sim.stride import Manner

BABBLING = {"frames": "babble_frames", "babble_axis": "babble_axis", "like_modes": "like_modes"}
STYLE = {field.name: f"style.{field.name}" for field in fields(Manner)}
METHOD = {
    **{name: f"method.{name}" for name in ("auto_picks", "auto_from", "sketch", "mirrored", "corrections")},
    **{name: f"method.{name}" for name in ("paper_reward", "acceleration", "lateral")},
    "drive": "method.action_space",
    "network": "method.hidden",
    "save_energy": "method.energy",
}
PROPERTIES = {  # From an option to a path below `rig.motor_babble`.
    **{name: name for name in ("height", "engine", "seed", "workers", "self_collision", "stable_pd")},
    **{name: name for name in ("seconds", "start_frame")},
    "action": "action_name",
    **BABBLING,
    **STYLE,
    **METHOD,
}


def given(arguments: Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if value is not None}


def changes_babble(arguments: Namespace) -> bool:
    return bool(given(arguments).keys() & {*BABBLING, "svd", "paper"})


def changes_method(arguments: Namespace) -> bool:
    return bool(given(arguments).keys() & {*METHOD, "paper", "end_on"})


def apply(rig: bpy.types.Object, arguments: Namespace) -> None:
    settings, render, options = rig.motor_babble, bpy.context.scene.render, given(arguments)
    if "paper" in options:
        settings.set_method(options["paper"])
    for option in PROPERTIES.keys() & options.keys():
        group, _, name = PROPERTIES[option].rpartition(".")
        setattr(settings.path_resolve(group) if group else settings, name, options[option])
    for option, name in (("carriage", "carriage"), ("ranges", "ranges_from")):
        if option in options:
            setattr(settings, name, options[option].upper())
    if "forward" in options and (not settings.parts or settings.forward != options["forward"]):
        settings.forward = options["forward"]
    if "svd" in options:
        settings.inertia_weighted = options["svd"] == "weighted"
    if "end_on" in options:
        settings.method.set_endings(options["end_on"])
    if "fps" in options:
        render.fps = round(options["fps"])
        render.fps_base = render.fps / options["fps"]
