"""Names the creatures that a take runs into. Both of a pair are told, and neither keeps its tick."""

import json

import bpy
import numpy as np

from ...sim.body.bulk import overlaps
from ..steps import Steps
from .others import bodies_in, presences, with_their_leaders

MOST_LOOKS = 240  # frames
MOST_NAMED = 3


def frames_in_words(frames: np.ndarray) -> str:
    return f"on frame {frames[0]:.0f}" if len(frames) == 1 else f"from frame {frames[0]:.0f} to {frames[-1]:.0f}"


def looked_at(first: int, last: int) -> np.ndarray:
    return np.unique(np.linspace(first, last, MOST_LOOKS).round())


def bystanders(rig: bpy.types.Object, scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Those that go by the rig are left out, since a new take of it puts theirs out of date."""
    return [other for other in bodies_in(scene) if rig not in with_their_leaders([other])]


def overlaps_of(
    rig: bpy.types.Object, player: bpy.types.Object, scene: bpy.types.Scene, first: int, last: int
) -> Steps[dict[str, str]]:
    """Return the frames in words, by the name of each other creature. `player` is the rig, or its stand-in."""
    if not (others := [other for other in bystanders(rig, scene) if other != player]):
        return {}
    frames = looked_at(first, last)
    found = overlaps((yield from presences([player, *others], scene, frames)), among=1)
    return {others[second - 1].name: frames_in_words(frames[rows]) for (_, second), rows in found.items()}


def sentences(name: str, found: dict[str, str]) -> list[str]:
    lines = [f"{name!r} and {other!r} overlap {frames}." for other, frames in found.items()]
    rest = len(lines) - MOST_NAMED
    return lines[:MOST_NAMED] + [f"It overlaps {rest} more."] * (rest > 0)


def _restate(rig: bpy.types.Object, record: dict) -> None:
    shot = rig.motor_babble.shot
    shot.overlaps = json.dumps(record)
    shot.good = record["good"] and not record["with"]
    shot.outcome = "\n".join([record["outcome"], *sentences(rig.name, record["with"])])


def note_overlaps(rig: bpy.types.Object, scene: bpy.types.Scene, found: dict[str, str], tells_others: bool) -> None:
    """Add them to the outcome that has just been stored, and with `tells_others` to those of the others."""
    shot = rig.motor_babble.shot
    _restate(rig, {"good": shot.good, "outcome": shot.outcome, "with": found})
    for other in scene.objects if tells_others else ():
        if other != rig and other.type == "ARMATURE" and not other.library and other.motor_babble.shot.overlaps:
            record = json.loads(other.motor_babble.shot.overlaps)
            if record["with"].pop(rig.name, None) or other.name in found:
                record["with"] |= {rig.name: found[other.name]} if other.name in found else {}
                _restate(other, record)
