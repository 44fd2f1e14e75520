"""Writes records in the present format, and reads those of every released one.

An earlier record is migrated as it is read, so a file changes only when new work is stored in it.
"""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, TypeVar

from ..sim.body.creature import Creature
from ..sim.errors import InputError
from ..sim.packing import pack, unpack
from .coactivations.babbling import Babbling
from .imitation.analysis import ClipAnalysis
from .methods import AnyResult
from .result import Result

T = TypeVar("T")
FORMAT_VERSION = 3
RENAMED_IN_2 = {
    "aim": "reward_settings",
    "guide": "reference",
    "manner": "style",
    "obedience": "steering_score",
    "recipe": "training",
    "routine": "clip",
    "steps": "practised",
    "style": "symmetry",
    "styles": "symmetries",
}


def _renamed(data: Any) -> Any:
    if isinstance(data, dict):
        return {RENAMED_IN_2.get(name, name): _renamed(value) for name, value in data.items()}
    return data


def _trained_from_1(data: dict[str, Any]) -> dict[str, Any]:
    """An imitation was a gait whose reference had a lesson."""
    reference = data["policy"]["sketch"]["reference"]
    lesson = reference.pop("lesson", None)
    reference |= lesson | {"kind": "clip"} if lesson else {"kind": "stride"}
    return data | {"kind": "imitation" if lesson else "gait"}


def _scored_from_1(data: dict[str, Any]) -> dict[str, Any]:
    """One record had room for three kinds, and filled one."""
    contents = {kind: data.pop(kind) for kind in ("oscillators", "skills", "tracker")}
    (kind,) = (kind for kind, content in contents.items() if content)
    name = data.pop("name")
    score = {field: data.pop(field) for field in ("period", "speed", "figures", "faults")}
    return (
        data | {"kind": kind, kind: contents[kind], "score": score} | ({"clip_name": name} if kind == "tracker" else {})
    )


def _result_from_1(data: dict[str, Any], creature: Creature) -> dict[str, Any]:
    """A result named its body only by a fingerprint."""
    data = _renamed(data)
    del data["fingerprint"], data["layout"]
    data["creature"] = json.loads(json.dumps(asdict(creature)))
    return _trained_from_1(data) if "policy" in data else _scored_from_1(data)


def _load(kind: Any, data: bytes, from_1: Callable[[Any], Any]) -> Any:
    def upgrade(header: Any) -> Any:
        if not (isinstance(header, dict) and header.keys() == {"format", "record"}):  # Format 1 did not name itself.
            return from_1(header)
        if header["format"] > FORMAT_VERSION:
            raise InputError(newer_format("The stored work", header["format"]))
        return header["record"]

    return unpack(kind, data, upgrade)


def newer_format(holder: str, version: int) -> str:
    return (
        f"{holder} holds Motor Babble's format {version}, and this version reads up to {FORMAT_VERSION}. "
        "Update the add-on."
    )


def dump(record: object) -> bytes:
    return pack({"format": FORMAT_VERSION, "record": record})


def load(kind: type[T], data: bytes) -> T:
    """Return any record but a result."""
    return _load(kind, data, _renamed if kind in (Babbling, ClipAnalysis) else lambda header: header)


def load_result(data: bytes, format_1_body: Creature) -> Result:
    """`format_1_body` is the rig's parts in that format's physics, for a result that holds no creature."""
    return _load(AnyResult, data, lambda header: _result_from_1(header, format_1_body))
