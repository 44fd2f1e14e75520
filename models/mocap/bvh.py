"""Reads BVH files. Blender's importer is not used: it needs a scene to key into, and takes a cut-off file for whole."""

import codecs
import re
from dataclasses import dataclass, field

import numpy as np

from ...sim.errors import InputError
from ...sim.rotations import from_rotation_vector, rotate
from .names import TIP
from .recording import Recording, frames_between, stood_up

MOST_JOINTS = 2000
SHORTEST_FRAME = 1e-3  # s
LONGEST_FRAME = 1  # s
LARGEST_NUMBER = 1e9  # In the file's units.
CHANNELS = [f"{axis}{kind}" for kind in ("position", "rotation") for axis in "xyz"]
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
_MOTION = re.compile(rf"\bmotion\s+frames\s*:\s*(\d{{1,9}})\s+frame\s+time\s*:\s*{_NUMBER}", re.IGNORECASE)
_STATEMENT = re.compile(
    r"\s*(?:(?:root|joint)\s+(?P<joint>[^{}]*?)\s*\{|(?P<tip>end\s+site)[^{}]*\{|(?P<close>\})"
    rf"|offset\s+(?P<offset>{_NUMBER}\s+{_NUMBER}\s+{_NUMBER})"
    r"|channels\s+(?P<count>\d{1,2})(?P<channels>(?:\s+[xyz](?:position|rotation))*))",
    re.IGNORECASE,
)


@dataclass
class _Joint:
    name: str
    parent: int
    offset: np.ndarray = field(default_factory=lambda: np.zeros(3))
    channels: list[int] = field(default_factory=list)


def _text(data: bytes) -> str:
    if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _joints(text: str, start: int, end: int) -> list[_Joint]:
    joints: list[_Joint] = []
    stack: list[int] = []
    while (found := _STATEMENT.match(text, start, end)) and (stack or found["joint"] is not None):
        if found["joint"] is not None or found["tip"]:
            name = joints[stack[-1]].name + TIP if found["tip"] else " ".join(found["joint"].split())
            taken = sum(joint.name.partition(" #")[0] == name for joint in joints)
            joints.append(_Joint(f"{name} #{taken + 1}" if taken else name, stack[-1] if stack else -1))
            stack.append(len(joints) - 1)
        elif found["close"]:
            stack.pop()
        elif found["offset"]:
            joints[stack[-1]].offset = np.array(found["offset"].split(), float)
        elif len(names := found["channels"].lower().split()) == int(found["count"]):
            joints[stack[-1]].channels = [CHANNELS.index(name) for name in names]
        else:
            break
        if len(joints) > MOST_JOINTS:
            raise ValueError(f"it has more than {MOST_JOINTS:,} joints")
        start = found.end()
    if stack or not joints or text[start:end].strip():
        line = len(text[: end - len(text[start:end].lstrip())].splitlines())
        raise ValueError(f"its skeleton makes no sense near line {line}")
    return joints


def _played(joints: list[_Joint], values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the joints' places (frames, joints, 3) and rotations for rows of channel values."""
    places = np.zeros((len(values), len(joints), 3))
    turns = np.zeros((len(values), len(joints), 3, 3))
    columns = iter(values.T)
    for index, joint in enumerate(joints):
        offset = np.tile(joint.offset, (len(values), 1))
        turn = np.eye(3)
        for channel, column in zip(joint.channels, columns, strict=False):
            if channel < 3:
                offset[:, channel] = column
            else:
                turn = turn @ from_rotation_vector(np.outer(np.radians(column), np.eye(3)[channel - 3]))
        place = places[:, joint.parent] if joint.parent >= 0 else 0
        above = turns[:, joint.parent] if joint.parent >= 0 else np.eye(3)
        places[:, index] = place + rotate(above, offset)
        turns[:, index] = above @ turn
    return places, turns


def _read(text: str, name: str, start: float, end: float) -> Recording:
    heading = re.match(r"\s*hierarchy\b", text, re.IGNORECASE)
    if not heading:
        raise ValueError("it does not begin with HIERARCHY")
    if not (motion := _MOTION.search(text)):
        raise ValueError("it is cut off, or has no MOTION with Frames and Frame Time")
    joints = _joints(text, heading.end(), motion.start())
    count = int(motion[1])
    step = float(motion[2])
    width = sum(len(joint.channels) for joint in joints)
    lines = text[motion.end() :].splitlines()
    lines = [line for line in lines if line.strip(" \t\x1a\xa0")]
    ends_short = bool(lines) and len(lines[-1].split()) < width
    whole = len(lines) - ends_short
    if whole < count:
        raise ValueError(f"it is cut off after {whole:,} of its {count:,} frames")
    if not SHORTEST_FRAME <= step <= LONGEST_FRAME or not width:
        raise ValueError(f"its Frame Time is {step:g} s" if width else "it has no channels")
    rows = frames_between(count, 1 / step, start, end, name)
    values = np.zeros((len(rows), width))
    for frame, row in zip(values, rows, strict=True):
        try:
            frame[:] = np.array(lines[row].split(), float).reshape(width)
        except ValueError:
            frame[:] = np.nan
        if not np.abs(frame).max() < LARGEST_NUMBER:
            raise ValueError(f"frame {row + 1} is not {width} numbers")
    if not max(np.abs(joint.offset).max() for joint in joints) < LARGEST_NUMBER:
        raise ValueError("an OFFSET is too large")
    unkeyed = [_Joint(joint.name, joint.parent, joint.offset) for joint in joints]
    rest_places, _ = _played(unkeyed, values[:1])
    names = tuple(joint.name for joint in joints)
    parents = tuple(joint.parent for joint in joints)
    return Recording(names, parents, rest_places[0], *_played(joints, values), 1 / step)


def read_bvh(data: bytes, name: str, start: float = 0.0, end: float = 0.0) -> Recording:
    """Return the frames between two times [s], with Z up."""
    try:
        recording = _read(_text(data), name, start, end)
        if not recording.size:
            raise ValueError("its bones have no length")
    except ValueError as error:
        raise InputError(f"{name!r} is not a usable BVH file: {error}. Export it again.") from error
    return stood_up(recording)
