"""Writes records in the present format, and reads those of every released one.

An earlier record is migrated as it is read, so a file changes only when new work is stored in it.
"""

import hashlib
from collections.abc import Callable
from typing import Any, TypeVar

from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.packing import pack, unpack
from ..coactivations.babbling import Babbling
from ..imitation.analysis import ClipAnalysis
from ..methods import AnyResult
from ..playback import ShotRequest
from ..result import Result
from .released import renamed_from_1, result_from_1
from .schemas import SCHEMAS

T = TypeVar("T")
FORMAT_VERSION = 3


def _load(kind: Any, data: bytes, from_1: Callable[[Any], Any]) -> Any:
    def opened(header: Any) -> Any:
        if not (isinstance(header, dict) and header.keys() == {"format", "record"}):  # Format 1 did not name itself.
            return from_1(header)
        if header["format"] > FORMAT_VERSION:
            raise InputError(newer_format("The stored work", header["format"]))
        return header["record"]

    return unpack(kind, data, SCHEMAS, opened)


def newer_format(holder: str, version: int) -> str:
    return (
        f"{holder} holds Motor Babble's format {version}, and this version reads up to {FORMAT_VERSION}. "
        "Update the add-on."
    )


def dump(record: object) -> bytes:
    return pack({"format": FORMAT_VERSION, "record": record}, SCHEMAS)


def load(kind: type[T], data: bytes) -> T:
    """Return any record but a result."""
    return _load(kind, data, renamed_from_1 if kind in (Babbling, ClipAnalysis) else lambda header: header)


def load_result(data: bytes, format_1_body: Creature) -> Result:
    """`format_1_body` is the rig's parts in that format's physics, for a result that holds no creature."""
    return _load(AnyResult, data, lambda header: result_from_1(header, format_1_body))


def take_digest(request: ShotRequest) -> str:
    """Return what a stored take is known by. It depends on the schemas, and not on the classes."""
    controllers = [result.controller for result in request.results]
    mix = [request.mix] if request.mix else []
    data = pack([request.creature.fingerprint, controllers, request.shots, *mix], SCHEMAS)
    return hashlib.sha256(data).hexdigest()[:16]
