"""The commands and their options."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from ..sim.errors import InputError

FACINGS = ("+X", "-X", "+Y", "-Y")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


def _between(kind: type, least: float, most: float) -> Callable[[str], Any]:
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


def _picks(text: str) -> list[int]:
    try:
        return sorted({int(number) - 1 for number in text.split(",")})
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} picks nothing; give numbers from babble's list, like 1,4,7"
        ) from None


def _add_shared(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("input", metavar="INPUT", help="a .blend, .glb, .gltf or .fbx file, or template:cat")
    add("--armature", metavar="NAME", help="which armature, if the file has several")
    add("--height", metavar="M", type=_between(float, 0.005, 500), help="real height of the rest pose, soles to top")
    add("--forward", type=str.upper, choices=FACINGS, help="the way it faces, if that is found wrongly")
    add("--carriage", choices=("auto", "rest", "pose"), help="move about: rest with arms down, rest, or the saved pose")
    add("--ranges", choices=("anatomy", "constraints", "actions"), help="where joint limits come from")
    add("--self-collision", action=argparse.BooleanOptionalAction, help="keep limbs out of each other (default)")
    add("--engine", choices=("pybullet", "mujoco"), help="pybullet by default; mujoco is faster")
    add("--seed", metavar="N", type=_between(int, 0, 2**31 - 1), help="another number gives another take")
    add("--workers", metavar="N", type=_between(int, 1, 256), help="processes to use; one for each core by default")
    add("--seconds", metavar="S", type=_between(float, 0.1, 3600), help="length of the bake; 20 by default")
    add("--fps", metavar="N", type=_between(float, 1, 1000), help="frame rate; the scene's by default")
    add("--report", metavar="FILE.json", type=Path, help="also write the figures here")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="motor-babble", description="Gaits for any rigged creature, learned from its body alone.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    inspect, babble, animate, bake = (
        commands.add_parser(name, help=summary, description=summary)
        for name, summary in (
            ("inspect", "Print the creature as JSON."),
            ("babble", "Babble, and list the ranked coactivations."),
            ("animate", "Do every step not yet done, through to the bake."),
            ("bake", "Bake a stored gait. Trains nothing."),
        )
    )
    for command in (inspect, babble, animate, bake):
        _add_shared(command)
    for command in (babble, animate, bake):
        command.add_argument("--out", required=True, type=Path, help="a .blend, .glb or .fbx file to write")
    for command in (babble, animate):
        command.add_argument(
            "--frames", metavar="N", type=_between(int, 500, 2_000_000), help="of babble; 20,000 by default"
        )
        command.add_argument(
            "--svd", choices=("weighted", "plain"), help="rank by inertia (default), or every joint alike"
        )
    animate.add_argument("--gait", metavar="NAME", help="walk, bound, hop or slither")
    animate.add_argument("--speed", metavar="M/S", type=float, help="by default, what is natural for the body")
    animate.add_argument("--pick", metavar="1,4,7", type=_picks, help="coactivations; by default the gait's proposal")
    animate.add_argument(
        "--steps", metavar="N", type=_between(int, 1, 2**31 - 1), help="of PPO; by default until it is good"
    )
    animate.add_argument("--continue", dest="resume", action="store_true", help="give the stored gait more practice")
    bake.add_argument("--gait", metavar="NAME", help="which stored gait; the selected one by default")
    for command in (animate, bake):
        command.add_argument("--action", metavar="NAME", help="the new action's name")
        command.add_argument("--start-frame", metavar="N", type=_between(int, 0, 1_000_000), help="1 by default")
        command.add_argument("--onnx", metavar="FILE.onnx", type=Path, help="also write the controller here")
    return parser


def parse(words: list[str]) -> argparse.Namespace:
    words = list(words)
    for index in reversed(range(1, len(words))):  # argparse would take the -Y of "--forward -Y" for an option.
        if words[index - 1] == "--forward" and words[index].upper() in FACINGS:
            words[index - 1 : index + 1] = [f"--forward={words[index]}"]
    return _parser().parse_args(words)
