"""Records as text in a rig's properties, where they are saved, copied and undone with it."""

import base64
import zlib
from contextlib import suppress
from typing import Any, TypeVar

import bpy

from ...models import formats
from ...sim.errors import InputError
from ...sim.packing import DamagedDataError

T = TypeVar("T")
LARGEST = 1 << 29  # Bytes that a record may unpack to.


def compress(record: object, level: int = 1) -> bytes:
    return zlib.compress(formats.dump(record), level)


def inflate(compressed: bytes) -> bytes:
    inflater = zlib.decompressobj()
    with suppress(zlib.error):
        data = inflater.decompress(compressed, LARGEST)
    if not inflater.eof:  # zlib checks its checksum at the end.
        raise DamagedDataError("The work stored on this rig is damaged. Run the step that made it again.")
    return data


def encode(record: object) -> str:
    return base64.b64encode(compress(record)).decode()


def record_of(text: str) -> bytes:
    try:
        compressed = base64.b64decode(text)
    except ValueError:
        compressed = b""
    return inflate(compressed)


def decode(kind: type[T], text: str) -> T:
    return formats.load(kind, record_of(text))


def check_format(rig: bpy.types.Object) -> None:
    version = rig.motor_babble.format_version
    if version > formats.FORMAT_VERSION:
        raise InputError(formats.newer_format(repr(rig.name), version))


def store(rig: bpy.types.Object, owner: Any, name: str, record: object) -> None:
    """Put a record in a property of the rig's. An earlier release cannot read it, so the rig is marked as ours."""
    setattr(owner, name, encode(record))
    rig.motor_babble.format_version = formats.FORMAT_VERSION
