"""Sets a rig's properties from a command's options. An option that is left out leaves its property as it is."""

import math
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import bpy

from ..models.actions.look import LOOK_UP, Look
from ..scene.directing.cues import Cue, cued_clip, own_cue
from ..scene.directing.others import COMPANY
from ..scene.performing.keys import moves_the_rig, short_name
from ..scene.storage.lists import clear_list
from ..sim.errors import InputError
from ..sim.motion.style import SLIDERS
from .arguments import LEFT

MOST_NAMED = 20  # Actions, in a message.
BABBLING = {"frames": "babble_frames", **{name: name for name in ("babble_axis", "babble_strength", "like_modes")}}
STYLE = {name: f"style.{name}" for name in SLIDERS}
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
    "start_from_last": "method.start_from_last",
    **{name: f"clip.{name}" for name in ("loop", "loop_frames", "first_foot", "repeats", "blend_in", "markers")},
    **{name: f"clip.{name}" for name in ("lock_feet", "key_error", "spread_bends", "follow_through")},
    "nla": "clip.to_nla",
    **{name: f"weight.{name}" for name in ("physical", "more_time", "strength")},
    "action_tempo": "shot.tempo",
    "moving_start": "clip.moving_start",
    **{"path_left": "shot.path_side", "path_ahead": "shot.path_along", "distance": "shot.distance"},
    **{"herd": "herd.count", "variety": "herd.variety", "herd_seed": "herd.seed"},
    **{name: f"shot.{name}" for name in ("jump_height", "jump_distance", "retake")},
    **{name: f"imitation.{name}" for name in ("take", "tempo", "repeat", "even", "dims", "reward", "plant_feet")},
    **{"clip_start": "imitation.start", "clip_end": "imitation.end", "basis": "imitation.method"},
    **{name: f"oscillators.{name}" for name in ("mirror", "shared_frequency", "thrift", "grip")},
    **{"target_speed": "oscillators.speed", "reach": "skills.point", "box_mass": "shot.box_mass"},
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


def _named(option: str, name: str) -> Any:
    """Return the scene's object or collection that an option names."""
    kind = ({"path": "CURVE", "ground": "MESH", "box": "MESH"} | dict.fromkeys(COMPANY, "ARMATURE")).get(option)
    sources = [source for source in bpy.context.scene.objects if kind in (None, source.type)]
    found = {source.name: source for source in (bpy.data.collections if option == "obstacles" else sources)}
    if name and name not in found:
        what = "collection" if option == "obstacles" else (kind or "object").lower()
        choices = f"Choose one of: {', '.join(map(repr, list(found)[:20]))}" if found else "Add one to a .blend file"
        raise InputError(f"The file has no {what} called {name!r} for --{option.replace('_', '-')}. {choices}.")
    return found.get(name)


def _add_cue(rig: bpy.types.Object, frame: int, text: str, frames: int) -> None:
    """The text is NAME or NAME@OBJECT. Either name may itself hold an @."""
    splits = [(text[:at], text[at + 1 :]) for at, letter in enumerate(text) if letter == "@"]
    is_one_name = not splits or cued_clip(rig, Cue(frame, text.casefold(), True))
    name, place = (text, "") if is_one_name else max(splits, key=lambda split: split[1] in bpy.data.objects)
    cue = rig.motor_babble.shot.cues.add()
    cue.frame = frame
    cue.do = name
    cue.frames = frames
    cue.place = _named("cue", place)
    read = own_cue(cue, bpy.context.scene)
    if place and not read.place:
        raise InputError(f"{read.label} names a place, which only a stand, a look or one of your own actions can.")
    if frames and read.name not in (Look.name, LOOK_UP):
        raise InputError(f"{read.label} has a last frame, which only a look can. Add another cue there instead.")


def _direct(settings: Any, options: dict[str, Any]) -> None:
    shot = settings.shot
    for option in options.keys() & {
        "path",
        "chase",
        "ground",
        "obstacles",
        "box",
        "look_at",
        "attack_target",
        *COMPANY,
    }:
        setattr(shot, "quarry" if option == "chase" else option, _named(option, options[option]))
    if "area" in options:
        settings.herd.area = _named("area", options["area"])
    if options["command"] == "bake" and "seed" in options and "herd_seed" not in options:
        settings.herd.seed = options["seed"]
    if options.keys() & {"path", "follow", "beside", "seconds"}:
        shot.until_arrival = "seconds" not in options
    if options.keys() & {"path", "arrive"}:
        shot.use_arrival = "arrive" in options
        shot.arrival = options.get("arrive", shot.arrival)
    if "lock_until" in options or options.get("unlock"):
        shot.use_lock = "lock_until" in options
        shot.lock_until = options.get("lock_until", shot.lock_until)
    if "attack_with" in options:
        shot.attack_with = options["attack_with"].upper()
    if "hit_from" in options:
        shot.hit_side = options["hit_from"].upper()
    if "turn" in options:
        shot.turn = math.radians(options["turn"])
    if "change_gait" in options:
        shot.changes = options["change_gait"].upper()
    if "transition" in options:
        shot.transition = options["transition"].upper()
    if "push" in options:
        clear_list(shot, "pushes")
        for frame, velocity in options["push"]:
            push = shot.pushes.add()
            push.frame = frame
            push.velocity = velocity
    if "cue" in options:
        clear_list(shot, "cues")
        for frame, text, frames in options["cue"]:
            _add_cue(settings.id_data, frame, text, frames)
    if options["command"] == "bake" and "speed" in options:
        shot.use_speed = True
        shot.speed = options["speed"]


