"""Turns the text of an option into its value, or says what it should look like."""

import argparse
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..models.gait.style.picks import Pick
from ..models.oscillators.signals import PARAMETERS
from ..scene.properties.parts import ROLES
from ..sim.motion.style import USUAL_LIMP

AUTO = "auto"
CONTROLS = ("strength", "timing", "lean")


def between(kind: type, least: float, most: float) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            number = "whole number" if kind is int else "number"
            raise argparse.ArgumentTypeError(f"{text!r} is not a {number} from {least:,} to {most:,}")
        return value

    return convert


@dataclass(frozen=True)
class GivenPick:
    index: int
    controls: dict[str, Any]  # Those that were given.


def _pick(text: str) -> GivenPick:
    number, *values = text.split(":")
    try:
        controls = {name: float(value) for name, value in zip(CONTROLS, values, strict=False) if value}
        pick = GivenPick(int(number) - 1, controls)
    except ValueError:
        pick = None
    if not pick or len(values) > len(CONTROLS):
        raise argparse.ArgumentTypeError(
            f"{text!r} picks nothing; give numbers from babble's list, like 1,4,7, each with "
            ":STRENGTH:TIMING:LEAN if you wish, or auto"
        )
    Pick(pick.index, **pick.controls).check()
    return pick


def picks(text: str) -> list[GivenPick] | str:
    if text == AUTO:
        return text
    found: dict[int, GivenPick] = {}
    for pick in map(_pick, text.split(",")):
        if found.setdefault(pick.index, pick) != pick:
            raise argparse.ArgumentTypeError(f"{text!r} gives pick {pick.index + 1} in two ways; give it once")
    return [found[index] for index in sorted(found)]


def limp(text: str) -> tuple[str, float]:
    """A bone's name may itself hold a colon, as Mixamo's do."""
    foot, _, amount = text.rpartition(":")
    try:
        float(amount)
    except ValueError:
        foot = ""
    return (foot, between(float, 0, 1)(amount)) if foot else (text, USUAL_LIMP)


def some_of(choices: tuple[str, ...]) -> Callable[[str], tuple[str, ...]]:
    def convert(text: str) -> tuple[str, ...]:
        chosen = tuple(filter(None, text.split(",")))
        if not set(chosen) <= set(choices):
            raise argparse.ArgumentTypeError(f"{text!r} is not a list of {', '.join(choices)}")
        return chosen

    return convert


def network(text: str) -> tuple[int, ...]:
    if text.count(",") != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not two sizes, like 1024,512")
    return tuple(map(between(int, 8, 2048), text.split(",")))


def mapping(text: str) -> tuple[str, str]:
    part, equals, bone = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not a part and the clip's bone, like thigh.L=LeftUpLeg")
    return part, bone


def lock(text: str) -> tuple[str, str, float | None]:
    found = re.fullmatch(rf"(.+):({'|'.join(PARAMETERS)})(?:=(.*))?", text)
    if not found:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a joint and one of {', '.join(PARAMETERS)}, like 'tail.1 turn:magnitude=20'"
        )
    least, most = {"magnitude": (0, 177), "frequency": (0.01, 100), "phase": (0, 1), "shape": (-1, 1)}[found[2]]
    return found[1], found[2], None if found[3] is None else between(float, least, most)(found[3])


def point(text: str) -> list[float]:
    if text.count(",") != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not a point, like 0.3,-0.5,1.2")
    return list(map(between(float, -1e9, 1e9), text.split(",")))


frame_number = between(int, -1_000_000, 2_000_000)


def cue(text: str) -> tuple[int, str, int]:
    """Return its frame, its name, and how many frames it lasts, or 0."""
    frames, _, name = text.partition(":")
    if not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not a frame and what to do there, like 120:trot")
    first, has_end, last = frames.partition("..")
    lasting = frame_number(last) - frame_number(first) if has_end else 0
    if has_end and lasting <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} ends before it begins; give its frames like 60..120:look")
    return frame_number(first), name, lasting


def push(text: str) -> tuple[int, list[float]]:
    frame, _, velocity = text.partition(":")
    if velocity.count(",") != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not a frame and a push in m/s, like 120:0.5,0,0")
    return frame_number(frame), list(map(between(float, -100, 100), velocity.split(",")))


def role(text: str) -> tuple[str, str]:
    bone, _, name = text.rpartition("=")
    names = [identifier for identifier, *_ in ROLES]
    if not bone or name.upper() not in names:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a bone and one of {', '.join(names).lower()}, like Skull=head"
        )
    return bone, name.upper()