def _shape_clip(clip: Any, options: dict[str, Any]) -> None:
    if "travel" in options:
        clip.travel = options["travel"].upper()
    if options.get("keys") == "poses" and options.get("key_error"):
        raise InputError("--key-error thins out keys that are on every frame. Leave it out, or --keys poses.")
    if "keys" in options or options.get("key_error"):
        clip.keys_on = options.get("keys", "frames").upper()
    looped = options.get("loop", bool(options.keys() & {"loop_frames", "repeats"}))
    directed = any(
        options.get(name)
        for name in ("path", "chase", "ground", "obstacles", "box", "turn", "push", "cue", "arrive", *COMPANY)
    )
    if looped and directed:
        raise InputError("A loop goes straight ahead on flat ground. Leave out --loop, or the directions.")
    if looped or directed:
        clip.loop = looped
    for part in LEFT if "leave" in options else ():
        setattr(clip, f"leave_{part}", part in options["leave"])


def _own_actions(rig: bpy.types.Object) -> list[bpy.types.Action]:
    return [action for action in bpy.data.actions if moves_the_rig(action, rig)]


def _called(rig: bpy.types.Object, name: str) -> list[bpy.types.Action]:
    actions = _own_actions(rig)
    exactly = [action for action in actions if action.name == name]
    return exactly or [action for action in actions if name == short_name(action, rig)]


def own_action(rig: bpy.types.Object, name: str) -> bpy.types.Action:
    if named := _called(rig, name):
        return named[0]
    names = ", ".join(repr(action.name) for action in _own_actions(rig)[:MOST_NAMED])
    remedy = f"Give one of: {names}" if names else "It has none, so leave that option out"
    raise InputError(f"The rig has no action called {name!r}. {remedy}.")


def _choose_clip(rig: bpy.types.Object, clip: str) -> None:
    settings = rig.motor_babble.imitation
    actions = _own_actions(rig)
    if named := _called(rig, clip):
        settings.source = "ACTION"
        settings.action = named[0]
    elif Path(clip).is_file():
        settings.source = "FILE"
        settings.file = str(Path(clip).resolve())
    else:
        names = ", ".join(repr(action.name) for action in actions[:MOST_NAMED])
        choices = f", or give one of: {names}" if actions else ""
        raise InputError(f"There is no file and no action of the rig called {clip!r}. Check the path{choices}.")


def _set_acts(settings: Any, options: dict[str, Any]) -> None:
    if "generations" in options:
        (settings.skills if options["command"] == "skills" else settings.oscillators).generations = options[
            "generations"
        ]
    if options.keys() & {"reach", "target"}:
        settings.skills.target = _named("target", options.get("target", ""))
    if "limb" in options:
        settings.skills.limb = options["limb"].replace("-", "_").upper()


def lock_signals(rig: bpy.types.Object, locks: list[tuple[str, str, float | None]]) -> None:
    signals = rig.motor_babble.oscillators.signals
    for pattern, name, value in locks:
        expression = ".*".join(map(re.escape, pattern.split("*")))
        chosen = [signal for signal in signals if re.fullmatch(expression, signal.name)]
        if not chosen:
            raise InputError(
                f"There is no joint called {pattern!r}. Choose from: {', '.join(map(repr, signals.keys()))}."
            )
        for signal in chosen:
            setattr(signal, f"lock_{name}", True)
            if value is not None:
                setattr(signal, name, math.radians(value) if name == "magnitude" else value)


def apply(rig: bpy.types.Object, arguments: Namespace) -> None:
    settings = rig.motor_babble
    render = bpy.context.scene.render
    options = given(arguments)
    if "paper" in options:
        settings.set_method(options["paper"])
    for option in PROPERTIES.keys() & options.keys():
        group, _, name = PROPERTIES[option].rpartition(".")
        setattr(settings.path_resolve(group) if group else settings, name, options[option])
    for option, name in (("carriage", "carriage"), ("ranges", "ranges_from")):
        if option in options:
            setattr(settings, name, options[option].upper())
    if "stand_like" in options:
        if options.get("carriage", "auto") != "auto":
            raise InputError("--stand-like gives the carriage, so leave out --carriage.")
        settings.carriage = "AUTO"
        settings.stand_like = own_action(rig, options["stand_like"])
    elif "like" in options and "carriage" not in options and not settings.parts and not settings.stand_like:
        settings.stand_like = own_action(rig, options["like"])  # Once it is built, that would outdate its work.
    if "forward" in options and (not settings.parts or settings.forward != options["forward"]):
        settings.forward = options["forward"]
    if "limp" in options:
        settings.style.lame_foot, settings.style.limp = options["limp"]
    if "svd" in options:
        settings.inertia_weighted = options["svd"] == "weighted"
    if "end_on" in options:
        settings.method.set_endings(options["end_on"])
    if "clip" in options:
        _choose_clip(rig, options["clip"])
    _set_acts(settings, options)
    _direct(settings, options)
    _shape_clip(settings.clip, options)
    if "fps" in options:
        render.fps = round(options["fps"])
        render.fps_base = render.fps / options["fps"]
